"""Groups of vertices with high modularity, by the Louvain method (Blondel et al. 2008)."""

import numpy as np
from scipy import sparse

from coverlearn._base.kernels import kernel

# A bound on the work. Late sweeps move few vertices.
_MOST_SWEEPS = 12


def between(adjacency: sparse.csr_array, groups: np.ndarray) -> sparse.csr_array:
    """The weight between each two groups, with that inside a group on the diagonal."""
    starts = np.arange(len(groups) + 1, dtype=np.int32)
    pooling = sparse.csr_array((np.ones(len(groups)), groups.astype(np.int32), starts))
    return (pooling.T @ (adjacency @ pooling)).tocsr()


def louvain(adjacency: sparse.csr_array, resolution: float, rng: np.random.Generator) -> np.ndarray:
    """Each vertex's group by Louvain (Blondel et al. 2008). A higher resolution gives more."""
    levels = [adjacency.astype(np.float64)]
    merges = []
    while True:
        size = levels[-1].shape[0]
        groups = np.unique(
            _moved(levels[-1], np.arange(size), resolution, rng), return_inverse=True
        )[1]
        if groups.max() + 1 == size:
            break
        merges.append(groups)
        levels.append(between(levels[-1], groups))
    # On the way back, parts that were merged early may still change sides.
    for level, merge in zip(levels[-2::-1], merges[::-1], strict=True):
        groups = _moved(level, groups[merge], resolution, rng)
    return np.unique(groups, return_inverse=True)[1]


def _moved(
    adjacency: sparse.csr_array, groups: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    degrees = adjacency.sum(axis=1)
    volumes, order = np.bincount(groups, degrees, len(groups)), rng.permutation(len(groups))
    cost = resolution / (degrees.sum() or 1.0)
    arrays = adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int32), adjacency.data
    for _ in range(_MOST_SWEEPS):
        if _sweep(*arrays, degrees, order, cost, groups, volumes) <= len(groups) // 500:
            break
    return groups


@kernel
def _sweep(
    indptr: np.ndarray,
    neighbors: np.ndarray,
    weights: np.ndarray,
    degrees: np.ndarray,
    order: np.ndarray,
    cost: float,
    groups: np.ndarray,
    volumes: np.ndarray,
) -> int:
    """Move each vertex to the neighbouring group that gains most, and count the moves."""
    ties, n_moved = np.zeros(len(groups)), 0
    for vertex in order:
        own = best = groups[vertex]
        volumes[own] -= degrees[vertex]
        for edge in range(indptr[vertex], indptr[vertex + 1]):
            if neighbors[edge] != vertex:
                ties[groups[neighbors[edge]]] += weights[edge]
        most = ties[own] - cost * degrees[vertex] * volumes[own] + 1e-12
        for edge in range(indptr[vertex], indptr[vertex + 1]):
            group = groups[neighbors[edge]]
            gain = ties[group] - cost * degrees[vertex] * volumes[group]
            if gain > most and ties[group] > 0:
                best, most = group, gain
            ties[group] = 0
        ties[own] = 0
        groups[vertex] = best
        volumes[best] += degrees[vertex]
        n_moved += best != own
    return n_moved
