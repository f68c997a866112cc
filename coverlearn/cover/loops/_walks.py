"""Searches in a graph, each charged to a shared allowance of work.

`work` is a one-entry array of the steps that are left; a step is about one look at a neighbour.
Once it is negative, the result of the kernel that spent it is incomplete.
"""

from typing import Any, NamedTuple

import numpy as np

from coverlearn._base.kernels import inner_kernel, kernel


class Edges(NamedTuple):
    """A simple graph in CSR form with sorted rows, whose undirected edges are numbered."""

    indptr: np.ndarray
    indices: np.ndarray
    ids: np.ndarray  # the edge that each entry of `indices` stands for
    ends: np.ndarray  # (m, 2), the smaller end first

    @classmethod
    def of(cls, adjacency: Any) -> "Edges":
        """The edges of a symmetric CSR matrix with sorted rows and an empty diagonal."""
        indptr, indices = adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int32)
        return cls(indptr, indices, *_number_edges(indptr, indices))

    def among(self, rows: np.ndarray) -> "Edges":
        """The graph induced on increasing `rows`, which become its vertices 0, 1, 2…"""
        indptr, indices = _induce(self.indptr, self.indices, rows)
        return Edges(indptr, indices, *_number_edges(indptr, indices))

    def renumbered(self, order: np.ndarray) -> "Edges":
        """The same graph, with edge `order[i]` as edge i."""
        new_id = np.empty(len(order), np.int32)
        new_id[order] = np.arange(len(order))
        return self._replace(ids=new_id[self.ids], ends=self.ends[order])


@kernel
def _number_edges(indptr: np.ndarray, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ids = np.empty(len(indices), np.int32)
    ends = np.empty((len(indices) // 2, 2), np.int32)
    next_entry = indptr.copy()
    count = 0
    for u in range(len(indptr) - 1):
        for entry in range(next_entry[u], indptr[u + 1]):
            v = indices[entry]
            ids[entry] = ids[next_entry[v]] = count
            next_entry[v] += 1
            ends[count, 0], ends[count, 1] = u, v
            count += 1
    return ids, ends


@kernel
def _induce(
    indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    position = np.full(len(indptr) - 1, -1, np.int32)
    room = 1
    for index, row in enumerate(rows):
        position[row] = index
        room += indptr[row + 1] - indptr[row]
    starts = np.zeros(len(rows) + 1, np.int64)
    kept = np.empty(room, np.int32)
    count = 0
    for index, row in enumerate(rows):
        for entry in range(indptr[row], indptr[row + 1]):
            kept[count] = position[indices[entry]]
            count += kept[count] >= 0
        starts[index + 1] = count
    return starts, kept[:count]


@kernel
def new_scratch(graph: Edges) -> np.ndarray:
    """Memory for any number of searches, so that each costs only what it visits."""
    return np.full((4, len(graph.indptr) - 1), -1, np.int32)


@inner_kernel
def root_of(parent: np.ndarray, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@kernel
def join(parent: np.ndarray, first: int, second: int) -> bool:
    """Merge two sets of a union-find forest; say whether they were apart."""
    first, second = root_of(parent, first), root_of(parent, second)
    parent[max(first, second)] = min(first, second)
    return first != second


@kernel
def components_and_gap(
    graph: Edges, rows: np.ndarray, scratch: np.ndarray, work: np.ndarray
) -> tuple[np.ndarray, float]:
    """Each row's component among the rows, and the longest walk needed to join those up.

    All rows grow at once, a layer at a time, until their regions have met. `scratch` comes from
    `new_scratch`.
    """
    owner, queue = scratch[0], scratch[1]
    parent, components = np.arange(len(rows)), np.arange(len(rows))
    for index, row in enumerate(rows):
        owner[row], queue[index] = index, row
    n_apart, start, count, walk = len(rows), 0, len(rows), 0
    while n_apart > 1 and start < count and work[0] >= 0:
        # Odd walks meet within the last layer, even ones at a vertex of the next.
        walk += 1
        stop = count
        for u in queue[start:stop]:
            work[0] -= graph.indptr[u + 1] - graph.indptr[u] + 1
            for v in graph.indices[graph.indptr[u] : graph.indptr[u + 1]]:
                if owner[v] >= 0:
                    n_apart -= join(parent, owner[u], owner[v])
                elif walk % 2 == 0:
                    owner[v], queue[count] = owner[u], v
                    count += 1
        if walk % 2 == 0:
            start = stop
        if walk == 1:
            for index in range(len(rows)):
                components[index] = root_of(parent, index)
    for u in queue[:count]:
        owner[u] = -1
    return components, float(walk) if n_apart <= 1 else np.inf


@kernel
def shortest_loop(
    graph: Edges,
    edge: int,
    is_open: np.ndarray,
    longest: int,
    scratch: np.ndarray,
    work: np.ndarray,
) -> np.ndarray:
    """The vertices of a shortest cycle of `edge` and open edges; none if it exceeds `longest`.

    The search grows from both ends. `edge` must not be open. `scratch` comes from `new_scratch`.
    """
    side_of, previous, queues = scratch[0], scratch[1], scratch[2:]
    starts, counts = np.zeros(2, np.int64), np.ones(2, np.int64)
    for side in range(2):
        end = graph.ends[edge, side]
        side_of[end], previous[end], queues[side, 0] = side, -1, end
    near, far, length = -1, -1, 1
    while near < 0 and length < longest and starts[0] < counts[0] and starts[1] < counts[1]:
        length += 1
        side = int(counts[1] - starts[1] < counts[0] - starts[0])
        layer = queues[side, starts[side] : counts[side]]
        starts[side] = counts[side]
        for u in layer:
            work[0] -= graph.indptr[u + 1] - graph.indptr[u]
            for entry in range(graph.indptr[u], graph.indptr[u + 1]):
                v = graph.indices[entry]
                if side_of[v] == side or not is_open[graph.ids[entry]]:
                    continue
                if side_of[v] >= 0:
                    near, far = u, v
                    break
                side_of[v], previous[v], queues[side, counts[side]] = side, u, v
                counts[side] += 1
            if near >= 0:
                break
    for side in range(2):
        for u in queues[side, : counts[side]]:
            side_of[u] = -1
    work[0] -= 50
    loop = np.empty(length if near >= 0 else 0, np.int64)
    front, back = 0, len(loop) - 1
    while near >= 0:
        loop[front], near, front = near, previous[near], front + 1
    while far >= 0:
        loop[back], far, back = far, previous[far], back - 1
    return loop
