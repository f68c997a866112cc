"""A hard clustering as a fuzzy cover whose nerve shows how the clusters meet."""

import numpy as np
from scipy.sparse import csgraph

from coverlearn.cover._picture import WIDE_OVERLAP
from coverlearn.cover._spreading import one_hot, spread
from coverlearn.graph import Graph, cell_centres, hop_lengths

# The negative logarithm of a membership of 0.01.
DEPTH = 4.6
# Where several elements meet there must be points, so cells of few hops get gentle slopes. The
# steepness is 1 at this radius, and goes with its cube.
_USUAL_RADIUS, _LEAST_STEEPNESS, _MOST_STEEPNESS = 4.25, 0.33, 2.5
# In log membership, at a cell's radius from its border. Chosen by hand.
_FALL_BY_DISTANCE = 3.5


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
        centres = cell_centres(lengths, clusters, np.random.default_rng(0))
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
