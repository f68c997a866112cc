"""Overlaps wide enough for a nerve to show the graph's borders, and the threshold for that."""

import numpy as np
from scipy.sparse import csgraph

from coverlearn._base import warn
from coverlearn.cover._fuzzy_cover import FuzzyCover, connectivity
from coverlearn.cover._spreading import one_hot, spread
from coverlearn.graph import Graph, hop_lengths, region_centres, unweighted

# Half an element. The threshold was chosen by hand, a little under the paper's 0.5.
WIDE_OVERLAP, WIDE_THRESHOLD = 0.5, 0.4
# The negative logarithm of a membership of 0.01.
DEPTH = 4.6
# Where several elements meet there must be points, so regions of few hops get gentle slopes. The
# steepness is 1 at this radius, and goes with its cube.
_USUAL_RADIUS, _LEAST_STEEPNESS, _MOST_STEEPNESS = 4.25, 0.33, 2.5
# In log membership, at a region's radius from its border. Chosen by hand.
_FALL_BY_DISTANCE = 3.5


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


def softened(
    graph: Graph,
    clusters: np.ndarray,
    n_cover: int,
    depth: float = DEPTH,
    overlap: float = WIDE_OVERLAP,
) -> np.ndarray:
    """A clustering as log memberships by vertex, from -`depth` to 0.

    Diffusion heeds the weights, and so discounts stray points, but its tails are long. A fall with
    the squared distance from the cluster cuts them short, before far clusters can meet.
    """
    shares = spread(one_hot(clusters, n_cover), graph.adjacency, graph.components, overlap)
    logs = np.log(np.maximum(shares / shares.max(axis=1, keepdims=True), 0) + np.float32(1e-9))
    if graph.adjacency.nnz:
        lengths = hop_lengths(graph.adjacency)
        centres = region_centres(lengths, clusters, np.random.default_rng(0))
        radii = csgraph.dijkstra(lengths, indices=centres, min_only=True)
        size = max(float(np.mean(radii[np.isfinite(radii)] ** 2)), 4.0)
        steepness = min(max((size**0.5 / _USUAL_RADIUS) ** 3, _LEAST_STEEPNESS), _MOST_STEEPNESS)
        reach = ((depth + 4) * size / _FALL_BY_DISTANCE / steepness) ** 0.5
        for element in np.unique(clusters):
            inside = np.flatnonzero(clusters == element)
            gaps = csgraph.dijkstra(lengths, indices=inside, min_only=True, limit=1 + reach)
            logs[:, element] -= _FALL_BY_DISTANCE / size * np.clip(gaps - 1, 0, reach) ** 2
        logs *= steepness
    floor = np.exp(np.float32(-depth))
    return np.log(np.exp(logs - logs.max(axis=1, keepdims=True)) * (1 - floor) + floor)
