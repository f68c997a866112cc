"""What makes a nerve a fair picture: wide overlaps, and the graph's components."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base import warn
from coverlearn.cover._fuzzy_cover import FuzzyCover, connectivity
from coverlearn.graph import Graph, unweighted

WIDE_OVERLAP, WIDE_THRESHOLD = 0.5, 0.4
_HIGHEST_AUTO_THRESHOLD = 0.5
# An edge or a border under this share of a typical node's best comes of a few stray rows.
_STRAY_SHARE = 0.05


def widened(cover: FuzzyCover, graph: Graph, overlap: float) -> FuzzyCover:
    """Spread over all edges alike, since UMAP's weights fall too fast to span a sample's gaps."""
    memberships = cover.spread(unweighted(graph)._with_copies(), overlap).memberships
    # A small element thins out sooner than its large neighbour, which would swallow it.
    shares = np.divide(memberships, memberships.sum(axis=1, keepdims=True), out=memberships)
    is_used = np.bincount(cover.labels, minlength=cover.n_cover) > 0
    shares /= np.where(is_used, np.maximum(shares.max(axis=0), 1e-6), 1)
    return FuzzyCover(shares, cover.row_ids)


def _relative(weights: np.ndarray) -> np.ndarray:
    best = weights.max(axis=1)
    return weights / np.median(best[best > 0]) if best.any() else weights


def edge_strengths(overlaps: np.ndarray) -> np.ndarray:
    """Connectivity over that of a typical node's best edge, and at most 1."""
    return np.minimum(_relative(connectivity(overlaps)), 1)


def without_touches(cover: FuzzyCover, threshold: float) -> FuzzyCover:
    """The few rows that make a very faint edge leave its weaker end. They would fill a ring."""
    strengths, memberships = edge_strengths(cover.overlaps(threshold)), cover.memberships.copy()
    shared = np.flatnonzero((memberships > threshold).sum(axis=1) > 1)
    inside = np.asfortranarray(memberships[shared] > threshold)
    for ends in np.argwhere(np.triu((strengths > 0) & (strengths < _STRAY_SHARE))):
        rows = shared[inside[:, ends[0]] & inside[:, ends[1]]]
        weaker = ends[memberships[rows][:, ends].argmin(axis=1)]
        memberships[rows, weaker] = np.minimum(memberships[rows, weaker], 0.99 * threshold)
    return FuzzyCover(memberships, cover.row_ids)


def _borders(cover: FuzzyCover, graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two rows and the weight of each edge whose ends have different strongest elements."""
    edges, labels = graph.adjacency.tocoo(), cover.labels[graph.row_of_vertex]
    crosses = labels[edges.row] < labels[edges.col]
    rows = graph.row_of_vertex
    return rows[edges.row[crosses]], rows[edges.col[crosses]], edges.data[crosses]


def joined(cover: FuzzyCover, graph: Graph, threshold: float) -> FuzzyCover:
    """Where the graph joins elements that the nerve leaves far apart, a border row is put in both.

    The widest borders come first. This gives the nerve the graph's components, and closes a ring
    across a gap in the sample.
    """
    steps = csgraph.shortest_path(sparse.csr_array(cover.overlaps(threshold)), unweighted=True)
    # No two elements of a ring are so far apart, so a ring gets no chord.
    far_apart = max(cover.n_cover // 2 + 1, 3)
    if steps.max() < far_apart:
        return cover
    tails, heads, weights = _borders(cover, graph)
    labels, memberships = cover.labels, cover.memberships.copy()
    pairs = labels[tails] * cover.n_cover + labels[heads]
    widths = np.bincount(pairs, weights)
    counts = np.bincount(pairs, minlength=steps.size).reshape(steps.shape)
    farthest = np.where(_relative(counts + counts.T) < _STRAY_SHARE, np.inf, far_apart)
    for pair in np.argsort(-widths, kind="stable")[: np.count_nonzero(widths)].tolist():
        ends = list(divmod(pair, cover.n_cover))
        if steps[*ends] >= farthest[*ends]:
            by_new_edge = steps[:, ends[0], None] + 1 + steps[ends[1]]
            steps = np.minimum(steps, np.minimum(by_new_edge, by_new_edge.T))
            rows = np.concatenate([tails[pairs == pair], heads[pairs == pair]])
            row = rows[memberships[rows][:, ends].min(axis=1).argmax()]
            copies = np.flatnonzero(graph.vertex_of_row == graph.vertex_of_row[row])[:, None]
            memberships[copies, ends] = np.maximum(memberships[row, ends], 1.01 * threshold)
    return FuzzyCover(memberships, cover.row_ids)


def n_nerve_parts(cover: FuzzyCover, threshold: float) -> int:
    overlaps = cover.overlaps(threshold)
    part = csgraph.connected_components(overlaps, directed=False)[1]
    return len(np.unique(part[overlaps.diagonal() > 0]))


def warn_of_collapse(cover: FuzzyCover, graph: Graph, threshold: float, remedy: str) -> None:
    n_used = np.count_nonzero(cover.sizes(threshold))
    if 2 * n_used <= min(cover.n_cover, graph.n_vertices // 2):
        warn(f"The cover has collapsed to {n_used} of its {cover.n_cover} elements. {remedy}")


def connecting_threshold(cover: FuzzyCover, graph: Graph) -> float:
    """A half, or as much lower as the nerve needs to be in no more parts than the graph."""
    threshold, n_wanted = _HIGHEST_AUTO_THRESHOLD, graph.components.max() + 1
    while threshold > 1e-3 and n_nerve_parts(cover, threshold) > n_wanted:
        threshold = float(f"{0.8 * threshold:.2g}")
    return threshold
