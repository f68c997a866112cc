"""1-D Mapper and Ball Mapper. A cover is a boolean matrix: a row a point, a column a node."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, KMeans
from sklearn.neighbors import NearestNeighbors

OVERLAP = 0.3


def mapper(points: np.ndarray, lens: np.ndarray, n_intervals: int, clusterer: Any) -> np.ndarray:
    import kmapper

    intervals = kmapper.Cover(n_cubes=n_intervals, perc_overlap=OVERLAP)
    graph = kmapper.KeplerMapper().map(lens[:, None], points, clusterer, intervals)
    inside = np.zeros((len(points), len(graph["nodes"]) + 1), bool)
    for node, members in enumerate(graph["nodes"].values()):
        inside[members, node] = True
    # kmapper drops an interval with fewer points than clusters; those points share a last node.
    inside[:, -1] = ~inside.any(axis=1)
    return inside[:, inside.any(axis=0)]


def clusterers(points: np.ndarray, seed: int) -> Iterator[tuple[str, Any]]:
    """The clusterings to try inside each interval. Single linkage is for low dimensions only."""
    if points.shape[1] <= 3:
        spacing = NearestNeighbors(n_neighbors=10).fit(points).kneighbors()[0][:, -1]
        yield "single linkage", DBSCAN(eps=float(np.quantile(spacing, 0.99)), min_samples=1)
    for count in (3, 2, 5):
        yield f"{count}-means", KMeans(count, n_init=1, random_state=seed)


def mapper_near(points: np.ndarray, lens: np.ndarray, n_nodes: int, clusterer: Any) -> np.ndarray:
    """The Mapper whose number of intervals brings it nearest to `n_nodes` nodes."""
    if isinstance(clusterer, KMeans):
        return mapper(points, lens, max(2, round(n_nodes / clusterer.n_clusters)), clusterer)
    covers = [mapper(points, lens, 2, clusterer)]
    while covers[-1].shape[1] < n_nodes and len(covers) < n_nodes:
        covers.append(mapper(points, lens, len(covers) + 2, clusterer))
    return min(covers, key=lambda inside: abs(inside.shape[1] - n_nodes))


def ball_mapper(points: np.ndarray, radius: float, seed: int) -> np.ndarray:
    """Visit the points in a seeded order, and centre a ball on each that is not yet covered."""
    order = np.random.default_rng(seed).permutation(len(points))
    is_covered = np.zeros(len(points), bool)
    balls = []
    while not is_covered.all():
        centre = order[is_covered[order].argmin()]
        balls.append(cdist(points[[centre]], points)[0] <= radius)
        is_covered |= balls[-1]
    return np.column_stack(balls)


def ball_mapper_near(points: np.ndarray, n_nodes: int, seed: int) -> tuple[float, np.ndarray]:
    """The radius that comes nearest to `n_nodes` balls, and its cover."""
    radius = 2 * float(cdist(points[:1], points).max())
    tried = {radius: ball_mapper(points, radius, seed)}
    too_small = None
    for _ in range(100):
        trial = 0.9 * radius if too_small is None else (too_small + radius) / 2
        tried[trial] = ball_mapper(points, trial, seed)
        if tried[trial].shape[1] == n_nodes:
            break
        if tried[trial].shape[1] > n_nodes:
            too_small = trial
        else:
            radius = trial
    return min(tried.items(), key=lambda each: abs(each[1].shape[1] - n_nodes))


def nearest_node(points: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """For each point, the node with the nearest mean among those that hold it."""
    return np.where(inside, cdist(points, node_means(points, inside)), np.inf).argmin(axis=1)


def node_means(points: np.ndarray, inside: np.ndarray) -> np.ndarray:
    return inside.T @ points / inside.sum(axis=0)[:, None]
