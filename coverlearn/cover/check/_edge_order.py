"""An order of a graph's edges in which loops close as short as a greedy search can make them.

A spanning forest comes first, then every edge that completes a triangle. When none is left, an edge
that closes a short cycle is let in, and the filling goes on. Only those few edges can start a bar,
so the order also leaves `loop_bars` little to do.
"""

import numpy as np

from coverlearn._base.kernels import inner_kernel, kernel
from coverlearn.cover.loops import Edges, is_covered, join, new_scratch, shortest_loop, triangles_on

# The waiting edges are tried for cycles of these lengths, and only a sample for longer ones.
_SHORT_LENGTHS = (4, 5, 6, 8, 12)
_SAMPLE = 16
# From this length on, an edge is passed over if a search from one of its ends has just failed.
_COSTLY_LENGTH = 8


@kernel
def tight_order(graph: Edges, masks: np.ndarray, work: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Edge ids in order, covered ones first; and by id, the length of the cycle that each closed.

    The length is 0 for an edge of the forest or of a filled triangle.
    """
    n, m = len(graph.indptr) - 1, len(graph.ends)
    order, lengths = np.empty(m, np.int64), np.zeros(m, np.int64)
    is_in = np.zeros(m, np.bool_)
    parent, scratch, found = np.arange(n), new_scratch(graph), np.empty((n, 3), np.int32)
    count = 0
    for stage in range(2):
        stage_masks = masks if stage == 0 else np.ones((n, 1), np.uint64)
        is_due = np.empty(m, np.bool_)
        for edge in range(m):
            u, v = graph.ends[edge, 0], graph.ends[edge, 1]
            is_due[edge] = not is_in[edge] and is_covered(stage_masks, u, v, v)
        waiting = np.flatnonzero(is_due)
        start = count
        for edge in _breadth_first(graph, is_due):
            if join(parent, graph.ends[edge, 0], graph.ends[edge, 1]):
                order[count], is_in[edge] = edge, True
                count += 1
        count = _fill(graph, stage_masks, order, start, count, is_in, found, work)
        # Once nothing is held back, the first stage has left triangles with two sides in.
        level = -stage
        while len(waiting) and work[0] >= 0:
            tried: np.ndarray = waiting
            longest = n
            if level < len(_SHORT_LENGTHS):
                longest = _SHORT_LENGTHS[level] if level >= 0 else 3
            else:
                best = 0
                for index in range(0, len(waiting), len(waiting) // _SAMPLE + 1):
                    length = len(
                        shortest_loop(graph, waiting[index], is_in, longest, scratch, work)
                    )
                    if length:
                        best, longest = index, length
                tried = waiting[best : best + 1]
            start = count
            has_failed = np.zeros(n, np.bool_)
            work[0] -= n // 32 + len(waiting)
            for edge in tried:
                u, v = graph.ends[edge, 0], graph.ends[edge, 1]
                if is_in[edge] or has_failed[u] or has_failed[v] or work[0] < 0:
                    continue
                lengths[edge] = len(shortest_loop(graph, edge, is_in, longest, scratch, work))
                if lengths[edge]:
                    order[count], is_in[edge] = edge, True
                    count = _fill(graph, stage_masks, order, count, count + 1, is_in, found, work)
                elif longest >= _COSTLY_LENGTH:
                    has_failed[u] = has_failed[v] = True
            level = 0 if count > start else level + 1
            waiting = waiting[~is_in[waiting]]
    return order[:count], lengths


@inner_kernel
def _breadth_first(graph: Edges, is_due: np.ndarray) -> np.ndarray:
    """The edges of a breadth-first forest of the due edges. Its short branches keep seams short."""
    n = len(graph.indptr) - 1
    is_seen = np.zeros(n, np.bool_)
    queue, forest = np.empty(n, np.int64), np.empty(n, np.int64)
    head = tail = count = 0
    for root in range(n):
        if not is_seen[root]:
            is_seen[root], queue[tail] = True, root
            tail += 1
        while head < tail:
            for entry in range(graph.indptr[queue[head]], graph.indptr[queue[head] + 1]):
                v, edge = graph.indices[entry], graph.ids[entry]
                if is_due[edge] and not is_seen[v]:
                    is_seen[v], queue[tail], forest[count] = True, v, edge
                    tail, count = tail + 1, count + 1
            head += 1
    return forest[:count]


@inner_kernel
def _fill(
    graph: Edges,
    masks: np.ndarray,
    order: np.ndarray,
    start: int,
    count: int,
    is_in: np.ndarray,
    found: np.ndarray,
    work: np.ndarray,
) -> int:
    """Let in the third side of every covered triangle that the edges from `start` on lead to."""
    while start < count and work[0] >= 0:
        edge = order[start]
        start += 1
        for index in range(triangles_on(graph, edge, found, work)):
            w, first, second = found[index, 0], found[index, 1], found[index, 2]
            if is_in[first] != is_in[second] and is_covered(
                masks, graph.ends[edge, 0], graph.ends[edge, 1], w
            ):
                order[count] = second if is_in[first] else first
                is_in[order[count]] = True
                count += 1
    return count
