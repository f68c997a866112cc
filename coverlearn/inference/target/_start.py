"""From cells to memberships: the start of training, and the cover that inference gives alone."""

import numpy as np
from scipy import sparse

from coverlearn.cover import DEPTH, Target, one_hot, spread
from coverlearn.graph import Graph
from coverlearn.inference.target._shape import Shape
from coverlearn.inference.target._trimming import Cells

# A round number. A row outside the sample is a few hops from one inside.
_AVERAGINGS = 10


def target_on(graph: Graph, shape: Shape, cells: Cells, overlap: float) -> Target:
    """The cells' complex, and a start on the `graph` of all rows."""
    known = _memberships_of(cells, shape.graph, overlap)
    memberships = known[shape.vertex_of_row[graph.row_of_vertex]]
    # A row outside the sample began as its one nearest row, and its neighbours know better.
    others = np.setdiff1d(np.arange(graph.n_vertices), graph.vertex_of_row[shape.rows])
    links = (graph.adjacency + 1e-3 * sparse.eye_array(graph.n_vertices, dtype=np.float32))[others]
    for _ in range(_AVERAGINGS if len(others) else 0):
        sums = links @ memberships
        memberships[others] = sums / sums.max(axis=1, keepdims=True)
    floor = np.exp(np.float32(-DEPTH))
    return Target(cells.complex, np.log(memberships * (1 - floor) + floor))


def untrained_cover(cells: Cells, graph: Graph, overlap: float, threshold: float) -> np.ndarray:
    """Memberships whose nerve at `threshold` is the cells' complex: each vertex keeps one facet."""
    memberships = _memberships_of(cells, graph, overlap) + np.float32(1e-9)
    facets = cells.complex.facets
    depths = np.column_stack([memberships[:, facet].min(axis=1) for facet in facets])
    is_in = np.array([np.isin(range(cells.size), facet) for facet in facets])
    kept = np.argmax(memberships @ is_in.T * is_in.T[cells.labels], axis=1)
    is_free, least = np.ones(len(kept), bool), threshold
    for facet in np.argsort(depths.max(axis=0)):
        witness = np.argmax(depths[:, facet] * is_free)
        kept[witness], is_free[witness] = facet, False
        least = min(least, depths[witness, facet])
    # A power keeps the order of the memberships, and lifts the weakest facet over the threshold.
    return memberships ** np.float32(0.9 * np.log(threshold) / np.log(least)) * is_in[kept]


def _memberships_of(cells: Cells, graph: Graph, overlap: float) -> np.ndarray:
    """The cells diffused over their graph. Each vertex stays most in its own."""
    start = one_hot(cells.labels, cells.size)
    shares = spread(start, graph.adjacency, graph.components, overlap)
    # A small cell thins out sooner than its large neighbour, which would swallow it.
    shares = np.maximum(shares / shares.max(axis=0), 0)
    return np.maximum(0.99 * shares / shares.max(axis=1, keepdims=True), start)
