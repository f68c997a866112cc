"""Persistent H1 of a graph's clique complex, whose edges arrive in the order of their ids.

The method is Ripser's (Bauer, 2021): reduce coboundaries, last edge first, without listing the
triangles, and skip each edge that a triangle fills the moment it arrives.

`masks` has a row of bits a vertex, one bit an element. A simplex is *covered* if its vertices share
a bit. Covered edges must come first; the triangles that are not covered are held back until all the
covered ones are in. Masks with no columns give the plain clique filtration.
"""

import heapq

import numpy as np

from coverlearn._base.kernels import inner_kernel, kernel
from coverlearn.cover.loops._walks import Edges, join

# In place of the triangle that fills a loop.
NEVER = -1
# Roughly what a push costs, in looks at a neighbour.
_HEAP_STEPS = 30


@inner_kernel
def is_covered(masks: np.ndarray, u: int, v: int, w: int) -> bool:
    shared = np.uint64(0)
    for word in range(masks.shape[1]):
        shared |= masks[u, word] & masks[v, word] & masks[w, word]
    return bool(shared)


@inner_kernel
def triangles_on(graph: Edges, edge: int, found: np.ndarray, work: np.ndarray) -> int:
    """Count an edge's triangles; each row of `found` gets a third vertex and the other edges."""
    u, v = graph.ends[edge, 0], graph.ends[edge, 1]
    left, left_end = graph.indptr[u], graph.indptr[u + 1]
    right, right_end = graph.indptr[v], graph.indptr[v + 1]
    work[0] -= left_end - left + right_end - right
    count = 0
    while left < left_end and right < right_end:
        a, b = graph.indices[left], graph.indices[right]
        found[count, 0], found[count, 1], found[count, 2] = a, graph.ids[left], graph.ids[right]
        count += a == b
        left += a <= b
        right += b <= a
    return count


@kernel
def loop_bars(
    graph: Edges, masks: np.ndarray, field: int, work: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The bars of degree 1 and their cocycles, youngest first, without those of length 0.

    A row holds the edge that closes the loop, the last edge of the triangle that fills it or NEVER,
    whether that triangle is covered, and the start and stop of the bar's cocycle in the second
    array, which lists edges. If the work runs out, the rows so far are right.
    """
    n, m = len(graph.indptr) - 1, len(graph.ends)
    found = np.empty((n, 3), np.int32)
    apex, starts_bar = _apparent_pairs(graph, masks, found, work)
    bars = np.empty((starts_bar.sum(), 5), np.int64)
    # A triangle that ends a bar maps to that bar's cochain, a slice of `stored`, and its value.
    reduced = {-1: (0, 0, 0)}
    stored = [(0, 0)]
    cochain = np.zeros(m, np.int64)
    count = 0
    for edge in range(m - 1, -1, -1):
        if not starts_bar[edge]:
            continue
        heap = [(0, 0)]
        support = [edge]
        cochain[edge] = 1
        _push_coboundary(graph, masks, edge, 1, 0, heap, found, work)
        while work[0] >= 0:
            key, value = _pop_pivot(heap, field)
            last, vertex = key // n % m, key % n
            if key >= 0 and apex[last] == vertex:
                start, stop, pivot_value = 0, 1, _sign(graph, last, vertex)
                stored[0] = (last, 1)
            elif key >= 0 and key in reduced:
                start, stop, pivot_value = reduced[key]
            else:
                break
            factor = -value * inverse(pivot_value, field) % field
            for index in range(start, stop):
                other, weight = stored[index][0], stored[index][1] * factor % field
                support.append(other)
                cochain[other] = (cochain[other] + weight) % field
                _push_coboundary(graph, masks, other, weight, key + 1, heap, found, work)
        if work[0] < 0:
            break
        start = len(stored)
        for other in support:
            if cochain[other]:
                stored.append((other, cochain[other]))
            cochain[other] = 0
        reduced[key] = (start, len(stored), value)
        bars[count, 0], bars[count, 1] = edge, last if key >= 0 else NEVER
        bars[count, 2], bars[count, 3], bars[count, 4] = 0 <= key < m * n, start, len(stored)
        count += 1
    return bars[:count], np.array([entry[0] for entry in stored])


@inner_kernel
def inverse(value: int, field: int) -> int:
    """The inverse of a value that is not 0 in Z/`field`, by Euclid's algorithm."""
    a, b, x, y = value % field, field, 1, 0
    while a > 1:
        a, b, x, y = b % a, a, y - b // a * x, x
    return x % field


@inner_kernel
def _apparent_pairs(
    graph: Edges, masks: np.ndarray, found: np.ndarray, work: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The vertex of the triangle that fills each edge on arrival, and the edges that start bars."""
    apex = np.full(len(graph.ends), -1, np.int32)
    starts_bar = np.zeros(len(graph.ends), np.bool_)
    parent = np.arange(len(graph.indptr) - 1)
    for edge in range(len(graph.ends)):
        u, v = graph.ends[edge, 0], graph.ends[edge, 1]
        if work[0] < 0 or join(parent, u, v):
            continue
        for index in range(triangles_on(graph, edge, found, work)):
            w = found[index, 0]
            is_last = max(found[index, 1], found[index, 2]) < edge
            if is_last and is_covered(masks, u, v, w) == is_covered(masks, u, v, v):
                apex[edge] = w
                break
        starts_bar[edge] = apex[edge] < 0
    return apex, starts_bar


@inner_kernel
def _sign(graph: Edges, edge: int, vertex: int) -> int:
    return -1 if graph.ends[edge, 0] < vertex < graph.ends[edge, 1] else 1


@inner_kernel
def _push_coboundary(
    graph: Edges,
    masks: np.ndarray,
    edge: int,
    weight: int,
    least_key: int,
    heap: list[tuple[int, int]],
    found: np.ndarray,
    work: np.ndarray,
) -> None:
    """Push an edge's triangles on the heap.

    Triangles sort by whether they are held back, their last edge, and the vertex opposite it.
    """
    n, m = len(graph.indptr) - 1, len(graph.ends)
    u, v = graph.ends[edge, 0], graph.ends[edge, 1]
    for index in range(triangles_on(graph, edge, found, work)):
        w, from_u, from_v = found[index, 0], found[index, 1], found[index, 2]
        last = max(edge, from_u, from_v)
        opposite = w if last == edge else v if last == from_u else u
        key = (last if is_covered(masks, u, v, w) else last + m) * n + opposite
        if key >= least_key:
            heapq.heappush(heap, (key, weight * _sign(graph, edge, w)))
            work[0] -= _HEAP_STEPS


@inner_kernel
def _pop_pivot(heap: list[tuple[int, int]], field: int) -> tuple[int, int]:
    """Remove the first triangle whose entries do not cancel; its key is -1 if there is none."""
    while heap:
        key, value = heapq.heappop(heap)
        while heap and heap[0][0] == key:
            value += heapq.heappop(heap)[1]
        if value % field:
            return key, value % field
    return -1, 0
