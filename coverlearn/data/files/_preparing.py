"""The rows that are left out of a file's data, and how the rest are scaled."""

from dataclasses import replace

import numpy as np

from coverlearn.data._dataset import Dataset
from coverlearn.data._preprocessing import fit_preprocessing, fit_to_counts
from coverlearn.data.files._meaning import is_a_cell, is_to_be_normalised
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.inputs import doubts_about_columns


def with_preprocessing(
    request: Request, dataset: Dataset, standardize: bool, pca: int | None, is_series: bool
) -> Dataset:
    """The data set with its scaling and PCA fitted, and notes on the columns that may mislead."""
    is_counts = not is_series and is_to_be_normalised(request, dataset)
    if is_counts and (is_cell := is_a_cell(dataset.points)) is not None:
        request.note(
            f"Left out {np.sum(~is_cell):,} barcodes with under a tenth of a cell's counts, as "
            "empty. 10x's filtered matrix tells cells more finely."
        )
        dataset = _only_rows(dataset, is_cell)
    if is_counts or standardize or pca is not None:
        fit = fit_to_counts if is_counts else fit_preprocessing
        preprocessing, notes = fit(dataset.points, standardize, pca)
        dataset = replace(dataset, preprocessing=preprocessing)
        request.notes += notes
    if request.features is None and request.content == "points" and not (is_counts or is_series):
        remedy = "set it aside with exclude"
        for doubt in doubts_about_columns(dataset.points, dataset.feature_names, remedy):
            request.doubt(doubt)
    if not (standardize or is_counts or is_series):
        _note_dominant_feature(request, dataset)
    return dataset


def complete_rows(request: Request, dataset: Dataset) -> Dataset:
    keep = ~np.isnan(dataset.points.sum(axis=1))
    if keep.all():
        return dataset
    if not keep.any():
        raise request.error("every row lacks a value. Set the emptiest columns aside with exclude.")
    ids = dataset.ids()
    request.note(f"Left out {np.sum(~keep)} incomplete rows: {listing(map(quote, ids[~keep]), 5)}.")
    return _only_rows(dataset, keep)


def _only_rows(dataset: Dataset, keep: np.ndarray) -> Dataset:
    """The data set with only some rows.

    The rows that stay keep their ids, or their positions in the file as ids.
    """
    return replace(
        dataset,
        points=dataset.points[keep],
        row_ids=dataset.ids()[keep],
        labels=None if dataset.labels is None else dataset.labels[keep],
        annotations={name: values[keep] for name, values in dataset.annotations.items()},
        genes=None if dataset.genes is None else dataset.genes[keep],
        projection=None if dataset.projection is None else dataset.projection[keep],
    )


def _note_dominant_feature(request: Request, dataset: Dataset) -> None:
    """Note a feature that has nearly all of the variance.

    Mixed units are the commonest reason for a cover that shows one column only.
    """
    if not dataset.feature_names or not isinstance(dataset.points, np.ndarray):
        return
    with np.errstate(over="ignore", invalid="ignore"):
        variances = dataset.points[:: 1 + dataset.n_points // 2000].var(axis=0, dtype=float)
    if len(variances) > 1 and variances.max() > 0.9 * variances.sum():
        request.note(
            f"{quote(dataset.feature_names[variances.argmax()])} has "
            f"{variances.max() / variances.sum():.0%} of the variance, so it nearly decides the "
            "distances. If the features have different units, set standardize=true."
        )
