"""Distances in the forms that people keep them, as one square matrix."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import InputError, warn

# Of the largest distance: what single precision leaves of a 0.
_ROUNDING = 1e-5


def square_distances(value: Any, note: Callable[[str], None]) -> Any:
    """From a condensed vector, a triangle or a square. `value` is an array or a sparse matrix."""
    if not sparse.issparse(value) and value.size > 1 and value.size == max(value.shape):
        value = _from_condensed(value.ravel(), note)
    if value.ndim != 2 or value.shape[0] != value.shape[1] or not value.shape[0]:
        return value
    value = _without_rounding(_with_both_triangles(value, note), note)
    diagonal = value.diagonal()
    highest = value.max(axis=1).toarray() if sparse.issparse(value) else value.max(axis=1)
    if len(diagonal) > 1 and (diagonal > 0).all() and np.mean(diagonal >= highest) > 0.5:
        raise InputError(
            "The diagonal holds the largest values, so these are similarities and not distances. "
            "Give them as a graph's weights, with graph=precomputed and the default metric."
        )
    return value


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
    note(f"Read the vector as the distances of {n_rows:,} points, in the order of scipy's pdist.")
    return np.asarray(squareform(vector, checks=False))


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
