"""What a matrix that has been read stands for, and so which rows stay and how they are scaled."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import check_number
from coverlearn.data._dataset import Dataset
from coverlearn.data._encoding import indicator_groups
from coverlearn.data._preprocessing import Preprocessing, fit_preprocessing, fit_to_counts
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import as_keys, find_columns
from coverlearn.inputs import (
    BARCODE,
    GENE_ID,
    RAW_COUNTS,
    InputDoubt,
    Points,
    doubts_about_angles,
    doubts_about_fill_values,
    doubts_about_orientation,
    doubts_about_roles,
    doubts_about_units,
    looks_like_counts,
    mostly,
)

# A round number, above the 50 or so components that cells are usually reduced to.
_FEWEST_GENES = 100
# The bound of emptyDrops (Lun et al. 2019).
_MOST_IN_AN_EMPTY_DROPLET = 100
_SCAN_SUFFIX = re.compile(r"\.(xyz(rgb|n|i)?|pts)(\.(gz|bz2|xz))?$")
_SCAN_FIELD = re.compile(r"[rgbai]|red|green|blue|alpha|rgba?|n_?[xyz]|normal_?[xyz]|intensity")


def is_to_be_normalised(request: Request, dataset: Dataset) -> bool:
    points, asked = dataset.points, request.normalize_counts
    values = points if isinstance(points, np.ndarray) else points.data
    if asked and values.min(initial=0) < 0:
        raise request.error("normalize_counts needs counts, and the data has negative values.")
    if asked is not None or request.content != "points":
        return bool(asked)
    some = values.ravel()[:: 1 + values.size // 100_000]
    if not (some >= 0).all() or (some % 1).any() or some.max(initial=0) < 2:
        return False
    if request.transpose and (
        mostly(BARCODE, dataset.row_ids) or mostly(GENE_ID, dataset.feature_names)
    ):
        request.may_hold_counts = True
    has_barcodes = points.shape[1] >= _FEWEST_GENES and mostly(BARCODE, dataset.row_ids)
    if not request.may_hold_counts and (has_barcodes or looks_like_counts(points)):
        request.doubt(
            "These look like raw counts, whose distances are mostly those of the rows' totals. "
            "Set data.normalize_counts=true, or false to keep them as they are.",
            RAW_COUNTS,
        )
    return request.may_hold_counts and bool(values.min(initial=0) >= 0)


def is_a_cell(counts: Points) -> np.ndarray | None:
    """Which barcodes of an unfiltered matrix are cells; None if the matrix is filtered.

    As in Cell Ranger, a cell has a tenth of a large cell's total.
    """
    totals = np.asarray(counts.sum(axis=1), float)
    ordered = np.sort(totals)
    # Three quarters of all molecules are in barcodes up to this size, however many are empty.
    least = ordered[np.searchsorted(ordered.cumsum(), 0.75 * ordered.sum())] / 10
    return totals >= least if np.median(totals) < min(least, _MOST_IN_AN_EMPTY_DROPLET) else None


def with_coordinates_only(request: Request, dataset: Dataset) -> Dataset:
    """A scan without its colours, normals and intensities, which would drown its shape."""
    width, names = dataset.points.shape[1], dataset.feature_names
    if request.features is not None or width <= 3 or sparse.issparse(dataset.points):
        return dataset
    lowered = [name.lower().lstrip("/") for name in names or ()]
    is_named = lowered[:3] == ["x", "y", "z"] and all(map(_SCAN_FIELD.fullmatch, lowered[3:]))
    if not (is_named or _SCAN_SUFFIX.search(request.path.name.lower())):
        return dataset
    others = names[3:] if names else [f"column {j}" for j in range(3, width)]
    request.note(
        f"The first three columns are x, y and z. The other {width - 3}, such as colours or "
        "normals, are set aside; features chooses otherwise."
    )
    aside = dict(zip(others, dataset.points.T[3:].astype(float), strict=True))
    return replace(
        dataset,
        points=dataset.points[:, :3].copy(),
        feature_names=names and names[:3],
        annotations=dataset.annotations | aside,
    )


def with_preprocessing(
    request: Request, dataset: Dataset, standardize: bool, pca: int | None, periodic: Any
) -> Dataset:
    """The data set with its scaling and PCA fitted, and doubts about columns that may mislead."""
    is_series = dataset._series is not None
    periods = _periods(request, dataset, periodic)
    groups = indicator_groups(dataset.feature_names, dataset._categories)
    is_mixed = periods is not None or bool(groups)
    if is_mixed and (is_series or request.normalize_counts):
        raise request.error("categories and periodic columns cannot be counts or a time series.")
    is_counts = not (is_series or is_mixed) and is_to_be_normalised(request, dataset)
    dataset = _without_empty_droplets(request, dataset) if is_counts else dataset
    if is_counts or is_mixed or standardize or pca is not None:
        preprocessing, notes = (
            fit_to_counts(dataset.points, standardize, pca)
            if is_counts
            else fit_preprocessing(dataset.points, standardize, pca, groups, periods)
        )
        dataset = replace(dataset, preprocessing=preprocessing)
        request.notes += notes
    if request.content == "points" and not is_series:
        for doubt in _doubts(request, dataset, is_counts, standardize, periodic is not None):
            request.doubt(*doubt)
    return dataset


def as_new_rows(request: Request, dataset: Dataset, old: Dataset) -> Dataset:
    """Rows that are to get an older data set's preprocessing, and so have none of their own."""
    if request.missing is None:
        for doubt in doubts_about_fill_values(dataset.points, dataset.feature_names):
            request.doubt(*doubt)
    were_counts = old.preprocessing is not None and old.preprocessing.total is not None
    if were_counts and request.may_hold_counts:
        return _without_empty_droplets(request, dataset)
    return dataset


def _without_empty_droplets(request: Request, dataset: Dataset) -> Dataset:
    if (is_cell := is_a_cell(dataset.points)) is None:
        return dataset
    request.note(
        f"Left out {np.sum(~is_cell):,} barcodes with under a tenth of a cell's counts, as "
        "empty. 10x's filtered matrix tells cells more finely."
    )
    return dataset._only_rows(is_cell)


def _periods(request: Request, dataset: Dataset, periodic: Any) -> np.ndarray | None:
    """Each feature's period, or 0; None if none has one."""
    keys = [] if periodic is None or periodic is False else as_keys(periodic)
    if not keys:
        return None
    if not isinstance(dataset.points, np.ndarray) or request.content != "points":
        raise request.error("periodic needs a dense table of points.")
    names, periods = dataset.feature_names or (), np.zeros(dataset.points.shape[1])
    for key in keys:
        columns = find_columns(request, "periodic (among the features)", key, names, len(periods))
        if isinstance(periodic, Mapping):
            periods[columns] = check_number(f"The period of {key!r}", periodic[key])
            if not periods[columns].all():
                raise request.error(f"the period of {key!r} must be over 0.")
    if not isinstance(periodic, Mapping):
        columns = find_columns(request, "periodic", keys, names, len(periods))
        periods[columns] = _turn_of(request, dataset.points[:, columns], keys[0])
    told = (f"{quote(names[j]) if names else j} ({periods[j]:g})" for j in np.flatnonzero(periods))
    request.note(f"Periodic, with these periods: {listing(told)}.")
    return periods


def _turn_of(request: Request, angles: np.ndarray, key: Any) -> float:
    """A full turn in the angles' unit: radians or degrees, if their size leaves no doubt."""
    largest = abs(angles).max() / (1 + 1e-3)
    if 1 < largest <= 2 * np.pi or 100 < largest <= 360:
        return 360 if largest > 100 else 2 * np.pi
    raise request.error(
        f"the periodic columns reach {abs(angles).max():g}, so they seem to be neither degrees nor "
        f"radians. Give each its period, as in periodic={{{key}:24}}."
    )


def _doubts(
    request: Request, dataset: Dataset, is_counts: bool, standardize: bool, has_periodic: bool
) -> Iterator[InputDoubt]:
    """The doubts that no option has settled."""
    points, names = dataset.points, dataset.feature_names
    if request.features is None and not request.transpose:
        ids = dataset.annotations.get(dataset.id_column or "", dataset.row_ids)
        title = dataset.id_column or dataset._id_name
        remedy = "set data.transpose=true; to keep the rows, name the columns in features"
        yield from doubts_about_orientation(names, ids, title, remedy)
    if is_counts:
        return
    fitted = dataset.preprocessing or Preprocessing()
    scale = None if fitted.scale is None else fitted.scale[: points.shape[1]]
    wrong = [] if request.missing is not None else list(doubts_about_fill_values(points, names))
    if request.features is None:
        wrong += doubts_about_roles(
            points, names, "set it aside with exclude", scale, fitted.periods
        )
    yield from wrong
    if not has_periodic:
        yield from doubts_about_angles(points, names)
    if not (standardize or wrong):
        yield from doubts_about_units(points if scale is None else points / scale, names)
