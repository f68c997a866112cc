"""Distances in the forms that people keep them, as one square matrix."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import InputError, warn

# Of the largest distance: what single precision leaves of a 0.
_ROUNDING = 1e-5
# Likewise, what its square root leaves.
_LARGEST_DIAGONAL = 0.01
# Enough to tell a share to 1%.
_TRIANGLES_TRIED = 3000


def square_distances(value: Any, note: Callable[[str], None]) -> Any:
    """A square matrix of distances, from a condensed vector, a triangle or a square."""
    if not sparse.issparse(value) and value.size > 1 and value.size == max(value.shape):
        value = _from_condensed(value.ravel(), note)
    if value.ndim != 2 or value.shape[0] != value.shape[1] or not value.shape[0]:
        return value
    value = _without_rounding(without_infinities(_with_both_triangles(value, note)), note)
    diagonal = value.diagonal()
    highest = value.max(axis=1).toarray() if sparse.issparse(value) else value.max(axis=1)
    if len(diagonal) > 1 and (diagonal > 0).all() and np.mean(diagonal >= highest) > 0.5:
        raise InputError(
            "The diagonal holds the largest values, so these are similarities and not distances. "
            "Give them as a graph's weights, with graph=precomputed and the default metric."
        )
    if diagonal.max() > _LARGEST_DIAGONAL * highest.max():
        raise InputError(
            f"Row {diagonal.argmax()} (from 0) is at distance {diagonal.max():g} from itself. Are "
            "these distances, with the columns in the order of the rows?"
        )
    return value


def without_infinities(matrix: Any) -> Any:
    """The distances without their infinite entries.

    Infinity means "too far", as does an entry that a sparse matrix leaves out.
    """
    if not np.isposinf(matrix.data if sparse.issparse(matrix) else matrix).any():
        return matrix
    if not sparse.issparse(matrix):
        is_near = ~np.isposinf(matrix)
        return sparse.csr_array((matrix[is_near], np.nonzero(is_near)), matrix.shape)
    entries = matrix.tocoo()
    is_near = ~np.isposinf(entries.data)
    ends = entries.row[is_near], entries.col[is_near]
    return sparse.csr_array((entries.data[is_near], ends), matrix.shape)


def doubt_weights(matrix: sparse.csr_array) -> None:
    n_rows = matrix.shape[0]
    is_full = n_rows > 3 and matrix.nnz >= 0.99 * n_rows * (n_rows - 1)
    if is_full and np.ptp(matrix.data) > 0 and matrix.diagonal().max() <= _ROUNDING * matrix.max():
        warn(
            "The diagonal is 0 and every other entry is positive, which looks like distances. They "
            "are being read as weights, where more is closer. For distances, use the default graph "
            "with metric=precomputed (on the command line, graph.metric=precomputed)."
        )


def _from_condensed(vector: np.ndarray, note: Callable[[str], None]) -> np.ndarray:
    from scipy.spatial.distance import squareform

    n_rows = (1 + math.isqrt(1 + 8 * len(vector))) // 2
    if n_rows * (n_rows - 1) != 2 * len(vector):
        raise InputError(
            f"A precomputed matrix must be square, or a vector with a distance for each pair of "
            f"points, and {len(vector):,} is no number of pairs."
        )
    by_rows = np.zeros((n_rows, n_rows), vector.dtype)
    by_rows[np.tri(n_rows, k=-1, dtype=bool)] = vector
    readings = {
        "of scipy's pdist": np.asarray(squareform(vector, checks=False)),
        "of a lower triangle, as Ripser has it": by_rows + by_rows.T,
    }
    order = min(readings, key=lambda name: _share_of_broken_triangles(readings[name]))
    note(f"Read the vector as the distances of {n_rows:,} points, in the order {order}.")
    return readings[order]


def _share_of_broken_triangles(matrix: np.ndarray) -> float:
    corners = np.random.default_rng(0).integers(len(matrix), size=(3, _TRIANGLES_TRIED))
    sides = matrix[corners, np.roll(corners, 1, axis=0)].astype(float)
    short, middle, long = np.sort(sides, axis=0)
    # A difference of under 1% is no reason to leave pdist's order.
    return round(float(np.mean(long > 1.01 * (short + middle))), 2)


def _with_both_triangles(matrix: Any, note: Callable[[str], None]) -> Any:
    if sparse.issparse(matrix):
        has_lower, has_upper = sparse.tril(matrix, -1).nnz > 0, sparse.triu(matrix, 1).nnz > 0
    else:
        is_filled = np.abs(matrix) > 0
        has_lower, has_upper = np.tril(is_filled, -1).any(), np.triu(is_filled, 1).any()
    if has_lower == has_upper:
        return matrix
    note(f"Only the {'lower' if has_lower else 'upper'} triangle is filled, so it was mirrored.")
    if sparse.issparse(matrix):
        return sparse.csr_array(matrix.maximum(matrix.T))
    half = np.tril(matrix if has_lower else matrix.T, -1)
    return half + half.T + np.diag(np.nan_to_num(matrix.diagonal()))


def _without_rounding(matrix: Any, note: Callable[[str], None]) -> Any:
    entries = matrix.data if sparse.issparse(matrix) else matrix
    lowest = entries.min(initial=0)
    if not -_ROUNDING * entries.max(initial=0) <= lowest < 0:
        return matrix
    note(f"Distances down to {lowest:.2g} come of rounding, and were read as 0.")
    matrix = matrix.copy()
    entries = matrix.data if sparse.issparse(matrix) else matrix
    entries[entries < 0] = 0
    return matrix
