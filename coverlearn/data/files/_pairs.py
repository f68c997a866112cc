"""Files about pairs of points that are no full table: a triangle of distances, or a list."""

from collections.abc import Iterable
from itertools import chain, islice

import numpy as np

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._cells import clean, is_gap, is_number, is_word
from coverlearn.data.files._edge_list import has_attributes, names_both_ends, read_edge_list
from coverlearn.data.files._header import Row
from coverlearn.data.files._numbers import finite_number
from coverlearn.data.files._request import Request

# A bound on the work: a header and about ten rows.
_ROWS_JUDGED = 12
# A judgement: two ends and some attributes. Twenty columns are taken for a table of features.
WIDEST_EDGE_LIST = 19


def read_pairs(request: Request, rows: Iterable[Row], delimiter: str | None) -> Dataset | None:
    """A data set from a list of edges or a triangle; None if the rows are a full table."""
    rows = (row for row in rows if not row.cells[0].lstrip().startswith(("# ", "%")))
    top = list(islice(rows, _ROWS_JUDGED))
    if top and has_attributes(Row(0, " ".join(top[0].cells).split())):
        # networkx separates the ends by spaces, whatever commas its attributes hold.
        lines = (Row(number, " ".join(cells).split()) for number, cells in chain(top, rows))
        return read_edge_list(request, list(lines), ".")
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
    names_ends = bool(top) and names_both_ends(top[0]) and width <= WIDEST_EDGE_LIST
    if names_ends or (width in (2, 3) and len(top) > width + 1):
        return read_edge_list(request, list(chain(top, rows)), mark)
    return None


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
        [
            finite_number(request, row, cell, mark)
            for cell in row.cells[has_names:]
            if not is_gap(cell)
        ]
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
