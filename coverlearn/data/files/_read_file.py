"""Users' files and DataFrames as data sets."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn._base import InputError, PathLike, check_choice, check_integer, check_number
from coverlearn._series import check_window
from coverlearn.data._dataset import MAX_VALUES, Dataset
from coverlearn.data.files._counts import matrix_in
from coverlearn.data.files._delimited import DELIMITERS
from coverlearn.data.files._formats import as_pairwise, dataset_from, read_by_format
from coverlearn.data.files._gaps import without_gaps
from coverlearn.data.files._label_file import add_labels
from coverlearn.data.files._meaning import as_new_rows, with_preprocessing
from coverlearn.data.files._request import ColumnKey, ColumnKeys, Request, listing, quote
from coverlearn.data.files._table import Column, Table, as_keys, with_gaps
from coverlearn.data.files._time_series import as_windows, hint_at_series
from coverlearn.inputs import as_matrix, check_input, column_names

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class _InMemory(os.PathLike[str]):
    """A table that takes a file's place."""

    table: Table
    name: str

    def __fspath__(self) -> str:
        return self.name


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
    impute: bool = False,
    missing: float | str | Sequence[float | str] | None = None,
    periodic: Mapping[ColumnKey, float] | ColumnKeys | None = None,
    like: Dataset | None = None,
) -> Dataset:
    """Read a table, array or mesh with one point a row. The result's `notes` say what was done.

    A column is given by its name, its position from 0 (negative from the end), or a range such as
    ``"2:10"``. Options left at None are worked out from the file; `docs/data.md` says how.

    Args:
        path: Delimited text (also compressed), xlsx, Parquet, npy, npz, mat, h5ad, 10x
            Genomics' folder or h5, mtx, OFF, OBJ, PLY, STL or PCD.
        features: The columns to use. By default, all that hold measurements. A column of text
            that is named here is read as categories.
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
        transpose: Take each column as a point. `features`, `exclude` and `label` may then name the
            file's rows too.
        normalize_counts: Scale rows to one total, take logs, and reduce by PCA. By default, done to
            counts in the formats of 10x Genomics.
        content: "points", "distances" or "graph". The last two also read triangles and edge lists.
        window: Read a time series, and make each row the window of so many steps round it. "auto"
            is its longest period.
        time: The name of a series' column of times. False to take the rows as even steps.
        val_fraction: The share of rows that `learn_shape` and `CoverDataModule` are to hold out.
        impute: Fill each gap with the value of the nearest row that has one, instead of stopping.
        missing: Numbers or words that stand for no value, such as ``[-999, "ND"]``.
        periodic: Features that wrap round, each with its period, as in ``{"hour": 24}``; or a list
            of angles in degrees or radians.
        like: The data set that these are new rows for. Its features and categories are read, and
            its `coordinates_of` does the rest.
    """
    _check_switch("standardize", standardize)
    share = check_number("val_fraction", val_fraction, below=1.0)
    file, is_series = _path("path", path), window is not None
    if time is not None and not is_series:
        raise InputError("time names the times of a series, and needs window too.")
    if _check_switch("impute", impute) and drop_incomplete:
        raise InputError("impute fills gaps and drop_incomplete drops their rows. Choose one.")
    if not isinstance(like, Dataset | None):
        raise InputError(f"like must be a Dataset, not a {type(like).__name__}.")
    inherited = None if like is None else like._missing
    request = Request(
        (file.is_dir() and matrix_in(file)) or file,
        impute=bool(impute),
        missing=inherited if missing is None else tuple(map(str, as_keys(missing))),
        like=None if is_series else like,
        transpose=_check_switch("transpose", transpose),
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

    dataset = (
        dataset_from(request, path.table)
        if isinstance(path, _InMemory)
        else read_by_format(request)
    )
    if request.content != "points":
        dataset = as_pairwise(request, dataset)
    if labels_path is not None:
        second = Request(_path("labels_path", labels_path), label=label, notes=request.notes)
        dataset = add_labels(replace(second, encoding=request.encoding), dataset)
    if is_series:
        dataset = as_windows(request, dataset, check_window(window), time)
    elif request.content == "points":
        dataset = without_gaps(request, dataset)
        dataset = replace(dataset, _fills_gaps=request.impute, _missing=request.missing)
    if request.like is not None:
        dataset = as_new_rows(request, dataset, request.like)
    else:
        dataset = with_preprocessing(request, dataset, standardize, pca, periodic)
        if not (is_series or periodic):
            hint_at_series(request, dataset)
    n, d = dataset.points.shape
    names = f": {listing(map(quote, dataset.feature_names))}" if dataset.feature_names else ""
    summary = f"Read {n} rows of {d} feature{'s' * (d != 1)} from {file.name}{names}."
    notes, doubts = (summary, *request.notes), tuple(request.causes)
    return replace(dataset, name=file.stem, notes=notes, doubts=doubts, _val_fraction=share)


def read_table(table: Any, **options: Any) -> Dataset:
    """Read a DataFrame as `read_file` reads a file: with its labels, categories and gaps.

    Args:
        table: A pandas DataFrame, whose index names the rows; an Arrow table; or what
            `pandas.DataFrame` takes.
        **options: For `read_file`, such as `features`, `standardize`, `impute` and `periodic`.

    Example:
        >>> table = {"mass": [3.1, None, 4.2, 4.0], "fur": ["red", "red", "grey", "grey"]}
        >>> data = read_table(table, features=["mass", "fur"], impute=True)
        >>> data.feature_names, data.points[1].tolist()
        (('mass', 'fur=grey', 'fur=red'), [3.1, 0.0, 1.0])
    """
    return read_file(_in_memory(table, "Your table"), **options)


def new_rows(points: Any, old: Dataset) -> Dataset:
    """An array, a DataFrame or a data set as rows for `old.coordinates_of`. No row is left out."""
    if isinstance(points, Dataset):
        return points
    name, names = "The new data", None
    if hasattr(points, "select_dtypes"):
        numbers = points.select_dtypes(["number", "bool"])
        names = tuple(numbers.columns) if points.columns.inferred_type == "string" else None
        if names is not None and not set(old.feature_names or ()) <= set(names):
            table = _in_memory(points.reset_index(drop=True), name)
            new = read_file(table, like=old, label=False, row_id=False)
            if len(empty := np.setdiff1d(range(len(points)), new.ids().astype(int))):
                raise InputError(f"Row {empty[0]} (from 0) of the new data has no value.")
            return new
        points = numbers.to_numpy(float, na_value=np.nan)
    matrix = as_matrix(points)
    if isinstance(matrix, np.ndarray):
        matrix = with_gaps(matrix, old._missing) if old._missing else matrix
        # Gaps are refused later, if they are in a feature and are not to be filled.
        if np.isnan(matrix).any():
            return Dataset(name, matrix, feature_names=names)
    return Dataset(name, check_input(matrix).matrix, feature_names=names)


def _in_memory(table: Any, name: str) -> _InMemory:
    import pandas as pd

    try:
        frame = pd.DataFrame(table.to_pandas() if hasattr(table, "to_pandas") else table)
    except (TypeError, ValueError) as error:
        raise InputError(f"A {type(table).__name__} is no table: {error}") from error
    if frame.empty:
        raise InputError(f"The table has shape {frame.shape}, so it holds no points.")
    is_counter = frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))
    levels = map(frame.index.get_level_values, range(0 if is_counter else frame.index.nlevels))
    columns = [Column.from_values(level.name or "", level, is_index=True) for level in levels]
    columns += [Column.from_values(title, values) for title, values in frame.items()]
    return _InMemory(Table(columns, len(frame), column_names(frame) is not None), name)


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
