"""Files about pairs of points that are no full table: triangles of distances, and edge lists."""

import re
from collections.abc import Iterable
from itertools import chain, islice

import numpy as np
from scipy import sparse

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._entries import clean, is_counter, is_gap, is_number, is_word
from coverlearn.data.files._header import Row
from coverlearn.data.files._numbers import finite_number
from coverlearn.data.files._request import Request, quote
from coverlearn.inputs import names_a_date, names_a_time, names_an_id, names_an_index

# A bound on the work: a header and about ten rows.
_ROWS_JUDGED = 12
# A judgement: two ends and some attributes. Twenty columns are taken for a table of features.
WIDEST_EDGE_LIST = 19
_END = r"(source|target|from|to|src|dst|node|vertex|start|end|head|tail|[uvij])[ _.]?(id|[12ab])?"
_WEIGHT = r"(edge.?)?weights?|w|value|score|count|similarity|strength"
_DISTANCE = r"dist(ance)?\w*|d|length\w*|cost|dissimilarity"
# What networkx writes after the ends by default.
_ATTRIBUTES = re.compile(r"\{.*\}")
_WEIGHT_ATTRIBUTE = re.compile(r"'weight': (?:np\.\w+\()?([^,}) ]+)")
# Seconds since 1970, from 1990 on.
_EARLIEST_TIMESTAMP = 6e8


def read_pairs(request: Request, rows: Iterable[Row], delimiter: str | None) -> Dataset | None:
    """A data set from a list of edges or a triangle; None if the rows are a full table."""
    rows = (row for row in rows if not row.entries[0].lstrip().startswith(("# ", "%")))
    top = list(islice(rows, _ROWS_JUDGED))
    if top and has_attributes(Row(0, " ".join(top[0].entries).split())):
        # networkx separates the ends by spaces, whatever commas its attributes hold.
        lines = (Row(number, " ".join(entries).split()) for number, entries in chain(top, rows))
        return read_edge_list(request, list(lines), ".")
    counts = [sum(map(is_number, row.entries)) for row in top[2:]]
    is_triangle = len(counts) > 1 and set(np.diff(counts).tolist()) in ({1}, {-1})
    has_commas = delimiter != "," and any("," in entry for row in top[1:] for entry in row.entries)
    mark = request.decimal or ("," if has_commas else ".")
    if is_triangle:
        return _triangle(request, list(chain(top, rows)), mark, is_lower=counts[1] > counts[0])
    if top and all(len(row.entries) == 1 for row in top):
        top, rest = ([Row(n, entries[0].split()) for n, entries in part] for part in (top, rows))
        rows = iter(rest)
    width = len(top[-1].entries) if top else 0
    names_ends = bool(top) and names_both_ends(top[0]) and width <= WIDEST_EDGE_LIST
    if names_ends or (width in (2, 3) and len(top) > width + 1):
        return read_edge_list(request, list(chain(top, rows)), mark)
    return None


def _triangle(request: Request, rows: list[Row], mark: str, is_lower: bool) -> Dataset:
    first, second = rows[0].entries, rows[1].entries
    has_corner = not first[0].strip() and bool(second[0].strip()) and len(first) > 3
    has_header = request.header
    if has_header is None:
        has_header = any(map(is_word, first[1:])) or has_corner
    header, rows = ([clean(c) for c in first if c.strip()], rows[1:]) if has_header else ([], rows)
    has_names = (has_header and has_corner) or all(is_word(row.entries[0]) for row in rows)
    request.check_size(len(rows) + 1, len(rows) + 1)
    lines = [
        [
            finite_number(request, row, entry, mark)
            for entry in row.entries[has_names:]
            if not is_gap(entry)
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
    names = [clean(row.entries[0]) for row in rows] if has_names else header
    if len(names) == len(matrix) - 1 and header:
        names = [header[0], *names] if is_lower else [*names, header[-1]]
    ids = np.array(names) if len(set(names)) == len(matrix) else None
    return Dataset(request.path.name, (matrix if is_lower else matrix[::-1, ::-1]).copy(), ids)


def names_both_ends(row: Row) -> bool:
    return len(_named(row, _END)) == 2


def has_attributes(row: Row) -> bool:
    return bool(_ATTRIBUTES.fullmatch(" ".join(row.entries[2:]).strip()))


def read_edge_list(request: Request, rows: list[Row], mark: str) -> Dataset:
    request.check_size(len(rows), 3)
    if has_attributes(rows[0]):
        rows = _with_weight_attribute(rows)
    if not rows[0].entries[0].strip() and len(rows[0].entries) > 2:
        rows = [
            Row(number, entries[1:]) for number, entries in rows
        ]  # The index that pandas writes.
    header = rows[0] if _has_header(request, rows) else None
    if not (rows := rows[header is not None :]):
        raise request.error("there is a header, but no edge below it.")
    ends = _named(header, _END) if header and names_both_ends(header) else [0, 1]
    weight = _weight_column(request, header, rows, ends)
    columns = ends if weight is None else [*ends, weight]
    for row in rows:
        if len(row.entries) <= max(columns) or not all(row.entries[j].strip() for j in columns):
            raise request.error(f"row {row.number} lacks an end of its edge, or its weight.")
    if weight is None and request.content == "distances":
        raise request.error("the pairs have no distances. For a graph, set graph=precomputed.")
    weights = [1.0] * len(rows)
    if weight is not None:
        weights = [finite_number(request, row, row.entries[weight], mark) for row in rows]
    names = [[clean(row.entries[j]) for j in ends] for row in rows]
    return _dataset(request, names, np.array(weights))


def _dataset(request: Request, names: list[list[str]], weights: np.ndarray) -> Dataset:
    ids = list(dict.fromkeys(chain.from_iterable(names)))
    if all(map(str.isdecimal, ids)):
        ids.sort(key=int)
    position = {name: index for index, name in enumerate(ids)}
    pairs = np.sort([[position[name] for name in pair] for pair in names])
    pairs, first = np.unique(pairs, axis=0, return_index=True)
    half = sparse.csr_array((weights[first], pairs.T), (len(ids),) * 2)
    repeats = " Of a pair listed twice, the first counts." * (len(pairs) < len(names))
    request.note(f"The file lists {len(pairs):,} pairs of {len(ids):,} nodes.{repeats}")
    matrix = sparse.csr_array(half + sparse.triu(half, 1).T)
    return Dataset(request.path.name, matrix, np.array(ids))


def _named(row: Row, pattern: str) -> list[int]:
    return [j for j, entry in enumerate(row.entries) if re.fullmatch(pattern, clean(entry).lower())]


def _with_weight_attribute(rows: list[Row]) -> list[Row]:
    found = [_WEIGHT_ATTRIBUTE.search(" ".join(row.entries[2:])) for row in rows]
    weights = [[weight[1] if weight else "1"] * any(found) for weight in found]
    return [Row(n, [*entries[:2], *w]) for (n, entries), w in zip(rows, weights, strict=True)]


def _weight_column(
    request: Request, header: Row | None, rows: list[Row], ends: list[int]
) -> int | None:
    """The column of weights: the one named so, or else the only one that could be."""
    is_graph = request.content == "graph"
    names = [clean(entry) for entry in header.entries] if header else [""] * len(rows[-1].entries)
    wanted = [] if header is None else _named(header, _DISTANCE) * (not is_graph)
    wanted += [] if header is None else _named(header, _WEIGHT)

    def could_be(j: int) -> bool:
        name, entries = names[j], [row.entries[j] for row in rows[:100] if j < len(row.entries)]
        is_other = names_a_time(name) or names_a_date(name) or names_an_id(name)
        if is_other or (name and names_an_index(name)) or re.fullmatch(_DISTANCE, name.lower()):
            return False
        is_time = all(c.strip().isdecimal() and int(c) > _EARLIEST_TIMESTAMP for c in entries)
        is_index = len(entries) > 5 and is_counter(entries)
        return any(map(is_number, entries)) and not (is_time or is_index)

    others = [j for j in range(len(names)) if j not in ends]
    possible = wanted[:1] or list(filter(could_be, others))
    if len(possible) == 1:
        name = quote(names[possible[0]]) if header else "the third column"
        request.note(f"The {'weights' if is_graph else 'distances'} are {name}.")
        return possible[0]
    unused = " A time, an index or a distance is none; name a column weight to use it." * bool(
        others
    )
    request.note(f"No column holds weights, so every edge has weight 1.{unused}")
    return None


def _has_header(request: Request, rows: list[Row]) -> bool:
    first = rows[0].entries
    if request.header is not None:
        return request.header
    later = {clean(entry) for row in rows[1:] for entry in row.entries[:2]}
    if later & {clean(entry) for entry in first[:2]} or all(map(is_number, first)):
        return False
    if len(first) > 2:
        return is_word(first[2]) or names_both_ends(rows[0])
    if names_both_ends(rows[0]) or all(map(is_number, later)):
        return True
    raise request.error(
        f"row {rows[0].number} may be a header, or an edge between two nodes that have no other. "
        "Set header=true or header=false."
    )
