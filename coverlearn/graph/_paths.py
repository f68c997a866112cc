"""Cells around far-apart seeds, and walks through given vertices."""

import heapq

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base.kernels import kernel
from coverlearn.graph._communities import between

# A bound on the work. A centre need only be roughly central.
_LLOYD_PROBES = 8


def farthest_cells(lengths: sparse.csr_array, n_cells: int, first: int) -> np.ndarray:
    """Each vertex's nearest seed, where every seed is as far as can be from the earlier ones."""
    return _grow_cells(lengths.indptr, lengths.indices, lengths.data, n_cells, first)


@kernel
def _grow_cells(
    indptr: np.ndarray, neighbors: np.ndarray, lengths: np.ndarray, n_cells: int, seed: int
) -> np.ndarray:
    nearest = np.full(len(indptr) - 1, np.inf)
    cells = np.zeros(len(nearest), np.int64)
    for cell in range(n_cells):
        nearest[seed] = 0.0
        heap = [(0.0, seed)]
        while heap:
            distance, vertex = heapq.heappop(heap)
            if distance > nearest[vertex]:
                continue
            cells[vertex] = cell
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                other, further = np.int64(neighbors[edge]), distance + lengths[edge]
                if further < nearest[other]:
                    nearest[other] = further
                    heapq.heappush(heap, (further, int(other)))
        seed = int(nearest.argmax())
    return cells


@kernel
def walk_through(
    indptr: np.ndarray, neighbors: np.ndarray, cells: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    """A closed walk by the fewest edges, which keeps to two stops' own cells wherever it can."""
    walk = [stops[0]]
    came_from, queue = np.empty(len(cells), np.int64), np.empty(len(cells), np.int64)
    for leg in range(len(stops)):
        start, goal = stops[leg], stops[(leg + 1) % len(stops)]
        for is_confined in (True, False):
            came_from[:] = -1
            came_from[goal], queue[0], done, queued = goal, goal, 0, 1
            while done < queued and came_from[start] < 0:
                for other in neighbors[indptr[queue[done]] : indptr[queue[done] + 1]]:
                    is_own = cells[other] == cells[start] or cells[other] == cells[goal]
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


def pooled(adjacency: sparse.csr_array, n_cells: int) -> tuple[sparse.csr_array, np.ndarray]:
    """The graph on the cells around random vertices, and each vertex's cell.

    Weight inside a cell stays as a self-loop, so that a cell's degree is that of its vertices. The
    components that get no centre share one cell.
    """
    n_vertices = adjacency.shape[0]
    centres = np.random.default_rng(0).choice(n_vertices, n_cells, replace=False)
    nearest = csgraph.dijkstra(
        adjacency, indices=centres, unweighted=True, min_only=True, return_predecessors=True
    )[2]
    cell = np.unique(nearest, return_inverse=True)[1].astype(np.int32)
    return between(adjacency, cell), cell


def hop_lengths(adjacency: sparse.csr_array) -> sparse.csr_array:
    """The edges' lengths: a hop, or up to two if weak. Cells then hold like numbers of points."""
    lengths = adjacency.astype(np.float64)
    lengths.data = 2 - lengths.data / lengths.data.max(initial=0)
    return lengths


def cell_centres(
    lengths: sparse.csr_array, cells: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """In each cell, the vertex with the least squared distance to a few random members."""

    def least_in_each_cell(scores: np.ndarray) -> np.ndarray:
        order = np.lexsort((scores, cells))
        return order[np.unique(cells[order], return_index=True)[1]]

    within = lengths.copy()
    within.data *= np.repeat(cells, np.diff(lengths.indptr)) == cells[lengths.indices]
    within.eliminate_zeros()
    spread = np.zeros(len(cells))
    for _ in range(_LLOYD_PROBES):
        probes = least_in_each_cell(rng.random(len(cells)))
        spread += csgraph.dijkstra(within, indices=probes, min_only=True) ** 2
    return least_in_each_cell(spread)
