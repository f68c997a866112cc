"""A list of pairs of nodes, each perhaps with a weight or a distance."""

import re
from itertools import chain

import numpy as np
from scipy import sparse

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._cells import clean, is_counter, is_number, is_word
from coverlearn.data.files._header import Row
from coverlearn.data.files._numbers import finite_number
from coverlearn.data.files._request import Request, quote
from coverlearn.inputs import names_a_date, names_a_time, names_an_id, names_an_index

_END = r"(source|target|from|to|src|dst|node|vertex|start|end|head|tail|[uvij])[ _.]?(id|[12ab])?"
_WEIGHT = r"(edge.?)?weights?|w|value|score|count|similarity|strength"
_DISTANCE = r"dist(ance)?\w*|d|length\w*|cost|dissimilarity"
# What networkx writes after the ends by default.
_ATTRIBUTES = re.compile(r"\{.*\}")
_WEIGHT_ATTRIBUTE = re.compile(r"'weight': (?:np\.\w+\()?([^,}) ]+)")
# Seconds since 1970, from 1990 on.
_EARLIEST_TIMESTAMP = 6e8


def names_both_ends(row: Row) -> bool:
    return len(_named(row, _END)) == 2


def has_attributes(row: Row) -> bool:
    return bool(_ATTRIBUTES.fullmatch(" ".join(row.cells[2:]).strip()))


def read_edge_list(request: Request, rows: list[Row], mark: str) -> Dataset:
    request.check_size(len(rows), 3)
    if has_attributes(rows[0]):
        rows = _with_weight_attribute(rows)
    if not rows[0].cells[0].strip() and len(rows[0].cells) > 2:
        rows = [Row(number, cells[1:]) for number, cells in rows]  # The index that pandas writes.
    header = rows[0] if _has_header(request, rows) else None
    if not (rows := rows[header is not None :]):
        raise request.error("there is a header, but no edge below it.")
    ends = _named(header, _END) if header and names_both_ends(header) else [0, 1]
    weight = _weight_column(request, header, rows, ends)
    columns = ends if weight is None else [*ends, weight]
    for row in rows:
        if len(row.cells) <= max(columns) or not all(row.cells[j].strip() for j in columns):
            raise request.error(f"row {row.number} lacks an end of its edge, or its weight.")
    if weight is None and request.content == "distances":
        raise request.error("the pairs have no distances. For a graph, set graph=precomputed.")
    weights = [1.0] * len(rows)
    if weight is not None:
        weights = [finite_number(request, row, row.cells[weight], mark) for row in rows]
    names = [[clean(row.cells[j]) for j in ends] for row in rows]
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
    return [j for j, cell in enumerate(row.cells) if re.fullmatch(pattern, clean(cell).lower())]


def _with_weight_attribute(rows: list[Row]) -> list[Row]:
    found = [_WEIGHT_ATTRIBUTE.search(" ".join(row.cells[2:])) for row in rows]
    weights = [[weight[1] if weight else "1"] * any(found) for weight in found]
    return [Row(n, [*cells[:2], *w]) for (n, cells), w in zip(rows, weights, strict=True)]


def _weight_column(
    request: Request, header: Row | None, rows: list[Row], ends: list[int]
) -> int | None:
    """The column of weights: the one named so, or else the only one that could be."""
    is_graph = request.content == "graph"
    names = [clean(cell) for cell in header.cells] if header else [""] * len(rows[-1].cells)
    wanted = [] if header is None else _named(header, _DISTANCE) * (not is_graph)
    wanted += [] if header is None else _named(header, _WEIGHT)

    def could_be(j: int) -> bool:
        name, cells = names[j], [row.cells[j] for row in rows[:100] if j < len(row.cells)]
        is_other = names_a_time(name) or names_a_date(name) or names_an_id(name)
        if is_other or (name and names_an_index(name)) or re.fullmatch(_DISTANCE, name.lower()):
            return False
        is_time = all(c.strip().isdecimal() and int(c) > _EARLIEST_TIMESTAMP for c in cells)
        is_index = len(cells) > 5 and is_counter(cells)
        return any(map(is_number, cells)) and not (is_time or is_index)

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
    first = rows[0].cells
    if request.header is not None:
        return request.header
    later = {clean(cell) for row in rows[1:] for cell in row.cells[:2]}
    if later & {clean(cell) for cell in first[:2]} or all(map(is_number, first)):
        return False
    if len(first) > 2:
        return is_word(first[2]) or names_both_ends(rows[0])
    if names_both_ends(rows[0]) or all(map(is_number, later)):
        return True
    raise request.error(
        f"row {rows[0].number} may be a header, or an edge between two nodes that have no other. "
        "Set header=true or header=false."
    )
