"""Partitions of a graph, by modularity or round far-apart seeds, and walks through them."""

import heapq

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base.kernels import kernel

# A bound on the work. Late sweeps move few vertices.
_MOST_SWEEPS = 12
# A bound on the work. A centre need only be roughly central.
_LLOYD_PROBES = 8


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


def farthest_regions(lengths: sparse.csr_array, n_regions: int, first: int) -> np.ndarray:
    """Each vertex's nearest seed, where every seed is as far as can be from the earlier ones."""
    return _grow_regions(lengths.indptr, lengths.indices, lengths.data, n_regions, first)


@kernel
def _grow_regions(
    indptr: np.ndarray, neighbors: np.ndarray, lengths: np.ndarray, n_regions: int, seed: int
) -> np.ndarray:
    nearest = np.full(len(indptr) - 1, np.inf)
    regions = np.zeros(len(nearest), np.int64)
    for region in range(n_regions):
        nearest[seed] = 0.0
        heap = [(0.0, seed)]
        while heap:
            distance, vertex = heapq.heappop(heap)
            if distance > nearest[vertex]:
                continue
            regions[vertex] = region
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                other, further = np.int64(neighbors[edge]), distance + lengths[edge]
                if further < nearest[other]:
                    nearest[other] = further
                    heapq.heappush(heap, (further, int(other)))
        seed = int(nearest.argmax())
    return regions


@kernel
def walk_through(
    indptr: np.ndarray, neighbors: np.ndarray, regions: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    """A closed walk by the fewest edges, which keeps to two stops' own regions wherever it can."""
    walk = [stops[0]]
    came_from, queue = np.empty(len(regions), np.int64), np.empty(len(regions), np.int64)
    for leg in range(len(stops)):
        start, goal = stops[leg], stops[(leg + 1) % len(stops)]
        for is_confined in (True, False):
            came_from[:] = -1
            came_from[goal], queue[0], done, queued = goal, goal, 0, 1
            while done < queued and came_from[start] < 0:
                for other in neighbors[indptr[queue[done]] : indptr[queue[done] + 1]]:
                    is_own = regions[other] == regions[start] or regions[other] == regions[goal]
                    if came_from[other] < 0 and (is_own or not is_confined):
                        came_from[other], queue[queued] = queue[done], other
                        queued += 1
                done += 1
            if came_from[start] >= 0:
                break
        while start != goal and came_from[start] >= 0:
            start = came_from[start]
            walk.append(start)
    return np.array(walk)


def pooled(adjacency: sparse.csr_array, n_regions: int) -> tuple[sparse.csr_array, np.ndarray]:
    """The graph on the regions around random vertices, and each vertex's region.

    Weight inside a region stays as a self-loop, so that its degree is that of its vertices. The
    components that get no centre share one region.
    """
    n_vertices = adjacency.shape[0]
    centres = np.random.default_rng(0).choice(n_vertices, n_regions, replace=False)
    nearest = csgraph.dijkstra(
        adjacency, indices=centres, unweighted=True, min_only=True, return_predecessors=True
    )[2]
    region = np.unique(nearest, return_inverse=True)[1].astype(np.int32)
    return between(adjacency, region), region


def hop_lengths(adjacency: sparse.csr_array) -> sparse.csr_array:
    """The edges' lengths: a hop, or up to two if weak. Regions then hold like numbers of points."""
    lengths = adjacency.astype(np.float64)
    lengths.data = 2 - lengths.data / lengths.data.max(initial=0)
    return lengths


def region_centres(
    lengths: sparse.csr_array, regions: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """In each region, the vertex with the least squared distance to a few random members."""

    def least_in_each_region(scores: np.ndarray) -> np.ndarray:
        order = np.lexsort((scores, regions))
        return order[np.unique(regions[order], return_index=True)[1]]

    within = lengths.copy()
    within.data *= np.repeat(regions, np.diff(lengths.indptr)) == regions[lengths.indices]
    within.eliminate_zeros()
    spread = np.zeros(len(regions))
    for _ in range(_LLOYD_PROBES):
        probes = least_in_each_region(rng.random(len(regions)))
        spread += csgraph.dijkstra(within, indices=probes, min_only=True) ** 2
    return least_in_each_region(spread)
