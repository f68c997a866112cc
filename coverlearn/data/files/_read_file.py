"""Users' files as data sets."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn._base import InputError, PathLike, check_choice, check_integer, check_number
from coverlearn._series import check_window
from coverlearn.data._dataset import MAX_VALUES, Dataset
from coverlearn.data.files._counts import matrix_in
from coverlearn.data.files._delimited import DELIMITERS
from coverlearn.data.files._formats import as_pairwise, read_by_format
from coverlearn.data.files._label_file import add_labels
from coverlearn.data.files._meaning import (
    complete_rows,
    oriented,
    with_preprocessing,
)
from coverlearn.data.files._request import ColumnKey, ColumnKeys, Request, listing, quote
from coverlearn.data.files._time_series import as_windows, hint_at_series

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
    val_fraction: float = 0.0,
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
        val_fraction: The share of rows that `learn_shape` and `CoverDataModule` are to hold out.
    """
    _check_switch("standardize", standardize)
    share = check_number("val_fraction", val_fraction, below=1.0)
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

    dataset = oriented(request, read_by_format(request), _check_switch("transpose", transpose))
    if request.content != "points":
        dataset = as_pairwise(request, dataset)
    if labels_path is not None:
        second = Request(_path("labels_path", labels_path), label=label, notes=request.notes)
        dataset = add_labels(replace(second, encoding=request.encoding), dataset)
    if is_series:
        dataset = as_windows(request, dataset, check_window(window), time)
    else:
        dataset = complete_rows(request, dataset) if drop_incomplete else dataset
        hint_at_series(request, dataset)
    dataset = with_preprocessing(request, dataset, standardize, pca, is_series)
    n, d = dataset.points.shape
    names = f": {listing(map(quote, dataset.feature_names))}" if dataset.feature_names else ""
    summary = f"Read {n} rows of {d} feature{'s' * (d != 1)} from {file.name}{names}."
    return replace(dataset, name=file.stem, notes=(summary, *request.notes), _val_fraction=share)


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
