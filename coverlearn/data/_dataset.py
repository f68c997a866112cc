"""A table of points with everything known about its rows."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

Points = np.ndarray | sparse.csr_array

UNLABELLED = ""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Points, and what is known about them. Only `coordinates()` ever reaches a fit."""

    name: str
    points: Points
    """n × d, as read: before standardising or PCA."""
    row_ids: np.ndarray | None = None
    """n strings; None when rows are known by their position."""
    feature_names: tuple[str, ...] | None = None
    labels: np.ndarray | None = None
    """n strings; the empty string marks a row without a label."""
    label_name: str = "label"
    annotations: dict[str, np.ndarray] = field(default_factory=dict)
    """Further columns to colour by, each of n floats (NaN if missing) or n strings."""
    betti: tuple[int, ...] | None = None
    """The true Betti numbers over Z/11, where known. Used for scoring only."""
    image_shape: tuple[int, int] | None = None
    projection: np.ndarray | None = None
    """n × 2 positions that came with the data, for pictures."""
    notes: tuple[str, ...] = ()
    """What the reader did, a sentence each, for the user to check."""

    @property
    def n_points(self) -> int:
        return int(self.points.shape[0])

    def ids(self) -> np.ndarray:
        """The row ids as strings; positions from 0 if the data has none."""
        return np.arange(self.n_points).astype(str) if self.row_ids is None else self.row_ids

    def coordinates(self) -> Points:
        """The points that the graph is built on."""
        return self.points
