"""The rows that the report carries: their elements, positions, ids, columns and features."""

from typing import Any

import numpy as np
from scipy import sparse

from coverlearn.cover import FuzzyCover, label_enrichment
from coverlearn.data import Dataset
from coverlearn.viz._colours import (
    Classes,
    as_text,
    checked_column,
    classes_of,
    fit_in_nodes,
    is_continuous,
)
from coverlearn.viz._projection import Projection
from coverlearn.viz._shown import sample_across_overlaps, sample_rows

# Round bounds that keep a report small enough to mail, and quick to redraw.
MAX_ROWS = 150_000
MAX_ROW_BYTES = 8_000_000
MAX_FEATURE_BYTES = 2_500_000
_FEWEST_FEATURES, _MOST_FEATURES = 1_000, 5_000
_MAX_PIXELS = 128 * 128
# Zeros compress to little, so a sparse matrix may have up to this many times as many entries.
_MOST_COMPRESSION = 5
# The usual level.
_FALSE_DISCOVERY_RATE = 0.05


def choose_rows(cover: FuzzyCover, data: Dataset, seed: int) -> np.ndarray:
    """The rows of the report: all if they fit in the page, and otherwise a uniform sample."""
    ids = _ids(cover, data)
    id_bytes = 0 if ids is None else int(np.mean([len(str(name)) for name in ids[:1000]])) + 3
    row_bytes = cover.n_cover + 8 + 4 * len(data.annotations) + id_bytes
    return sample_rows(cover.n_points, min(MAX_ROWS, MAX_ROW_BYTES // row_bytes), seed)


def describe_rows(
    cover: FuzzyCover, data: Dataset, rows: np.ndarray, entries: np.ndarray, projected: Projection
) -> dict[str, Any]:
    ids = _ids(cover, data)
    axes = [*projected.points.T, *([] if projected.depth is None else [projected.depth])]
    points = np.array([axis[rows] - axis[rows].min() for axis in axes])
    labels = None
    if data.labels is not None:
        # Unlike the column to colour by, these pool no rare class: they go into downloads.
        codes, names = as_text(np.asarray(data.labels)[rows])
        labels = {"name": data.label_name, "codes": codes.astype(np.uint32), "names": names}
    return {
        "count": len(rows),
        "positions": None if len(rows) == cover.n_points else rows.astype(np.uint32),
        "ids": None if ids is None else ids[rows].astype(str).tolist(),
        "labels": labels,
        "entries": entries.T,
        "strongest": cover._rows(rows).argmax(axis=1).astype(np.uint16),
        "axes": list(np.rint(points / (points.max() or 1.0) * 65535).astype(np.uint16)),
    }


def describe_columns(
    cover: FuzzyCover, threshold: float, data: Dataset, rows: np.ndarray
) -> list[dict[str, Any]]:
    """The label and the annotations, to colour by."""

    def described(name: str, column: np.ndarray, is_numeric: bool) -> dict[str, Any]:
        if is_numeric:
            return {"name": name, "values": column[rows].astype(np.float64)}
        classes = classes_of(column)
        enriched = _enriched(cover, threshold, column, classes)
        return describe_classes(name, classes, rows) | {"enriched": enriched}

    columns = []
    if data.labels is not None:
        labels = checked_column("labels", data.labels, data.n_points)
        columns.append(described(data.label_name, labels, is_continuous(labels)))
    for name, values in data.annotations.items():
        column = checked_column(f"The column {name!r}", values, data.n_points)
        columns.append(described(str(name), column, column.dtype.kind in "iuf"))
    return columns


def describe_features(
    data: Dataset, rows: np.ndarray, inside: np.ndarray, seed: int
) -> dict[str, Any] | None:
    """Features as `low + step * code`, for as many of `rows` as fit."""
    matrix, names = data._described()
    n_features = matrix.shape[1]
    if n_features == 0:
        return None
    is_image = (
        data.image_shape is not None and np.prod(data.image_shape) == n_features <= _MAX_PIXELS
    )
    density = 1.0 if isinstance(matrix, np.ndarray) else matrix.nnz / np.prod(matrix.shape)
    n_entries = int(MAX_FEATURE_BYTES / np.clip(2 * density, 1 / _MOST_COMPRESSION, 1))
    count = int(np.clip(n_entries // len(rows), _FEWEST_FEATURES, _MOST_FEATURES))
    kept = _telling_features(matrix, rows, inside, n_features if is_image else count, seed)
    chosen, weights = sample_across_overlaps(inside, n_entries // len(kept), seed)
    values = matrix[rows[chosen]]
    values = values[:, kept].toarray() if sparse.issparse(values) else values[:, kept]
    values = np.nan_to_num(values.astype(float), nan=0.0, posinf=0.0, neginf=0.0)
    dtype = np.uint16 if 2 * values.size <= MAX_FEATURE_BYTES and not is_image else np.uint8
    low, span = values.min(axis=0), np.ptp(values, axis=0)
    step = span / np.iinfo(dtype).max
    return {
        "names": [names[index] for index in kept],
        "total": n_features,
        "imageShape": data.image_shape if is_image else None,
        "rows": chosen.astype(np.uint32),
        "weights": weights.astype(np.float32),
        "low": low,
        "step": step,
        "codes": np.rint((values - low) / np.where(step > 0, step, 1.0)).astype(dtype),
    }


def _ids(cover: FuzzyCover, data: Dataset) -> np.ndarray | None:
    if data.row_ids is None:
        return cover.row_ids
    return checked_column("row_ids", data.row_ids, cover.n_points)


def describe_classes(name: str, classes: Classes, rows: np.ndarray) -> dict[str, Any]:
    return {
        "name": name,
        "codes": classes.codes[rows],
        "names": classes.names,
        "colours": classes.colours,
        "named": classes.n_named,
        "fitInNodes": fit_in_nodes(classes.names[: classes.n_named]),
    }


def _enriched(
    cover: FuzzyCover, threshold: float, column: np.ndarray, classes: Classes
) -> list[list[dict[str, Any]]]:
    """For each named class, the elements that hold more of it than chance would, the surest first.

    Rare classes are not pooled for the test, so that the q-values are those of `labels.csv`.
    """
    codes, texts = as_text(column)
    table = label_enrichment(cover, threshold, codes, np.array(texts) != "")
    table["fold"] = table["rows"] / table["expected"]
    order = np.lexsort((-table["fold"], table["q_value"]))
    order = order[table["q_value"][order] <= _FALSE_DISCOVERY_RATE]
    return [
        [
            {key: table[key][pair] for key in ("element", "fold", "q_value")}
            for pair in order[table["label"][order] == texts.index(name)]
        ]
        for name in classes.names[: classes.n_named]
    ]


def _telling_features(
    matrix: Any, rows: np.ndarray, inside: np.ndarray, count: int, seed: int
) -> np.ndarray:
    """The `count` features whose means differ most between elements, relative to their spread."""
    n_features = matrix.shape[1]
    if n_features <= count:
        return np.arange(n_features)
    chosen = sample_rows(len(rows), int(np.clip(2e7 // n_features, 500, 5_000)), seed)
    values = matrix[rows[chosen]].astype(float)
    mean = values.mean(axis=0)
    variance = (values * values).mean(axis=0) - mean**2
    between = np.zeros(n_features)
    for members in map(np.flatnonzero, inside[chosen].T):
        if len(members):
            between += len(members) * (values[members].mean(axis=0) - mean) ** 2
    scores = between / np.where(variance > 0, variance, np.inf)
    return np.sort(np.argsort(-scores, kind="stable")[:count])
