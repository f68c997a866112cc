"""Whether a cover meets the conditions of the nerve theorem on a graph's clique complex."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import comb

from coverlearn._base import InputError, check_field, check_integer, check_number, check_threshold
from coverlearn.cover._fuzzy_cover import FuzzyCover, require_cover
from coverlearn.cover.check._edge_order import tight_order
from coverlearn.cover.check._faults import (
    CoverCheck,
    Fault,
    counted,
    describe_components,
    describe_loops,
)
from coverlearn.cover.loops import (
    NEVER,
    Edges,
    PairedNerve,
    components_and_gap,
    join,
    loop_bars,
    new_scratch,
    shortest_loop,
)
from coverlearn.cover.nerve import DEFAULT_FIELD
from coverlearn.graph import MOST_ROWS_IN_A_GRAPH, Graph

# A few seconds' work.
MAX_WORK = 500_000_000
# In edges. A judgement of how wide the gaps and holes are that sampling alone leaves.
_TOLERANCE = 5.0
# What the Python around one element or overlap costs, in steps.
_SET_STEPS = 10_000


def check_cover(
    cover: FuzzyCover,
    graph: Any,
    threshold: float = 0.5,
    *,
    field: int = DEFAULT_FIELD,
    tolerance: float = _TOLERANCE,
    max_work: int = MAX_WORK,
) -> CoverCheck:
    """Find what keeps a nerve from having the topology of a graph, by the nerve theorem.

    Let K be the graph's clique complex, and each element the part of K on that element's rows. The
    check passes if every element is connected and has no loop, every overlap of two is connected,
    and the edges and triangles that lie in no element change neither H0 nor H1.

    A pass proves that the nerve and K have isomorphic H0 and H1. It does not prove that of higher
    degrees, nor that K has the topology of the space that was sampled. A fault does not prove the
    nerve wrong.

    Args:
        cover: A `FuzzyCover`.
        graph: A symmetric adjacency matrix over the cover's rows, such as an estimator's `graph_`.
        threshold: A row is in an element if its membership is above this, from 0 to below 1.
        field: The prime p of the coefficients Z/p.
        tolerance: Faults no larger than this, in edges, are marked minor. They too prevent a pass.
        max_work: After so many looks at a neighbour, the check stops and is not `complete`.
    """
    require_cover(cover)
    threshold, field = check_threshold(threshold), check_field(field)
    checker = Checker(
        cover,
        _edges_of(graph, cover.n_points),
        threshold,
        field,
        check_number("tolerance", tolerance),
        min(check_integer("max_work", max_work, 1), 2**62),
    )
    return _checked(checker, always_loops=True)


def check_on_graph(
    cover: FuzzyCover, graph: Graph, threshold: float, field: int, always_loops: bool
) -> CoverCheck:
    """A run's check. Without `always_loops`, one that has failed spares the search for loops."""
    if cover.n_points > MOST_ROWS_IN_A_GRAPH and graph.n_vertices < cover.n_points:
        return _check_on_vertices(cover, graph, threshold, field, always_loops)
    if graph.n_vertices < cover.n_points:
        rows, edges = np.arange(cover.n_points), _edges_of(graph.row_adjacency(), cover.n_points)
    else:
        # In the graph's order, neighbours lie close in memory.
        rows, edges = graph.row_of_vertex, Edges.of(graph.adjacency)
    ordered = FuzzyCover(cover.memberships[rows])
    check = _checked(Checker(ordered, edges, threshold, field, _TOLERANCE, MAX_WORK), always_loops)
    return replace(check, faults=tuple(replace(f, rows=rows[f.rows]) for f in check.faults))


def _check_on_vertices(
    cover: FuzzyCover, graph: Graph, threshold: float, field: int, always_loops: bool
) -> CoverCheck:
    """The check on the graph's vertices, for very many rows.

    Sizes then count vertices, and a fault's rows are all copies of its vertices.
    """
    by_vertex, edges = FuzzyCover(cover._rows(graph.row_of_vertex)), Edges.of(graph.adjacency)
    check = _checked(
        Checker(by_vertex, edges, threshold, field, _TOLERANCE, MAX_WORK), always_loops
    )
    n_rows = len(graph.vertex_of_row)
    copies = sparse.csr_array((np.ones(n_rows, bool), (graph.vertex_of_row, np.arange(n_rows))))
    faults = (replace(fault, rows=copies[fault.rows].indices) for fault in check.faults)
    return replace(check, faults=tuple(faults))


class Checker:
    """The stages of one check, cheapest first. Each yields only faults that it has established."""

    def __init__(
        self,
        cover: FuzzyCover,
        graph: Edges,
        threshold: float,
        field: int,
        tolerance: float,
        max_work: int,
    ) -> None:
        self.cover, self.threshold = cover, threshold
        self.graph, self.field, self.tolerance = graph, field, tolerance
        self.work = np.array([max_work], np.int64)
        self.scratch = new_scratch(graph)
        self.labels = cover.labels
        self.inside = cover.memberships > threshold
        self.members = [np.flatnonzero(column) for column in self.inside.T]
        bits = np.packbits(self.inside, axis=1)
        self.masks = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 8))).view(np.uint64)

    def has_work(self, steps: int = 0) -> bool:
        self.work -= steps
        return bool(self.work[0] >= 0)

    def fault(
        self, kind: str, elements: Any, count: int, size: float, message: str, rows: np.ndarray
    ) -> Fault:
        ids = tuple(int(element) for element in elements)
        return Fault(kind, ids, count, size, size <= self.tolerance, message, rows)

    def splits(self) -> Iterator[Fault]:
        for i, rows in enumerate(self.members):
            yield from self.disconnections("split_element", (i,), f"Element {i}", rows)
        nerve_parts = np.arange(len(self.members))
        for i, rows in enumerate(self.members):
            if not self.has_work(len(rows) * len(self.members) // 4):
                return
            inside = self.inside[rows]
            for j in i + 1 + np.flatnonzero(inside[:, i + 1 :].any(axis=0)):
                if not self.has_work(len(rows)):
                    return
                join(nerve_parts, i, j)
                name = f"The overlap of elements {i} and {j}"
                yield from self.disconnections("split_overlap", (i, j), name, rows[inside[:, j]])
        # A parent precedes its child, so one pass leads every element to its root.
        for i, parent in enumerate(nerve_parts):
            nerve_parts[i] = nerve_parts[parent]
        yield from self.missed_links(nerve_parts)

    def disconnections(
        self, kind: str, elements: Any, name: str, rows: np.ndarray
    ) -> Iterator[Fault]:
        if len(rows) < 2 or not self.has_work(_SET_STEPS):
            return
        components, gap = components_and_gap(self.graph, rows, self.scratch, self.work)
        if components.any() and self.has_work():
            sizes = np.bincount(components)
            count, outside = int(np.count_nonzero(sizes)), rows[components != sizes.argmax()]
            message = f"{name} is in {describe_components(count, gap, len(outside), len(rows))}."
            yield self.fault(kind, elements, count, gap, message, outside)

    def missed_links(self, nerve_parts: np.ndarray) -> Iterator[Fault]:
        """Pairs of elements that the graph joins, though they lie in two parts of the nerve."""
        if len(np.unique(nerve_parts[self.labels])) == 1:
            return
        elements = self.labels[self.graph.ends]
        crosses = nerve_parts[elements[:, 0]] != nerve_parts[elements[:, 1]]
        if not crosses.any():
            return
        codes = np.sort(elements[crosses]) @ [len(self.members), 1]
        order = np.argsort(codes, kind="stable")
        pairs, starts = np.unique(codes[order], return_index=True)
        links = np.split(self.graph.ends[crosses][order], starts[1:])
        for pair, ends in zip(pairs, links, strict=True):
            if not self.has_work(_SET_STEPS):
                return
            i, j = divmod(pair, len(self.members))
            message = (
                f"The graph joins elements {i} and {j} by {counted(len(ends), 'edge')}, but they "
                "lie in different components of the nerve."
            )
            rows = np.unique(ends).astype(np.int64)
            yield self.fault("missed_link", (i, j), len(ends), math.inf, message, rows)

    def looped_elements(self) -> Iterator[Fault]:
        for i, rows in enumerate(self.members):
            if len(rows) < 4 or not self.has_work(_SET_STEPS + len(self.labels) // 8):
                continue
            one_element = np.ones((len(rows), 1), np.uint64)
            graph, bars, lengths = self.loops(self.graph.among(rows), one_element)
            births = bars[bars[:, 1] == NEVER, 0]
            if len(births):
                loop = rows[self.longest_loop(graph, births, lengths)]
                at_least = "" if self.has_work() else "at least "
                message = f"Element {i} has {at_least}{describe_loops(len(births), len(loop))}."
                yield self.fault("looped_element", (i,), len(births), len(loop) / 2, message, loop)

    def uncovered_loops(self) -> Iterator[Fault]:
        """The cokernel and kernel, in H1, of the inclusion of the elements' union in the whole."""
        if not self.has_work():
            return
        graph, bars, lengths = self.loops(self.graph, self.masks)
        u, v = graph.ends[bars[:, 0]].T
        born_covered = (self.masks[u] & self.masks[v]).any(axis=1)
        is_filled = bars[:, 1] != NEVER
        missed = bars[~born_covered & ~is_filled, 0]
        unfilled = bars[born_covered & is_filled & (bars[:, 2] == 0), 0]
        at_least = "" if self.has_work() else "at least "
        for kind, births, sentence in (
            ("missed_loop", missed, "The graph has {} that the elements miss."),
            ("false_loop", unfilled, "The elements leave open {} that the graph fills."),
        ):
            if not len(births):
                continue
            loop = self.longest_loop(graph, births, lengths)
            size = len(loop) / 2
            message = sentence.format(at_least + describe_loops(len(births), len(loop)))
            if kind == "false_loop" and size <= self.tolerance:
                hole = self.hole_in_nerve(graph, births)
                if hole is not None:
                    message += " The nerve has a hole there."
                    ids = tuple(np.unique(self.nerve_walk(hole)).tolist())
                    yield Fault(kind, ids, len(births), size, False, message, hole)
                    continue
            yield self.fault(kind, np.unique(self.labels[loop]), len(births), size, message, loop)

    def hole_in_nerve(self, graph: Edges, births: np.ndarray) -> np.ndarray | None:
        """The first of these covered loops that the nerve leaves open too."""
        counts = self.inside.sum(axis=1)
        triples = min(int(comb(counts, 3).sum()), math.comb(len(self.members), 3))
        if not self.has_work(int(counts @ counts) * len(self.members) // 16 + 100 * triples):
            return None
        limit = triples + len(self.members) ** 2
        nerve = self.cover.nerve(2, floor=self.threshold, max_simplices=limit)
        paired = PairedNerve(nerve, self.field, self.work)
        for edge in births:
            if not self.has_work(_SET_STEPS + len(graph.ends) // 16):
                break
            loop = self.loop_closed_by(graph, edge)
            if paired.is_hole(self.nerve_walk(loop)):
                return loop
        return None

    def nerve_walk(self, loop: np.ndarray) -> np.ndarray:
        """An element that holds each edge of a covered loop."""
        return (self.inside[loop] & self.inside[np.roll(loop, 1)]).argmax(axis=1)

    def loops(self, graph: Edges, masks: np.ndarray) -> tuple[Edges, np.ndarray, np.ndarray]:
        """The graph with its edges in a tight order, its bars, and the length each edge closed."""
        order, lengths = tight_order(graph, masks, self.work)
        if not self.has_work(10 * len(graph.indices)):
            return graph, np.empty((0, 3), np.int64), lengths
        graph = graph.renumbered(order)
        return graph, loop_bars(graph, masks, self.field, self.work)[0], lengths[order]

    def longest_loop(self, graph: Edges, births: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return self.loop_closed_by(graph, births[lengths[births].argmax()])

    def loop_closed_by(self, graph: Edges, edge: int) -> np.ndarray:
        is_older = np.zeros(len(graph.ends), bool)
        is_older[:edge] = True
        unmetered = np.zeros(1, np.int64)
        return shortest_loop(graph, edge, is_older, len(self.labels), self.scratch, unmetered)


def _checked(checker: Checker, always_loops: bool) -> CoverCheck:
    faults = list(checker.splits())
    if is_whole := always_loops or not faults:
        faults += [*checker.looped_elements(), *checker.uncovered_loops()]
    faults.sort(key=lambda fault: (fault.minor, -fault.size, -len(fault.rows)))
    is_complete = is_whole and checker.has_work()
    return CoverCheck(checker.threshold, checker.field, tuple(faults), is_complete)


def _edges_of(graph: Any, n_points: int) -> Edges:
    matrix = graph if sparse.issparse(graph) else np.asarray(graph)
    if matrix.shape != (n_points, n_points) or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"graph must be a {n_points} × {n_points} adjacency matrix over the cover's rows, such "
            f"as the estimator's graph_, not of shape {matrix.shape} and type {matrix.dtype}."
        )
    linked = sparse.csr_array(sparse.csr_array(matrix, copy=True) != 0)
    one_way = (linked > linked.T).tocoo()
    if one_way.nnz:
        raise InputError(
            f"graph must be symmetric, but it joins row {one_way.row[0]} to row {one_way.col[0]} "
            "and not the other way. Pass graph + graph.T."
        )
    linked = linked > sparse.eye_array(n_points, dtype=bool, format="csr")
    return Edges.of(linked.sorted_indices())
