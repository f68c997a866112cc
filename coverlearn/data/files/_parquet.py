"""Parquet files."""

import numpy as np

from coverlearn._base import import_extra
from coverlearn.data.files._request import Request
from coverlearn.data.files._table import Column, Table


def read_parquet(request: Request) -> Table:
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet files")
    with parquet.ParquetFile(request.path) as file:
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        n_values = sum(g.column(j).num_values for g in groups for j in range(g.num_columns))
        request.check_size(n_values)
        table = file.read()
    frame = table.to_pandas()
    # Arrow restores categories of text only.
    for about in (table.schema.pandas_metadata or {}).get("columns", []):
        if about["pandas_type"] == "categorical" and about["name"] in frame:
            frame[about["name"]] = frame[about["name"]].astype("category")
    if frame.empty:
        raise request.error("the file holds no data.")

    columns = []
    # An index is row names, whatever pandas calls it.
    if frame.index.name is not None or not np.array_equal(frame.index, np.arange(len(frame))):
        columns.append(Column.from_values("", frame.index.to_flat_index()))
    for name, values in frame.items():
        first = values.iloc[0]
        if not (isinstance(first, np.ndarray) and first.dtype.kind in "iuf" and len(first)):
            columns.append(Column.from_values(name, values))
            continue
        # A column of vectors, as embeddings are usually stored.
        for i, vector in enumerate(values):
            if np.shape(vector) != first.shape:
                raise request.error(
                    f"row {i} (from 0), column {name!r} does not hold {len(first)} numbers, as "
                    "the first row does."
                )
        matrix = np.stack(values.to_list())
        columns += [Column(f"{name}.{j}", matrix[:, j]) for j in range(len(first))]
    return Table(columns, len(frame))
