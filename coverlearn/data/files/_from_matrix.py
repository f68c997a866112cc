"""From a dense or sparse matrix to a data set. By default all its columns are features."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._from_table import (
    MOST_ANNOTATIONS,
    checked_ids,
    checked_labels,
    guess_label,
)
from coverlearn.data.files._numbers import to_annotation
from coverlearn.data.files._request import FOR_GAPS, ColumnKey, Request, listing, quote
from coverlearn.data.files._table import (
    Column,
    Table,
    distinct_names,
    find_column,
    find_columns,
    with_gaps,
)
from coverlearn.inputs import Points, check_sparse


def dataset_from_matrix(
    request: Request, matrix: Any, names: Sequence[str] = (), beside: Sequence[Column] = ()
) -> Dataset:
    """A data set from a matrix.

    `names` are those of the matrix's columns; `beside` are further columns, never features.
    """
    shape = matrix.shape
    matrix = _checked(request, matrix)
    n_rows, width = matrix.shape
    names = distinct_names(names)
    rows = Table([], n_rows)
    spare = list(beside)
    taken: set[int] = set()

    def column_at(j: int) -> Column:
        values = matrix[:, [j]].toarray() if sparse.issparse(matrix) else matrix[:, j]
        return Column(names[j] if names else f"column {j}", values.ravel())

    def take(option: str, key: ColumnKey | None) -> Column | None:
        if key is None or key is False:
            return None
        titles = [column.name for column in beside]
        if beside and isinstance(key, str) and (key in titles or key not in names):
            column = beside[find_columns(request, option, key, titles, len(titles))[0]]
            spare[:] = [other for other in spare if other is not column]
            return column
        j = find_column(request, option, key, names, width)
        if j is None:
            return None
        taken.add(j)
        return column_at(j)

    row_id, label = take("row_id", request.row_id), take("label", request.label)
    if request.label is None:
        guess = guess_label(dict(enumerate(spare)), n_rows)
        label = None if guess is None else spare.pop(guess)
    keys = request.exclude if isinstance(request.exclude, list | tuple) else [request.exclude]
    is_beside = {None, *(column.name for column in beside)}.difference(names)
    keys = [key for key in keys if not isinstance(key, str | None) or key not in is_beside]
    excluded = [j for key in keys for j in find_columns(request, "exclude", key, names, width)]
    features: Sequence[int] = range(width)
    if request.features is not None:
        features = find_columns(request, "features", request.features, names, width)
    if taken or excluded:
        unwanted = {*taken, *excluded}
        features = [j for j in features if j not in unwanted]
    if not features:
        raise request.error("no column is left as a feature. Check features and exclude.")
    is_whole = features == range(width)
    if not is_whole:
        unused = np.setdiff1d(np.arange(width), [*features, *taken]).tolist()
        if len(unused) > MOST_ANNOTATIONS:
            request.note(f"{len(unused)} columns are not used.")
        else:
            spare += map(column_at, unused)

    points = _as_floats(matrix if is_whole else matrix[:, features])
    if request.missing and isinstance(points, np.ndarray):
        points = with_gaps(points, request.missing)
    if request.content != "distances":  # There, NaN may fill the triangle that is not used.
        _check_finite(request, points, features, names)
    dataset = Dataset(
        request.path.name,
        points,
        feature_names=tuple(names[j] for j in features) if names else None,
        annotations={column.name: to_annotation(column) for column in spare},
        image_shape=(shape[1], shape[2]) if len(shape) == 3 and is_whole else None,
    )
    if row_id is not None:
        dataset = replace(dataset, row_ids=checked_ids(request, rows, row_id))
        request.note(f"Row ids come from {quote(row_id.name)}, which is no feature.")
    if label is not None:
        labels = checked_labels(request, label.labels())
        dataset = replace(dataset, labels=labels, label_name=label.name)
        request.note(f"Labels come from {quote(label.name)}, which is no feature.")
    if spare:
        request.note(f"Set aside, to colour by: {listing((quote(c.name) for c in spare), 20)}.")
    return dataset


def _checked(request: Request, matrix: Any) -> Points:
    if matrix.dtype.kind not in "biuf":
        raise request.error(f"the array holds {matrix.dtype.name} values, not real numbers.")
    if not matrix.shape or 0 in matrix.shape:
        raise request.error(f"the array has shape {matrix.shape}, so it holds no points.")
    if matrix.ndim != 2:
        if request.content != "distances":
            request.note(f"The array has shape {matrix.shape}; its first axis counts the points.")
        matrix = matrix.reshape(matrix.shape[0], -1)
    request.check_size(*([matrix.nnz] if sparse.issparse(matrix) else matrix.shape))
    return sparse.csr_array(check_sparse(matrix)) if sparse.issparse(matrix) else np.asarray(matrix)


def _as_floats(matrix: Points) -> Points:
    """The matrix as float32 if that holds every value of its type, else as float64."""
    single = np.can_cast(matrix.dtype, np.float32)
    dtype = np.float32 if single else np.float64
    if isinstance(matrix, np.ndarray):
        return np.ascontiguousarray(matrix, dtype)
    rows = matrix.astype(dtype, copy=not matrix.has_canonical_format)
    rows.sum_duplicates()
    return rows


def _check_finite(
    request: Request, points: Points, features: Sequence[int], names: Sequence[str]
) -> None:
    values = points.ravel() if isinstance(points, np.ndarray) else points.data
    bad = np.isinf(values) if request.allows_gaps else ~np.isfinite(values)
    if bad.any() and isinstance(points, np.ndarray) and request.drops_empty_rows:
        bad &= np.repeat(~np.isnan(points).all(axis=1), points.shape[1])
    if not bad.any():
        return
    at = int(bad.argmax())
    if isinstance(points, np.ndarray):
        i, j = divmod(at, points.shape[1])
    else:
        i, j = int(np.searchsorted(points.indptr, at, "right")) - 1, points.indices[at]
    column = quote(names[features[j]]) if names else features[j]
    value, fix = ("NaN", FOR_GAPS) if np.isnan(values[at]) else (values[at], "Correct it")
    raise request.error(
        f"row {i}, column {column} (from 0) holds {value}. {fix}; or set the column aside with "
        "exclude."
    )
