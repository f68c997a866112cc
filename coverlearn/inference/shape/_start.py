"""From regions to the start of training: a cover whose nerve is the target already."""

import numpy as np
from scipy import sparse

from coverlearn.cover import DEPTH, WITNESS_DEPTH, Complex, Target, n_witnesses, one_hot, spread
from coverlearn.graph import Graph
from coverlearn.inference.shape._regions import Regions
from coverlearn.inference.shape._shape import Shape

# A round number. A row outside the sample is a few hops from one inside.
_AVERAGINGS = 10
# Half the vertices choose anew in each round, and after six few still change.
_ROUNDS = 6
# Beside an edge's weight, which is up to 1: membership only decides between like facets.
_WORTH_OF_MEMBERSHIP = 0.1


def diffused(regions: Regions, graph: Graph, overlap: float) -> np.ndarray:
    """The memberships of the regions spread over their graph. Each vertex stays most in its own."""
    start = one_hot(regions.labels, regions.size)
    shares = spread(start, graph.adjacency, graph.components, overlap)
    # A small region thins out sooner than its large neighbour, which would swallow it.
    shares = np.maximum(shares / shares.max(axis=0), 0)
    return np.maximum(0.99 * shares / shares.max(axis=1, keepdims=True), start)


def diffused_over(graph: Graph, shape: Shape, regions: Regions, overlap: float) -> Target:
    """The regions' complex, and their diffused memberships on the `graph` of all rows."""
    known = diffused(regions, shape.graph, overlap)
    memberships = known[shape.vertex_of_row[graph.row_of_vertex]]
    # A row outside the sample began as its one nearest row, and its neighbours know better.
    others = np.setdiff1d(np.arange(graph.n_vertices), graph.vertex_of_row[shape.rows])
    links = (graph.adjacency + 1e-3 * sparse.eye_array(graph.n_vertices, dtype=np.float32))[others]
    for _ in range(_AVERAGINGS if len(others) else 0):
        sums = links @ memberships
        memberships[others] = sums / sums.max(axis=1, keepdims=True)
    floor = np.exp(np.float32(-DEPTH))
    return Target(regions.complex, np.log(memberships * (1 - floor) + floor))


def projected(complex: Complex, memberships: np.ndarray, graph: Graph) -> Target:
    """The target whose start has just this nerve, and is otherwise near the `memberships`.

    Each vertex keeps its memberships in one facet alone. The deepest vertices of each facet are its
    witnesses, and are raised into all its elements. Any other takes a facet of its own region: the
    one that meets its neighbours' facets, and holds most of its membership.
    """
    facets = complex.incidence
    is_open = facets.T[memberships.argmax(axis=1)]
    held = memberships @ facets.T.astype(np.float32)
    facet_of = np.argmax(held * is_open, axis=1)
    is_witness = np.zeros(len(memberships), bool)
    for facet, witnesses in _witnesses(complex, memberships, is_open):
        facet_of[witnesses], is_witness[witnesses] = facet, True

    meets, rng = (facets @ facets.T).astype(np.float32), np.random.default_rng(0)
    for _ in range(_ROUNDS):
        # Not all at once, or two neighbours would swap facets for ever.
        choosing = np.flatnonzero(~is_witness & (rng.random(len(facet_of)) < 0.5))
        whole = graph.adjacency[choosing] @ meets[facet_of]
        worth = whole + _WORTH_OF_MEMBERSHIP * held[choosing]
        facet_of[choosing] = np.argmax(worth * is_open[choosing], axis=1)

    logs = np.log(np.maximum(memberships, np.exp(np.float32(-DEPTH))))
    logs[is_witness] = np.maximum(logs[is_witness], WITNESS_DEPTH)
    logs[~facets[facet_of]] = -DEPTH
    return Target(complex, logs - logs.max(axis=1, keepdims=True), facet_of)


def _witnesses(
    complex: Complex, memberships: np.ndarray, is_open: np.ndarray
) -> list[tuple[int, np.ndarray]]:
    """Each facet and its deepest vertices. The facets with the poorest choice choose first."""
    by_element, facets = np.ascontiguousarray(memberships.T), complex.facets
    count = n_witnesses(len(memberships), len(facets))
    # Where a facet's regions don't all meet, the mean tells which vertices are nearest to that.
    parts = (by_element[list(facet)] for facet in facets)
    depths = np.array([part.min(axis=0) + 1e-3 * part.mean(axis=0) for part in parts]) + is_open.T
    chosen, is_free = [], np.ones(len(memberships), bool)
    for facet in np.argsort(np.partition(depths, -count)[:, -count], kind="stable").tolist():
        deepest = np.argpartition(np.where(is_free, depths[facet], -1), -count)[-count:]
        chosen.append((facet, deepest[is_free[deepest]]))
        is_free[deepest] = False
    return chosen
