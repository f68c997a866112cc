"""The rows drawn in towards the middle of their branches, and a connected graph on them.

Noise lets a neighbour graph cut corners and join branches side to side. One step of mean shift
thins each branch, and mutual neighbours leave out the long edges of sparse rows.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.graph import nearest_neighbors, nearest_others

# The neighbours grow as the root of the rows, up to the usual 15.
_FEWEST_NEIGHBORS, _MOST_NEIGHBORS, _NEIGHBORS_A_ROOT = 6, 15, 0.7
# A row is a stray if it is a neighbour of under this share of the rows that an average one is.
_LEAST_IN_DEGREE = 0.25


@dataclass(frozen=True, eq=False)
class Skeleton:
    moved: np.ndarray
    neighbors: np.ndarray
    """Each row and its nearest, before they were moved."""
    edges: sparse.csr_array
    """The lengths of the edges between the moved rows, each stored one way."""
    bridges: sparse.csr_array
    """Likewise, of the shortest further edges that make the graph connected."""


def neighborhood_for(n_rows: int) -> int:
    count = np.clip(_NEIGHBORS_A_ROOT * np.sqrt(n_rows), _FEWEST_NEIGHBORS, _MOST_NEIGHBORS)
    return min(round(count), n_rows)


def without_strays(points: np.ndarray) -> np.ndarray:
    """The positions of the rows that enough others have as a neighbour."""
    count = neighborhood_for(len(points))
    neighbors = nearest_others(points, count, "euclidean", "exact")[0]
    in_degrees = np.bincount(neighbors.ravel(), minlength=len(points))
    return np.flatnonzero(in_degrees >= _LEAST_IN_DEGREE * count)


def skeleton_of(points: np.ndarray) -> Skeleton:
    count = neighborhood_for(len(points))
    neighbors = nearest_neighbors(points, None, count, "euclidean", "exact")[0]
    moved = points[neighbors].mean(axis=1)
    near, distances = nearest_others(moved, min(2 * count, len(moved)), "euclidean", "exact")
    # Rows with the same neighbours move to one point, and a length of 0 would be no edge.
    least = 1e-9 * (distances.max(initial=0) or 1.0)
    starts = np.arange(len(moved) + 1) * near.shape[1]
    lengths = np.maximum(distances, least, dtype=float).ravel()
    links = sparse.csr_array((lengths, near.ravel(), starts), (len(moved),) * 2)
    tree = csgraph.minimum_spanning_tree(links)
    edges = sparse.triu(links.minimum(links.T).maximum(tree.maximum(tree.T)), format="csr")
    return Skeleton(moved, neighbors, edges, bridges_for(moved, edges))


def bridges_for(points: np.ndarray, edges: sparse.csr_array) -> sparse.csr_array:
    """The edges of the minimum spanning tree that join the graph's components."""
    n_parts, part_of = csgraph.connected_components(edges, directed=False)
    bridges = sparse.dok_array(edges.shape)
    for _ in range(n_parts - 1):
        parts, sizes = np.unique(part_of, return_counts=True)
        is_inside = part_of == parts[sizes.argmin()]
        inside, outside = np.flatnonzero(is_inside), np.flatnonzero(~is_inside)
        nearest, gaps = nearest_neighbors(points[outside], points[inside], 1, "euclidean", "exact")
        start, end = inside[gaps.argmin()], outside[nearest[gaps.argmin(), 0]]
        bridges[start, end], part_of[inside] = max(gaps.min(), 1e-100), part_of[end]
    return bridges.tocsr()
