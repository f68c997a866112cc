"""What a matrix that has been read stands for, and so which rows stay and how they are scaled."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from coverlearn.data._dataset import Dataset
from coverlearn.data._preprocessing import fit_preprocessing, fit_to_counts
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import distinct_names
from coverlearn.inputs import Points, doubts_about_columns, looks_like_counts

_BARCODE = re.compile(r"[ACGT]{12,}")
_GENE_ID = re.compile(r"ENS[A-Z]*G\d{6,}")
# A round number, above the 50 or so components that cells are usually reduced to.
_FEWEST_GENES = 100
# The bound of emptyDrops (Lun et al. 2019).
_MOST_IN_AN_EMPTY_DROPLET = 100
_SCAN_SUFFIX = re.compile(r"\.(xyz(rgb|n|i)?|pts)(\.(gz|bz2|xz))?$")
_SCAN_FIELD = re.compile(r"[rgbai]|red|green|blue|alpha|rgba?|n_?[xyz]|normal_?[xyz]|intensity")


def _mostly(pattern: re.Pattern[str], names: Sequence[str] | np.ndarray | None) -> bool:
    some = [] if names is None else list(names[:100])
    return 2 * sum(bool(pattern.search(name)) for name in some) > len(some)


def oriented(request: Request, dataset: Dataset, transpose: bool) -> Dataset:
    has_genes_down = _mostly(_BARCODE, dataset.feature_names) or _mostly(_GENE_ID, dataset.row_ids)
    if not transpose:
        if has_genes_down and request.content == "points":
            request.doubt(
                "The columns look like cells and the rows like genes, so the genes are being "
                "covered. To cover the cells, set data.transpose=true."
            )
        return dataset
    request.may_hold_counts |= has_genes_down
    # Names that repeat, as genes' symbols do, were set aside rather than taken as ids.
    texts = [values for values in dataset.annotations.values() if values.dtype.kind == "U"]
    names = next((n for n in (dataset.row_ids, *texts, dataset.labels) if n is not None), None)
    points = dataset.points.T
    request.note("The matrix was transposed: each column is a point.")
    return Dataset(
        dataset.name,
        sparse.csr_array(points) if sparse.issparse(points) else np.ascontiguousarray(points),
        None if dataset.feature_names is None else np.array(dataset.feature_names),
        None if names is None else tuple(distinct_names(names.tolist())),
    )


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
    has_barcodes = points.shape[1] >= _FEWEST_GENES and _mostly(_BARCODE, dataset.row_ids)
    if not request.may_hold_counts and (has_barcodes or looks_like_counts(points)):
        request.doubt(
            "These look like raw counts, whose distances are mostly those of the rows' totals. "
            "Set data.normalize_counts=true, or false to keep them as they are."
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
    request: Request, dataset: Dataset, standardize: bool, pca: int | None, is_series: bool
) -> Dataset:
    """The data set with its scaling and PCA fitted, and notes on the columns that may mislead."""
    is_counts = not is_series and is_to_be_normalised(request, dataset)
    if is_counts and (is_cell := is_a_cell(dataset.points)) is not None:
        request.note(
            f"Left out {np.sum(~is_cell):,} barcodes with under a tenth of a cell's counts, as "
            "empty. 10x's filtered matrix tells cells more finely."
        )
        dataset = dataset._only_rows(is_cell)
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
    return dataset._only_rows(keep)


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
