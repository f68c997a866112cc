"""What makes a nerve a fair picture: wide overlaps, and the graph's components."""

import numpy as np
from scipy.sparse import csgraph

from coverlearn._base import warn
from coverlearn.cover._fuzzy_cover import FuzzyCover, connectivity
from coverlearn.graph import Graph, unweighted

# Half an element. The threshold was chosen by hand, a little under the paper's 0.5.
WIDE_OVERLAP, WIDE_THRESHOLD = 0.5, 0.4


def widened(cover: FuzzyCover, graph: Graph, overlap: float) -> FuzzyCover:
    """The cover spread over all edges alike, since UMAP's weights fall too fast to span gaps."""
    memberships = cover.spread(unweighted(graph)._with_copies(), overlap).memberships
    # A small element thins out sooner than its large neighbour, which would swallow it.
    shares = np.divide(memberships, memberships.sum(axis=1, keepdims=True), out=memberships)
    is_used = np.bincount(cover.labels, minlength=cover.n_cover) > 0
    shares /= np.where(is_used, np.maximum(shares.max(axis=0), 1e-6), 1)
    return FuzzyCover(shares, cover.row_ids)


def edge_strengths(overlaps: np.ndarray) -> np.ndarray:
    """Each pair's connectivity over that of a typical node's best edge, and at most 1."""
    return over_typical_best(connectivity(overlaps))


def over_typical_best(weights: np.ndarray) -> np.ndarray:
    """Each weight over the median of the nodes' heaviest, and at most 1."""
    best = weights.max(axis=1)
    return np.minimum(weights / np.median(best[best > 0]), 1) if best.any() else weights


def n_nerve_parts(cover: FuzzyCover, threshold: float) -> int:
    overlaps = cover.overlaps(threshold)
    part = csgraph.connected_components(overlaps, directed=False)[1]
    return len(np.unique(part[overlaps.diagonal() > 0]))


def warn_of_collapse(cover: FuzzyCover, graph: Graph, threshold: float, remedy: str) -> None:
    n_used = np.count_nonzero(cover.sizes(threshold))
    if 2 * n_used <= min(cover.n_cover, graph.n_vertices // 2):
        warn(f"The cover has collapsed to {n_used} of its {cover.n_cover} elements. {remedy}")


def connecting_threshold(cover: FuzzyCover, graph: Graph, highest: float) -> float:
    """The highest threshold up to `highest` at which the nerve has the graph's components."""
    threshold, n_wanted = highest, graph.components.max() + 1
    while threshold > 1e-3 and n_nerve_parts(cover, threshold) > n_wanted:
        threshold = float(f"{0.8 * threshold:.2g}")
    return threshold
