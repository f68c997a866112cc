"""Parquet files, read by their schema."""

from typing import Any

import numpy as np

from coverlearn._base import import_extra
from coverlearn.data.files._header import Row
from coverlearn.data.files._request import Request
from coverlearn.data.files._table import Column, Table


def read_parquet(request: Request) -> Table:
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet files")
    with parquet.ParquetFile(request.path) as file:
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        n_values = sum(g.column(j).num_values for g in groups for j in range(g.num_columns))
        request.check_size(n_values)
        table = file.read()
    if not (table.num_rows and table.num_columns):
        raise request.error("the file holds no data.")
    from_pandas = table.schema.pandas_metadata or {}
    index = from_pandas.get("index_columns", [])
    # Arrow restores categories of text only.
    about = from_pandas.get("columns", [])
    categories = {each["field_name"] for each in about if each["pandas_type"] == "categorical"}
    columns = [column for stored in index for column in _range_index(stored, table.num_rows)]
    for name, values in zip(table.column_names, table.columns, strict=True):
        if _holds_vectors(values.type):
            columns += _vector_entries(request, name, values)
            continue
        series = values.to_pandas().astype("category") if name in categories else values.to_pandas()
        column = Column.from_values(name, series, is_index=name in index)
        columns.insert(0 if name in index else len(columns), column)
    return Table(columns, table.num_rows)


def parquet_rows(request: Request, widest: int) -> list[Row]:
    """The header and the rows as text, for a list of edges. None of a wider table."""
    columns = [column for column in read_parquet(request).columns if not column.is_index]
    if len(columns) > widest:
        return []
    lines = [[c.name for c in columns], *zip(*(c.entries() for c in columns), strict=True)]
    return [Row(number, list(entries)) for number, entries in enumerate(lines)]


def _range_index(stored: Any, n_rows: int) -> list[Column]:
    """The row names that a pandas range index stands for.

    pandas stores a range by its ends, and one that only counts the rows names none.
    """
    if isinstance(stored, str):
        return []
    values = range(stored["start"], stored["stop"], stored["step"])
    if len(values) != n_rows or (stored["name"] is None and values == range(n_rows)):
        return []
    return [Column(str(stored["name"] or ""), np.array(values), is_index=True)]


def _holds_vectors(kind: Any) -> bool:
    from pyarrow import types

    is_list = types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)
    return is_list and (types.is_floating(kind.value_type) or types.is_integer(kind.value_type))


def _vector_entries(request: Request, name: str, values: Any) -> list[Column]:
    """A column for each entry, as embeddings are usually stored. A missing vector is NaN."""
    from pyarrow import compute

    lengths = compute.list_value_length(values).to_numpy()
    is_there = ~np.isnan(lengths)
    width = int(lengths[is_there][0]) if is_there.any() else 0
    if (is_wrong := is_there & (lengths != width)).any():
        raise request.error(
            f"row {is_wrong.argmax()} (from 0), column {name!r} does not hold {width} numbers, as "
            "the first row does."
        )
    entries = compute.list_flatten(values).to_numpy().reshape(is_there.sum(), width)
    matrix = np.full((len(values), width), np.nan, np.result_type(entries.dtype, np.float32))
    matrix[is_there] = entries
    return [Column(f"{name}.{j}", matrix[:, j]) for j in range(width)]
