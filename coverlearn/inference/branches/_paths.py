"""Distances along the data, across its gaps too, and the root that a user means."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from coverlearn._base import InputError
from coverlearn._base.kernels import one_thread
from coverlearn.inference._findings import Tip
from coverlearn.inference.branches._skeleton import Skeleton, skeleton_of
from coverlearn.inputs import by_row_ids

# Steps of a random walk. They go about three neighbourhoods, which evens out a path's zigzags.
_SMOOTHING_STEPS = 10


@dataclass(frozen=True, eq=False)
class Paths:
    """The sample's coordinates, and the shortest paths through them."""

    coordinates: np.ndarray
    vertex_of_row: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, vertex_of_row: np.ndarray) -> "Paths":
        """In single precision, and so at unit size, where squares neither overflow nor vanish."""
        scaled = points / (abs(points).max(initial=0) or 1.0)
        return cls(scaled.astype(np.float32), vertex_of_row.astype(np.int32))

    @cached_property
    def skeleton(self) -> Skeleton:
        with one_thread():
            return skeleton_of(self.coordinates.astype(float))

    def distances_from(self, vertices: Sequence[int]) -> np.ndarray:
        """Fermat distances: with squared lengths, paths keep to dense rows and cut no corner."""
        lengths = self.skeleton.edges + self.skeleton.bridges
        squares = (lengths / lengths.data.max(initial=1e-100)).power(2)
        squares.data += 1e-100
        return np.asarray(csgraph.dijkstra(squares, directed=False, indices=vertices))

    def smoothed(self, values: np.ndarray, zero: int | None = None) -> np.ndarray:
        """Each vertex's value as the mean of those round it. That of `zero` stays 0."""
        for _ in range(_SMOOTHING_STEPS):
            values = values[self.skeleton.neighbors].mean(axis=1)
            if zero is not None:
                values[zero] = 0
        return values

    def root_row(self, root: Any, tips: Sequence[Tip], row_ids: np.ndarray | None) -> int:
        """The one row that a root stands for. `InferredTopology.lineage` lists its forms."""
        n_rows = len(self.vertex_of_row)
        if isinstance(root, Tip):
            root = root.row
        if isinstance(root, str):
            if row_ids is None or root not in row_ids:
                raise InputError(f"root={root!r} names no row. For a label, give a mask of rows.")
            return int(np.flatnonzero(row_ids == root)[0])
        if isinstance(root, Integral) and not isinstance(root, bool):
            if not 0 <= int(root) < n_rows:
                raise InputError(f"root={root} is no row: they count from 0 to {n_rows - 1:,}.")
            return int(root)
        values = np.asarray(by_row_ids(root, row_ids, "root"))
        if values.shape != (n_rows,) or values.dtype.kind not in "biuf":
            raise InputError(
                "Time needs a root to run from: a row's position, a tip, or a mask or a feature "
                f"with a value for each of the {n_rows:,} rows."
            )
        return self._among(values, tips) if values.dtype == bool else self._peak_of(values)

    def _among(self, is_marked: np.ndarray, tips: Sequence[Tip]) -> int:
        """The tip that lies among the marked rows, or else the row in their middle."""
        if not is_marked.any():
            raise InputError("The root's mask marks no row.")
        shares = self._by_vertex(is_marked)[self.skeleton.neighbors].mean(axis=1)
        inside = [tip for tip in tips if shares[self.vertex_of_row[tip.row]] > 0.5]
        if inside:
            return max(inside, key=lambda tip: is_marked[tip.rows].sum()).row
        rows = np.flatnonzero(is_marked)
        vertices, firsts = np.unique(self.vertex_of_row[rows], return_index=True)
        points = self.coordinates[vertices]
        return int(rows[firsts[np.linalg.norm(points - np.median(points, 0), axis=1).argmin()]])

    def _peak_of(self, values: np.ndarray) -> int:
        is_known = np.isfinite(values)
        if not is_known.any() or not np.ptp(values[is_known]):
            raise InputError("The root's feature is the same on every row, so it has no peak.")
        sums, counts = (self._by_vertex(v) for v in (np.where(is_known, values, 0), is_known))
        with np.errstate(invalid="ignore"):
            means = self.smoothed(sums) / self.smoothed(counts)
        return int(np.nanargmax(np.where(is_known, means[self.vertex_of_row], np.nan)))

    def _by_vertex(self, values: np.ndarray) -> np.ndarray:
        size = len(self.coordinates)
        counts = np.maximum(np.bincount(self.vertex_of_row, minlength=size), 1)
        return np.asarray(np.bincount(self.vertex_of_row, values.astype(float), size) / counts)
