"""Checks on a matrix of points or distances, and its repeated rows."""

import hashlib
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._errors import InputError
from coverlearn.data._dataset import Points


def checked_points(points: Any, metric: str = "euclidean") -> Points:
    """A float32 or float64 array or CSR matrix that is finite and suits the metric."""
    matrix: Any = sparse.csr_array(points) if sparse.issparse(points) else np.asarray(points)
    if matrix.ndim != 2 or 0 in matrix.shape or matrix.dtype.kind not in "biuf":
        raise InputError(
            "The data must be a matrix of numbers with a row a point, not of shape "
            f"{matrix.shape} and type {matrix.dtype}."
        )
    matrix = matrix.astype(
        np.float32 if np.can_cast(matrix.dtype, "f4") else np.float64, copy=False
    )
    if sparse.issparse(matrix):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.indices, matrix.indptr = sparse.safely_cast_index_arrays(matrix, np.int32)
    entries = matrix.data if sparse.issparse(matrix) else matrix
    _refuse_any(matrix, ~np.isfinite(entries), "Remove or fill in missing and infinite values.")
    if metric == "precomputed":
        _refuse_any(matrix, entries < 0, "Negative values in data: distances are at least 0.")
    elif sparse.issparse(matrix):
        matrix.eliminate_zeros()
    if metric in ("cosine", "correlation"):
        _refuse_rows_without_direction(matrix, metric)
    return matrix


def _refuse_any(matrix: Any, is_bad: np.ndarray, advice: str) -> None:
    if not is_bad.any():
        return
    first = int(is_bad.argmax())
    if sparse.issparse(matrix):
        row, column = np.searchsorted(matrix.indptr, first, "right") - 1, matrix.indices[first]
    else:
        row, column = divmod(first, matrix.shape[1])
    value = "NaN" if np.isnan(matrix[row, column]) else f"{matrix[row, column]:g}"
    raise InputError(f"The data has {value} in row {row}, column {column} (from 0). {advice}")


def _refuse_rows_without_direction(matrix: Any, metric: str) -> None:
    highest, lowest = matrix.max(axis=1), matrix.min(axis=1)
    if sparse.issparse(matrix):
        highest, lowest = highest.toarray(), lowest.toarray()
    is_flat = (highest == lowest) & ((highest == 0) | (metric == "correlation"))
    if is_flat.any():
        kind = "all zero" if metric == "cosine" else "constant"
        raise InputError(
            f"Row {is_flat.argmax()} (from 0) is {kind}, so it has no {metric} distance to the "
            "others. Remove it or choose another metric."
        )


def check_square(matrix: Points) -> None:
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"A precomputed matrix must be square, and this one has shape {matrix.shape}."
        )


def distinct_rows(points: Any) -> tuple[np.ndarray, np.ndarray]:
    """The first copy of each distinct row, and each row's position among those."""
    if sparse.issparse(points):
        spans = map(slice, points.indptr[:-1], points.indptr[1:])
        rows = (points.indices[span].tobytes() + points.data[span].tobytes() for span in spans)
    else:
        # Adding 0 turns -0.0 into 0.0.
        rows = ((row + 0).tobytes() for row in points)
    seen: dict[bytes, int] = {}
    position = np.fromiter(
        (seen.setdefault(hashlib.sha256(row).digest(), len(seen)) for row in rows),
        np.int64,
        points.shape[0],
    )
    return np.unique(position, return_index=True)[1], position
