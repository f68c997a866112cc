"""Tables with a point in each column. They are turned first, and then read like any other."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._entries import is_gap
from coverlearn.data.files._numbers import decimal_mark, to_numbers
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import (
    SEPARATOR,
    Column,
    Table,
    as_keys,
    distinct_names,
    find_column,
    find_columns,
    is_position,
)
from coverlearn.inputs import (
    describes_a_gene,
    names_a_covariate,
    names_a_gene,
    names_an_id,
    names_an_index,
)

_NOTE = "The table was transposed: each column is a point."
# A judgement. Among fewer features, age is one like the others.
_FEWEST_GENES = 10


def transposed_table(request: Request, table: Table) -> Table:
    """The table turned. The request keeps those of its options that name the file's rows."""
    names = distinct_names(column.name for column in table.columns)
    side = _side_columns(table)
    naming = find_column(request, "row_id", request.row_id, names, len(names))
    if request.row_id is None:
        naming = _naming_column(table, side)
    chosen, request.features = _split(request, "features", request.features, names)
    excluded, request.exclude = _split(request, "exclude", request.exclude, names)
    labelling, label = _split(request, "label", request.label, names)
    request.label, request.row_id = False if labelling else label and label[0], None
    out = {naming, *excluded, *labelling}
    points = [j for j in chosen or range(len(names)) if j not in out and (chosen or j not in side)]
    if not points:
        raise request.error("no column of numbers is left as a point. Check features and exclude.")
    request.note(_NOTE)
    unused = (j for j in side if j != naming and j not in points and table.columns[j].name)
    if aside := [quote(names[j]) for j in unused]:
        request.note(f"Left out, as empty or about the features: the columns {listing(aside)}.")

    titles = [""] * table.n_rows if naming is None else table.columns[naming].ids().tolist()
    columns = _rows_as_columns(request, table, [table.columns[j] for j in points], titles)
    # Only at the ends, since a fly has the genes ph and rin.
    genes = [i for i, column in enumerate(columns) if not _is_covariate(column)]
    if len(genes) >= _FEWEST_GENES:
        for i in (*range(genes[0]), *range(genes[-1] + 1, len(columns))):
            columns[i] = replace(columns[i], is_covariate=True)
    if table.has_header:
        ids = _numbered([table.columns[j].name or names[j] for j in points])
        columns.append(Column("row_id", SEPARATOR.join(ids), is_category=True, is_index=True))
    places = [quote(names[j]) if table.has_header else str(j) for j in points]
    return Table(columns, len(points), naming is not None, turned=places)


def _side_columns(table: Table) -> list[int]:
    """The columns that describe the file's rows, as a gene's symbol and length do."""
    has_numbers = any(column.kind == "numbers" for column in table.columns)
    return [
        j
        for j, column in enumerate(table.columns)
        if column.is_index
        or column.kind == "empty"
        or (column.kind != "numbers" and (has_numbers or j == 0))
        or (table.has_header and names_an_index(column.name) and (column.name or j == 0))
        or describes_a_gene(column.name)
        or ((names_an_id(column.name) or names_a_gene(column.name)) and column.is_whole())
    ]


def _naming_column(table: Table, side: list[int]) -> int | None:
    """The first of them in which most values differ, and text before numbers. Symbols repeat."""
    columns = table.columns
    able = [
        j
        for j in side
        if 2 * columns[j].n_distinct > table.n_rows and not describes_a_gene(columns[j].name)
    ]
    return min(able, key=lambda j: columns[j].kind != "text", default=None)


def _split(request: Request, option: str, keys: Any, names: list[str]) -> tuple[list[int], Any]:
    """The file's columns that an option gives; and its other names, which are those of rows."""
    if keys is None or keys is False:
        return [], keys
    known = {name.casefold() for name in names}
    own = [key for key in as_keys(keys) if is_position(key) or str(key).casefold() in known]
    others = [key for key in as_keys(keys) if key not in own]
    return find_columns(request, option, own, names, len(names)), others or None


def _rows_as_columns(
    request: Request, table: Table, points: list[Column], titles: list[str]
) -> list[Column]:
    request.decimal = mark = decimal_mark(request, table, points)
    values = np.column_stack([to_numbers(column, mark) for column in points])
    columns = [Column(title, row) for title, row in zip(titles, values, strict=True)]
    # Only the rows with a word or a gap go back to text, which keeps a large table quick.
    odd = np.flatnonzero(~np.isfinite(values).all(axis=1)).tolist()
    texts = [[entries[i] for i in odd] for entries in map(Column.entries, points if odd else ())]
    for i, entries in zip(odd, zip(*texts, strict=True), strict=True):
        if not all(is_gap(entries[j]) for j in np.flatnonzero(~np.isfinite(values[i]))):
            columns[i] = Column(titles[i], SEPARATOR.join(entries))
    return columns


def _is_covariate(column: Column) -> bool:
    return column.kind != "numbers" or names_a_covariate(column.name)


def _numbered(names: list[str]) -> list[str]:
    """Names with their repeats numbered. As pandas does it, a second hour 2 would be 2.1."""
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return numbered


def transposed_matrix(request: Request, dataset: Dataset) -> Dataset:
    """The same for an array, whose rows have no roles to be given."""
    request.note(_NOTE)
    # Names that repeat, as genes' symbols do, were set aside rather than taken as ids.
    texts = [values for values in dataset.annotations.values() if values.dtype.kind == "U"]
    names = next((n for n in (dataset.row_ids, *texts, dataset.labels) if n is not None), None)
    points = dataset.points.T
    return Dataset(
        dataset.name,
        sparse.csr_array(points) if sparse.issparse(points) else np.ascontiguousarray(points),
        None if dataset.feature_names is None else np.array(dataset.feature_names),
        None if names is None else tuple(distinct_names(names.tolist())),
    )
