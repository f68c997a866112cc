"""Persistent H1 of a listed 2-complex, which keeps what each filled edge is homologous to."""

import heapq
from typing import NamedTuple

import numpy as np

from coverlearn._base.kernels import kernel
from coverlearn.cover.loops._clique_loops import NEVER, inverse
from coverlearn.cover.loops._walks import join

# In place of a triangle, for an edge that closes no loop.
IN_FOREST = -2
# Roughly what a push on this short heap costs, in looks at a neighbour.
_HEAP_STEPS = 10


class Pairing(NamedTuple):
    """The persistence pairing of edges with triangles.

    Edges outside a spanning forest each stand for the loop that they close in it. Once triangle
    `filled_by[e]` is in, the loop of edge e equals a combination of older loops: the (edge,
    coefficient) rows of `terms[spans[e, 0] : spans[e, 1]]`.
    """

    filled_by: np.ndarray  # a triangle, NEVER or IN_FOREST
    spans: np.ndarray
    terms: np.ndarray


@kernel
def pair_loops(
    n_vertices: int,
    edges: np.ndarray,
    sides: np.ndarray,
    twists: np.ndarray,
    field: int,
    work: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The parts of a `Pairing`. `sides` lists edges ab, ac, bc of each triangle a < b < c.

    Edges and triangles are in order of arrival. Boundaries are reduced to the end, and not only to
    their pivot, so that the many later triangles that change nothing take a few steps each.
    `twists` is empty, or says how many more times each triangle's boundary runs along edge 0.
    """
    filled_by = np.full(len(edges), NEVER, np.int64)
    parent = np.arange(n_vertices)
    for edge in range(len(edges)):
        if join(parent, edges[edge, 0], edges[edge, 1]):
            filled_by[edge] = IN_FOREST
    spans = np.zeros((len(edges), 2), np.int64)
    terms, heap = [(0, 0)], [(0, 0)]
    heap.clear()
    for triangle in range(len(sides)):
        for side in range(3):
            heapq.heappush(heap, (-1 * int(sides[triangle, side]), -1 if side == 1 else 1))
        if len(twists):
            heapq.heappush(heap, (0, int(twists[triangle])))
        pivot, factor, start = -1, 0, len(terms)
        while heap:
            key, value = heapq.heappop(heap)
            while heap and heap[0][0] == key:
                value += heapq.heappop(heap)[1]
            edge, value = -key, value % field
            if value == 0 or filled_by[edge] == IN_FOREST:
                continue
            if filled_by[edge] != NEVER:
                for index in range(spans[edge, 0], spans[edge, 1]):
                    heapq.heappush(heap, (-terms[index][0], terms[index][1] * value))
                work[0] -= _HEAP_STEPS * (spans[edge, 1] - spans[edge, 0])
            elif pivot < 0:
                pivot, factor = edge, field - inverse(value, field)
            else:
                terms.append((edge, value * factor % field))
        if pivot >= 0:
            filled_by[pivot], spans[pivot, 0], spans[pivot, 1] = triangle, start, len(terms)
        if work[0] < 0:
            break
    return filled_by, spans, np.array(terms)


@kernel
def spread_classes(pairing: Pairing, n_triangles: int, classes: np.ndarray, field: int) -> None:
    """Given `classes` rows for the loops still open after `n_triangles`, fill in the others."""
    for edge in range(len(classes)):
        if 0 <= pairing.filled_by[edge] < n_triangles:
            for index in range(pairing.spans[edge, 0], pairing.spans[edge, 1]):
                older, weight = pairing.terms[index, 0], pairing.terms[index, 1]
                for axis in range(classes.shape[1]):
                    total = classes[edge, axis] + weight * classes[older, axis]
                    classes[edge, axis] = total % field
