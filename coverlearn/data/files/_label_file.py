"""Labels from a file of their own, matched to the rows by id where both have ids."""

from dataclasses import replace

import numpy as np

from coverlearn.data._dataset import UNLABELLED, Dataset
from coverlearn.data.files._arrays import npy_array
from coverlearn.data.files._delimited import text_rows
from coverlearn.data.files._entries import clean, is_counter
from coverlearn.data.files._formats import detect_format, naming_the_file
from coverlearn.data.files._from_table import checked_labels
from coverlearn.data.files._header import Row
from coverlearn.data.files._parquet import read_parquet
from coverlearn.data.files._request import Request, quote
from coverlearn.data.files._table import SEPARATOR, Column, distinct_names, find_column
from coverlearn.data.files._workbook import workbook_rows
from coverlearn.inputs import label_rank, names_an_id


def add_labels(request: Request, dataset: Dataset) -> Dataset:
    """The data set with the labels of a second file. `request` is for that file."""
    with naming_the_file(request):
        columns = _columns(request, dataset)
    names = distinct_names(column.name for column in columns)
    label = find_column(request, "label", request.label, names, len(names))
    others = [j for j in range(len(columns)) if j != label] if len(columns) > 1 else []
    key = _id_column(request, {j: columns[j] for j in others}, dataset)
    if label is None:
        # Of several columns, a first one without repeats holds ids, even if they match nothing.
        free = [j for j in range(len(columns)) if j != key]
        if len(free) > 1 and _is_unique(columns[free[0]]):
            del free[0]
        label = max(free, key=lambda j: label_rank(columns[j].name))

    labels = columns[label].labels()
    if key is not None:
        label_of = dict(zip(columns[key].ids().tolist(), labels.tolist(), strict=True))
        labels = np.array([label_of.get(i, UNLABELLED) for i in dataset.ids().tolist()], dtype=str)
    elif len(labels) != dataset.n_points:
        raise request.error(
            f"there are {len(labels)} labels for {dataset.n_points} rows, and no column of row ids "
            "to match them by. Give one label a row, with NA for a row that has none."
        )
    request.note(
        f"Labels come from {quote(names[label])} of {request.path.name}, matched by "
        f"{'position' if key is None else 'row id'}; {np.sum(labels == UNLABELLED)} rows have none."
    )
    name = columns[label].name
    return replace(
        dataset,
        labels=checked_labels(request, labels),
        label_name=name if len(name) > 1 else request.path.stem,
    )


def _is_unique(column: Column) -> bool:
    return len(set(column.ids())) == len(column.entries())


def _id_column(request: Request, columns: dict[int, Column], dataset: Dataset) -> int | None:
    if dataset.row_ids is None:
        return None
    wanted = dataset.row_ids.tolist()
    for j, column in columns.items():
        ids = column.ids().tolist()
        # R counts from 1 and pandas from 0: two counters are matched by position.
        is_position = is_counter(ids) and is_counter(wanted) and len(ids) == len(wanted)
        if not is_position and 2 * len(set(ids) & set(wanted)) > min(len(set(ids)), len(wanted)):
            if _is_unique(column):
                return j
            if j == 0:
                raise request.error("the first column repeats a row id, so a row has two labels.")
    first = columns.get(0)
    if first and _is_unique(first) and not is_counter(first.entries()) and not is_counter(wanted):
        raise request.error(
            f"its ids, such as {quote(first.ids()[0])}, do not match the data's, such as "
            f"{quote(wanted[0])}. Choose the data's row_id, or match by position with row_id=false."
        )
    return None


def _columns(request: Request, dataset: Dataset) -> list[Column]:
    match detect_format(request):
        case "text":
            rows = list(text_rows(request, of_labels=True)[0])
        case "xlsx":
            rows = workbook_rows(request)
        case "parquet":
            return read_parquet(request).columns
        case "npy":
            array = npy_array(request)
            if array.ndim == 0 or array.size != len(array) or not array.size:
                raise request.error(
                    f"labels must be a vector, not an array of shape {array.shape}."
                )
            return [Column.from_values("", array.ravel())]
        case other:
            raise request.error(f"labels are read from text, xlsx, Parquet or npy, not {other}.")
    if len(rows) < 2:
        raise request.error("the file holds no labels.")
    width = max(len(row.entries) for row in rows)
    names = [""] * width
    if _has_header(request, rows, dataset):
        header = [clean(entry) for entry in rows.pop(0).entries]
        names[width - len(header) :] = header
    padded = (row.entries + [""] * (width - len(row.entries)) for row in rows)
    entries = zip(*padded, strict=True)
    return [Column(name, SEPARATOR.join(c)) for name, c in zip(names, entries, strict=True)]


def _has_header(request: Request, rows: list[Row], dataset: Dataset) -> bool:
    first = [clean(entry) for entry in rows[0].entries]
    if dataset.row_ids is not None and len(first) > 1 and first[0] in dataset.row_ids:
        return False
    if not first[0] or all(len(first) < len(row.entries) for row in rows[1:]):
        return True
    below = {clean(entry) for row in rows[1:] for entry in row.entries}
    new = [entry for entry in first if entry not in below]
    if any(c == request.label or label_rank(c) or names_an_id(c) for c in new):
        return True
    # A first value that recurs is a label, unless it is the name 0 that pandas gives a column.
    return len(rows) == dataset.n_points + 1 and (len(new) == len(first) or first == ["0"])
