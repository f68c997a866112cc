"""Whether a cover meets the conditions of the nerve theorem on a graph's clique complex."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._checks import check_field, check_integer, check_number, check_threshold
from coverlearn._errors import InputError
from coverlearn.cover._barcode import DEFAULT_FIELD
from coverlearn.cover._clique_loops import NEVER, loop_bars
from coverlearn.cover._edge_order import tight_order
from coverlearn.cover._faults import CoverCheck, Fault, counted, describe_loops, describe_pieces
from coverlearn.cover._fuzzy_cover import FuzzyCover
from coverlearn.cover._walks import Edges, join, new_scratch, pieces_and_gap, shortest_loop

MAX_WORK = 1_000_000_000
# What the Python around one element or overlap costs, in steps.
_SET_STEPS = 10_000


def check_cover(
    cover: FuzzyCover,
    graph: Any,
    threshold: float = 0.5,
    *,
    field: int = DEFAULT_FIELD,
    tolerance: float = 5.0,
    max_work: int = MAX_WORK,
) -> CoverCheck:
    """Find what keeps the nerve at `threshold` from having the topology of `graph`.

    `graph` is a symmetric adjacency matrix over the cover's rows, such as an estimator's `graph_`.
    Let K be its clique complex, and each element the part of K on that element's rows. The check
    passes if, over Z/`field`, every element is connected and has no loop, every overlap of two is
    connected, and the edges and triangles that lie in no element change neither H0 nor H1.

    A pass proves that the nerve and K have isomorphic H0 and H1. It does not prove that of higher
    degrees, nor that K has the topology of the space that was sampled. A fault does not prove the
    nerve wrong.

    Faults no larger than `tolerance`, in edges, are marked minor; they too prevent a pass. After
    `max_work` steps, each about one look at a neighbour, the check stops and is not `complete`.
    """
    require_cover(cover)
    threshold, field = check_threshold(threshold), check_field(field)
    checker = _Checker(
        cover,
        _edges_of(graph, cover.n_points),
        threshold,
        field,
        check_number("tolerance", tolerance),
        min(check_integer("max_work", max_work, 1), 2**62),
    )
    faults = [*checker.splits(), *checker.looped_elements(), *checker.uncovered_loops()]
    faults.sort(key=lambda fault: (-fault.size, -len(fault.rows)))
    return CoverCheck(threshold, field, tuple(faults), checker.has_work())


def require_cover(cover: Any) -> FuzzyCover:
    if not isinstance(cover, FuzzyCover):
        raise InputError(f"cover must be a FuzzyCover, not a {type(cover).__name__}.")
    return cover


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


class _Checker:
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
            yield from self.pieces("split_element", (i,), f"Element {i}", rows)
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
                yield from self.pieces("split_overlap", (i, j), name, rows[inside[:, j]])
        # A parent precedes its child, so one pass leads every element to its root.
        for i, parent in enumerate(nerve_parts):
            nerve_parts[i] = nerve_parts[parent]
        yield from self.missed_links(nerve_parts)

    def pieces(self, kind: str, elements: Any, name: str, rows: np.ndarray) -> Iterator[Fault]:
        if len(rows) < 2 or not self.has_work(_SET_STEPS):
            return
        pieces, gap = pieces_and_gap(self.graph, rows, self.scratch, self.work)
        if pieces.any() and self.has_work():
            sizes = np.bincount(pieces)
            count, outside = int(np.count_nonzero(sizes)), rows[pieces != sizes.argmax()]
            message = f"{name} is in {describe_pieces(count, gap, len(outside), len(rows))}."
            yield self.fault(kind, elements, count, gap, message, outside)

    def missed_links(self, nerve_parts: np.ndarray) -> Iterator[Fault]:
        """Pairs of elements that the graph joins, though they lie in two parts of the nerve."""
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
        for kind, chosen, sentence in (
            ("missed_loop", ~born_covered & ~is_filled, "The graph has {} that the elements miss"),
            (
                "false_loop",
                born_covered & is_filled & (bars[:, 2] == 0),
                "The elements leave open {} that the graph fills",
            ),
        ):
            if count := int(chosen.sum()):
                loop = self.longest_loop(graph, bars[chosen, 0], lengths)
                at_least = "" if self.has_work() else "at least "
                message = sentence.format(at_least + describe_loops(count, len(loop))) + "."
                elements = np.unique(self.labels[loop])
                yield self.fault(kind, elements, count, len(loop) / 2, message, loop)

    def loops(self, graph: Edges, masks: np.ndarray) -> tuple[Edges, np.ndarray, np.ndarray]:
        """The graph with its edges in a tight order, its bars, and the length each edge closed."""
        order, lengths = tight_order(graph, masks, self.work)
        if not self.has_work(10 * len(graph.indices)):
            return graph, np.empty((0, 3), np.int64), lengths
        graph = graph.renumbered(order)
        return graph, loop_bars(graph, masks, self.field, self.work)[0], lengths[order]

    def longest_loop(self, graph: Edges, births: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        edge = births[lengths[births].argmax()]
        is_older = np.arange(len(lengths)) < edge
        unmetered = np.zeros(1, np.int64)
        return shortest_loop(graph, edge, is_older, len(self.labels), self.scratch, unmetered)
