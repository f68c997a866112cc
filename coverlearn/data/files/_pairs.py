"""Files about pairs of points: triangles of distances, and lists of edges."""

import re
from collections.abc import Iterable
from itertools import chain, islice

import numpy as np
from scipy import sparse

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._cells import clean, is_gap, is_number, is_word, to_number
from coverlearn.data.files._header import Row
from coverlearn.data.files._request import Request, quote

_ROWS_JUDGED = 12
_END = r"(source|target|from|to|src|dst|node|vertex|start|end|head|tail|[uvij])[ _.]?(id|[12ab])?"
_WEIGHT = r"weights?|w|value|score|count|dist(ance)?|d"


def read_pairs(request: Request, rows: Iterable[Row], delimiter: str | None) -> Dataset | None:
    """None if the rows are a full table, which is read like any other."""
    rows = (row for row in rows if not row.cells[0].lstrip().startswith(("# ", "%")))
    top = list(islice(rows, _ROWS_JUDGED))
    counts = [sum(map(is_number, row.cells)) for row in top[2:]]
    is_triangle = len(counts) > 1 and set(np.diff(counts).tolist()) in ({1}, {-1})
    has_commas = delimiter != "," and any("," in cell for row in top[1:] for cell in row.cells)
    mark = request.decimal or ("," if has_commas else ".")
    if is_triangle:
        return _triangle(request, list(chain(top, rows)), mark, is_lower=counts[1] > counts[0])
    if top and all(len(row.cells) == 1 for row in top):
        top, rest = ([Row(n, cells[0].split()) for n, cells in part] for part in (top, rows))
        rows = iter(rest)
    width = len(top[-1].cells) if top else 0
    names_ends = bool(top) and len(_named(top[0], _END)) == 2 and width < 20
    if names_ends or (width in (2, 3) and len(top) > width + 1):
        return _edge_list(request, list(chain(top, rows)), mark)
    return None


def _number(request: Request, row: Row, cell: str, mark: str) -> float:
    value = to_number(cell, mark)
    if value is None or not np.isfinite(value):
        raise request.error(f"row {row.number} holds {quote(cell)}, which is not a finite number.")
    return value


def _triangle(request: Request, rows: list[Row], mark: str, is_lower: bool) -> Dataset:
    first, second = rows[0].cells, rows[1].cells
    has_corner = not first[0].strip() and bool(second[0].strip()) and len(first) > 3
    has_header = request.header
    if has_header is None:
        has_header = any(map(is_word, first[1:])) or has_corner
    header, rows = ([clean(c) for c in first if c.strip()], rows[1:]) if has_header else ([], rows)
    has_names = (has_header and has_corner) or all(is_word(row.cells[0]) for row in rows)
    request.check_size(len(rows) + 1, len(rows) + 1)
    lines = [
        [_number(request, row, cell, mark) for cell in row.cells[has_names:] if not is_gap(cell)]
        for row in rows
    ]
    # An upper triangle, turned half round, is a lower one.
    lines = [line if is_lower else line[::-1] for line in lines[:: 1 if is_lower else -1] if line]
    for length, line in enumerate(lines, 1):
        if len(line) != length:
            raise request.error(f"a row of the triangle has {len(line)} values, not {length}.")
    ends = np.array([line[-1] for line in lines])
    has_diagonal = np.ptp(ends) <= 1e-5 * max(map(max, lines))
    matrix = np.zeros((len(lines) + (not has_diagonal),) * 2)
    for row, line in enumerate(lines, not has_diagonal):
        matrix[row, : len(line)] = matrix[: len(line), row] = line
    request.note(f"The file holds the {'lower' if is_lower else 'upper'} triangle of a matrix.")
    names = [clean(row.cells[0]) for row in rows] if has_names else header
    if len(names) == len(matrix) - 1 and header:
        names = [header[0], *names] if is_lower else [*names, header[-1]]
    ids = np.array(names) if len(set(names)) == len(matrix) else None
    return Dataset(request.path.name, (matrix if is_lower else matrix[::-1, ::-1]).copy(), ids)


def _named(row: Row, pattern: str) -> list[int]:
    return [j for j, cell in enumerate(row.cells) if re.fullmatch(pattern, clean(cell).lower())]


def _edge_list(request: Request, rows: list[Row], mark: str) -> Dataset:
    request.check_size(len(rows), 3)
    columns = list(range(min(len(rows[-1].cells), 3)))
    if _has_header(request, rows):
        if len(ends := _named(rows[0], _END)) == 2 and len(rows[0].cells) > 3:
            columns = [*ends, *_named(rows[0], _WEIGHT)[:1]]
        elif len(ends) == 2:
            columns = [*ends, *(j for j in columns if j not in ends)]
        if not (rows := rows[1:]):
            raise request.error("there is a header, but no edge below it.")
    for row in rows:
        if len(row.cells) <= max(columns) or not all(row.cells[j].strip() for j in columns):
            raise request.error(f"row {row.number} lacks an end of its edge, or its weight.")
    weights = [1.0] * len(rows)
    if len(columns) == 3:
        weights = [_number(request, row, row.cells[columns[2]], mark) for row in rows]
    elif request.content == "distances":
        raise request.error("the pairs have no distances. For a graph, set graph=precomputed.")
    names = [[clean(row.cells[j]) for j in columns[:2]] for row in rows]
    ids = list(dict.fromkeys(chain.from_iterable(names)))
    if all(map(str.isdecimal, ids)):
        ids.sort(key=int)
    position = {name: index for index, name in enumerate(ids)}
    pairs = np.sort([[position[name] for name in pair] for pair in names])
    pairs, first = np.unique(pairs, axis=0, return_index=True)
    half = sparse.csr_array((np.array(weights)[first], pairs.T), (len(ids),) * 2)
    repeats = " Of a pair listed twice, the first counts." * (len(pairs) < len(rows))
    request.note(f"The file lists {len(pairs):,} pairs of {len(ids):,} nodes.{repeats}")
    return Dataset(
        request.path.name, sparse.csr_array(half + sparse.triu(half, 1).T), np.array(ids)
    )


def _has_header(request: Request, rows: list[Row]) -> bool:
    first = rows[0].cells
    if request.header is not None:
        return request.header
    later = {clean(cell) for row in rows[1:] for cell in row.cells[:2]}
    if later & {clean(cell) for cell in first[:2]} or all(map(is_number, first)):
        return False
    if len(first) > 2:
        return is_word(first[2]) or len(_named(rows[0], _END)) == 2
    if len(_named(rows[0], _END)) == 2 or all(map(is_number, later)):
        return True
    raise request.error(
        f"row {rows[0].number} may be a header, or an edge between two nodes that have no other. "
        "Set header=true or header=false."
    )
