"""The rows that inference looked at, from which any other row takes its values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import InputError
from coverlearn.data import Dataset, Preprocessing, new_rows
from coverlearn.graph import nearest_neighbors, warn_of_remote_rows
from coverlearn.inputs import ADJACENCY, Points, check_input, in_column_order

# A round number. Stored runs place new rows by it, so it must stay.
_N_NEAREST = 10
# A round bound on the memory of a block.
_BLOCK_ENTRIES = 10_000_000


@dataclass(frozen=True, eq=False)
class Anchors:
    metric: str
    n_columns: int
    rows: np.ndarray
    points: Points | None = None
    """Their coordinates after `projection`, or None if the data is distances or a graph."""
    projection: Preprocessing | None = None
    names: Sequence[str] | None = None
    """Those of the data's columns."""
    source: Dataset | None = None
    """The data set whose treatment new rows get, unless they come as coordinates."""

    @classmethod
    def of(
        cls, matrix: Points, metric: str, rows: np.ndarray, projection: Preprocessing | None = None
    ) -> "Anchors":
        if metric in ("precomputed", ADJACENCY):
            return cls(metric, matrix.shape[1], rows)
        points = matrix[rows] if projection is None else projection.apply(matrix[rows])
        return cls(metric, matrix.shape[1], rows, points, projection)

    def only(self, kept: np.ndarray) -> "Anchors":
        points = None if self.points is None else self.points[kept]
        return replace(self, rows=self.rows[kept], points=points)

    def checked(self, new: Any) -> Points:
        """A user's new rows in the data's coordinates."""
        if self.source is not None:
            new = self.source.coordinates_of(new_rows(new, self.source))
        return check_input(in_column_order(new, self.names), self.metric).matrix

    def carry(
        self, angles: np.ndarray, matrix: Points, rows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For some rows of a matrix, the nearest anchor, and the mean angles of the nearest few."""
        if matrix.shape[1] != self.n_columns:
            raise InputError(
                f"The new rows have {matrix.shape[1]} columns, and the topology was inferred "
                f"from {self.n_columns}."
            )
        count = min(_N_NEAREST if angles.size else 1, len(self.rows))
        arrows = np.nan_to_num(np.exp(1j * angles))
        nearest, carried = np.zeros(len(rows), int), np.empty((len(rows), angles.shape[1]))
        width = 100 if sparse.issparse(matrix) else max(self.n_columns, 100)
        step = max(_BLOCK_ENTRIES // width, 1)
        for block in (slice(start, start + step) for start in range(0, len(rows), step)):
            indices, distances = self._near(matrix[rows[block]], count)
            is_linked, nearest[block] = np.isfinite(distances[:, :1]), indices[:, 0]
            # Inverse squares let an anchor keep its own angle.
            distances = np.where(is_linked, np.maximum(distances, 1e-30, dtype=float), 1)
            weights = (distances[:, :1] / distances) ** 2
            starts = np.arange(len(indices) + 1) * count
            shape = len(indices), len(arrows)
            links = sparse.csr_array((weights.ravel(), indices.ravel(), starts), shape)
            means = np.angle(links @ arrows) % (2 * np.pi)
            carried[block] = np.where(is_linked & ~np.isnan(angles[indices[:, 0]]), means, np.nan)
        return nearest, carried

    def nearest_rows(self, new: Any) -> np.ndarray:
        """For a user's new rows, the nearest anchor's row of the data."""
        matrix = self.checked(new)
        nearest, zeros = self.carry(
            np.zeros((len(self.rows), 1)), matrix, np.arange(matrix.shape[0])
        )
        if len(unlinked := np.flatnonzero(np.isnan(zeros))):
            raise InputError(
                f"New row {unlinked[0]} has no link to the data, and so no place in it."
            )
        self.warn_of_remote(matrix)
        return self.rows[nearest]

    def warn_of_remote(self, new: Points) -> None:
        if self.points is not None:
            new = new if self.projection is None else self.projection.apply(new)
            warn_of_remote_rows(self.points, np.arange(len(self.rows)), new, self.metric)

    def _near(self, new: Points, count: int) -> tuple[np.ndarray, np.ndarray]:
        if self.points is not None:
            new = new if self.projection is None else self.projection.apply(new)
            return nearest_neighbors(self.points, new, count, self.metric, "exact")
        distances = new[:, self.rows]
        if self.metric == ADJACENCY:
            distances = sparse.csr_array(distances, dtype=float)
            distances.eliminate_zeros()
            distances.data **= -0.5
        return nearest_neighbors(distances, distances, count, "precomputed")
