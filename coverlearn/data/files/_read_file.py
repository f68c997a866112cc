"""Users' files as data sets."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn._base import InputError, PathLike, check_choice, check_integer
from coverlearn._series import check_window
from coverlearn.data._dataset import Dataset
from coverlearn.data._limits import MAX_VALUES
from coverlearn.data._preprocessing import fit_preprocessing, fit_to_counts
from coverlearn.data.files._arrays import read_mat, read_npy, read_npz
from coverlearn.data.files._counts import matrix_in, read_mtx
from coverlearn.data.files._delimited import DELIMITERS, read_text_table, text_rows
from coverlearn.data.files._formats import detect_format, naming_the_file
from coverlearn.data.files._from_table import dataset_from_table
from coverlearn.data.files._h5ad import read_h5ad
from coverlearn.data.files._label_file import add_labels
from coverlearn.data.files._meaning import (
    is_a_cell,
    is_to_be_normalised,
    oriented,
    with_coordinates_only,
)
from coverlearn.data.files._mesh import read_obj, read_off, read_pcd, read_ply, read_stl
from coverlearn.data.files._pairs import WIDEST_EDGE_LIST, read_pairs
from coverlearn.data.files._parquet import parquet_rows, read_parquet
from coverlearn.data.files._request import ColumnKey, ColumnKeys, Request, listing, quote
from coverlearn.data.files._table import Table
from coverlearn.data.files._time_series import as_windows, hint_at_series
from coverlearn.data.files._workbook import read_workbook, workbook_rows
from coverlearn.inputs import check_input, doubts_about_columns, square_distances, square_order

_READERS: dict[str, Callable[[Request], Table | Dataset]] = {
    "text": read_text_table,
    "xlsx": read_workbook,
    "parquet": read_parquet,
    "npy": read_npy,
    "npz": read_npz,
    "h5ad": read_h5ad,
    "off": read_off,
    "obj": read_obj,
    "ply": read_ply,
    "stl": read_stl,
    "pcd": read_pcd,
    "mat": read_mat,
    "mtx": read_mtx,
}
_FORMATS_WITH_OPTION = {
    "delimiter": ("text",),
    "header": ("text", "xlsx"),
    "skip_rows": ("text", "xlsx"),
    "skip_footer": ("text", "xlsx"),
    "sheet": ("xlsx",),
    "key": ("npz", "h5ad", "mat"),
}
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def read_file(
    path: PathLike,
    *,
    features: ColumnKeys | None = None,
    exclude: ColumnKeys | None = None,
    label: ColumnKey | None = None,
    row_id: ColumnKey | None = None,
    labels_path: PathLike | None = None,
    standardize: bool = False,
    pca: int | None = None,
    drop_incomplete: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    skip_footer: int | None = None,
    sheet: str | int | None = None,
    key: str | None = None,
    max_values: int = MAX_VALUES,
    transpose: bool = False,
    normalize_counts: bool | None = None,
    content: str | None = None,
    window: int | str | None = None,
    time: str | bool | None = None,
) -> Dataset:
    """Read a table, array or mesh with one point a row. The result's `notes` say what was done.

    A column is given by its name, its position from 0 (negative from the end), or a range such as
    ``"2:10"``. Options left at None are worked out from the file; `docs/data.md` says how.

    Args:
        path: Delimited text (also compressed), xlsx, Parquet, npy, npz, mat, h5ad, 10x
            Genomics' folder or h5, mtx, OFF, OBJ, PLY, STL or PCD.
        features: The columns to use. By default, all that hold measurements.
        exclude: Columns not to use. They are kept to colour by.
        label: The column of labels, in `labels_path` if that is given. False for no labels.
        row_id: The column that names the rows. False to know rows by position.
        labels_path: A second file that holds the labels.
        standardize: Scale each feature to variance 1.
        pca: Keep this many principal components.
        drop_incomplete: Leave out rows that lack a feature's value, instead of stopping.
        encoding: The text's encoding, such as ``"cp1251"``.
        delimiter: One character, or comma, semicolon, tab, pipe or whitespace.
        decimal: The decimal mark: point or comma.
        header: Whether a row of column names stands above the data.
        skip_rows: How many rows to leave out at the top.
        skip_footer: How many rows to leave out at the end.
        sheet: A workbook's sheet, by name or position.
        key: The array of an npz file, or ``"X"``, ``"raw"`` or a name in an h5ad file's `obsm` or
            `layers`.
        max_values: The most values that the file may hold.
        transpose: Take each column as a point. Other options name the file's own columns.
        normalize_counts: Scale rows to one total, take logs, and reduce by PCA. By default, done to
            counts in the formats of 10x Genomics.
        content: "points", "distances" or "graph". The last two also read triangles and edge lists.
        window: Read a time series, and make each row the window of so many steps round it. "auto"
            is its longest period.
        time: The name of a series' column of times. False to take the rows as even steps.
    """
    _check_switch("standardize", standardize)
    file, is_series = _path("path", path), window is not None
    if time is not None and not is_series:
        raise InputError("time names the times of a series, and needs window too.")
    request = Request(
        (file.is_dir() and matrix_in(file)) or file,
        features=features,
        exclude=exclude,
        label=label if labels_path is None else False,
        row_id=row_id,
        drop_incomplete=_check_switch("drop_incomplete", drop_incomplete) or is_series,
        encoding=None if encoding is None else str(encoding),
        delimiter=_delimiter(delimiter),
        decimal=None
        if decimal is None
        else _DECIMAL_MARKS[check_choice("decimal", decimal, _DECIMAL_MARKS)],
        header=None if header is None else _check_switch("header", header),
        skip_rows=check_integer("skip_rows", skip_rows, 0),
        skip_footer=None if skip_footer is None else check_integer("skip_footer", skip_footer, 0),
        sheet=sheet,
        key=None if key is None else str(key),
        max_values=check_integer("max_values", max_values, 1),
        content=check_choice("content", content or "points", ("points", "distances", "graph")),
        keeps_blank_rows=is_series,
        normalize_counts=normalize_counts,
    )
    if normalize_counts is not None:
        _check_switch("normalize_counts", normalize_counts)
    if pca is not None:
        check_integer("pca", pca, 1)

    dataset = oriented(request, _read(request), _check_switch("transpose", transpose))
    if request.content != "points":
        dataset = _with_columns_as_rows(request, dataset)
    if request.content == "distances":
        dataset = _as_distances(request, dataset)
    if labels_path is not None:
        second = Request(_path("labels_path", labels_path), label=label, notes=request.notes)
        dataset = add_labels(replace(second, encoding=request.encoding), dataset)
    if is_series:
        dataset = as_windows(request, dataset, check_window(window), time)
    else:
        dataset = _complete_rows(request, dataset) if drop_incomplete else dataset
        hint_at_series(request, dataset)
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
    if features is None and request.content == "points" and not (is_counts or is_series):
        remedy = "set it aside with exclude"
        for doubt in doubts_about_columns(dataset.points, dataset.feature_names, remedy):
            request.doubt(doubt)
    if not (standardize or is_counts or is_series):
        _note_dominant_feature(request, dataset)
    n, d = dataset.points.shape
    names = f": {listing(map(quote, dataset.feature_names))}" if dataset.feature_names else ""
    summary = f"Read {n} rows of {d} feature{'s' * (d != 1)} from {file.name}{names}."
    return replace(dataset, name=file.stem, notes=(summary, *request.notes))


def _read(request: Request) -> Dataset:
    with naming_the_file(request):
        found = detect_format(request)
        for option, formats in _FORMATS_WITH_OPTION.items():
            if found not in formats and getattr(request, option) != getattr(Request, option):
                raise request.error(f"{option} is for {' and '.join(formats)} files, not {found}.")
        content = _pairs(request, found) or _READERS[found](request)
    dataset = dataset_from_table(request, content) if isinstance(content, Table) else content
    return with_coordinates_only(request, dataset) if found == "text" else dataset


def _pairs(request: Request, found: str) -> Dataset | None:
    if request.content == "points" or request.features or found not in ("text", "xlsx", "parquet"):
        return None
    quiet = replace(request, notes=[])
    if found == "parquet":
        return read_pairs(request, parquet_rows(quiet, WIDEST_EDGE_LIST), ",")
    rows, delimiter = text_rows(quiet) if found == "text" else (workbook_rows(quiet), None)
    return read_pairs(request, rows, delimiter)


def _with_columns_as_rows(request: Request, dataset: Dataset) -> Dataset:
    try:
        order = square_order(dataset.points, dataset.row_ids, dataset.feature_names)
    except InputError as error:
        raise request.error(str(error)) from error
    if order is None:
        return dataset
    request.note("The columns were matched to the rows by their names.")
    return replace(
        dataset, points=dataset.points[:, order], feature_names=tuple(dataset.ids().tolist())
    )


def _as_distances(request: Request, dataset: Dataset) -> Dataset:
    if min(dataset.points.shape) == 1:
        request.check_size(2, max(dataset.points.shape))
    try:
        square = square_distances(dataset.points, request.note)
        check_input(square, "precomputed")
    except InputError as error:
        raise request.error(str(error)) from error
    is_same_rows = square.shape == dataset.points.shape
    return replace(dataset, points=square) if is_same_rows else Dataset(dataset.name, square)


def _path(option: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{option} must be the path of a file, not {value!r}.")
    return Path(value).expanduser()


def _check_switch(option: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{option} must be true or false, not {value!r}.")
    return bool(value)


def _delimiter(value: Any) -> str | None:
    if value is None or (isinstance(value, str) and len(value) == 1 and value not in '"\r\n'):
        return value
    return "\t" if value == r"\t" else DELIMITERS[check_choice("delimiter", value, DELIMITERS)]


def _complete_rows(request: Request, dataset: Dataset) -> Dataset:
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
