"""Whether a cover meets the conditions of the nerve theorem on a graph's clique complex."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import InputError, check_field, check_integer, check_number, check_threshold
from coverlearn.cover._fuzzy_cover import FuzzyCover, require_cover
from coverlearn.cover.check._faults import CoverCheck
from coverlearn.cover.check._stages import Checker
from coverlearn.cover.loops import Edges
from coverlearn.cover.nerve import DEFAULT_FIELD
from coverlearn.graph import MOST_ROWS_IN_A_GRAPH, Graph

# A few seconds' work.
MAX_WORK = 500_000_000
# In edges. A judgement of how wide the gaps and holes are that sampling alone leaves.
_TOLERANCE = 5.0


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
