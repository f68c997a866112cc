"""An edge for every strong border between regions, with no change to the complex's holes.

Each edge comes with a triangle on two edges that are there, which keeps the homotopy type. So a
loop that the edge would close is filled at once, and the data is not cut to keep it open.
"""

import heapq
from collections.abc import Sequence
from functools import cache
from itertools import combinations

import numpy as np
from scipy.sparse import csgraph

from coverlearn.cover import FEWEST_WITNESSES, STRAY_BORDER, STRONG_BORDER, Complex, region_borders
from coverlearn.graph import Graph
from coverlearn.inference._covers import affordable_nerve
from coverlearn.inference.shape._regions import LEAST_BORDER

# Of the graph's weight, set on the lineages. An element between two others can span most of this.
_MOST_UNDRAWN = 0.02
# The paper's threshold; and the dimension of the simplices that fill voids.
_INSIDE, _HIGHEST_DIM = 0.5, 3
# Room for two witnesses a facet. With fewer, one row could make or break the nerve.
_ROWS_A_FACET = 8 / 3

Edge = tuple[int, int]
Triangle = tuple[int, int, int]


def with_borders(
    complex: Complex,
    graph: Graph,
    memberships: np.ndarray,
    angles: np.ndarray,
    tips: Sequence[int] = (),
) -> Complex:
    """The complex with the borders between the vertices' strongest elements as its edges.

    `angles` are the vertices' places on the loops, and `tips` the vertices at the ends of limbs. A
    border stays undrawn if it joins two components, if every triangle on it would go round a loop,
    or if the rows are too few.
    """
    labels, size = memberships.argmax(axis=1), memberships.shape[1]
    borders = region_borders(graph, labels, size)
    strong, weak = _wanted(borders, graph.total_weight)
    leaves = labels[list(tips)]
    weak = [edge for edge in weak if not np.isin(edge, leaves).any()]
    weak += _second_borders(borders, [*strong, *weak], leaves)
    turns = np.zeros((size, angles.shape[1]), np.complex128)
    np.add.at(turns, labels, np.nan_to_num(np.exp(1j * angles)))
    growth = _Growth(complex, memberships, np.angle(turns))
    growth.join(strong)
    while growth.add_chord(strong):
        growth.join(strong)
    growth.join([*strong, *weak])

    drawn = growth.complex
    drawn.expand(
        frozenset(simplex)
        for simplex in _overlaps(memberships)
        if all(growth.is_joined[edge] for edge in combinations(simplex, 2))
    )
    needless = sorted(set(drawn.edges) - {*strong, *weak}, key=lambda edge: (borders[edge], edge))
    drawn.collapse(map(frozenset, needless))
    return drawn


def _wanted(borders: np.ndarray, total_weight: float) -> tuple[list[Edge], list[Edge]]:
    """The strong borders, and the weak ones that would tear too much; the heaviest first."""
    pairs = np.argwhere(np.triu(borders))
    pairs = pairs[np.argsort(-borders[*pairs.T], kind="stable")]
    weights, widest = borders[*pairs.T], borders.max(axis=1)
    # A small region has small borders, but a cluster that lies apart has only stray ones.
    usual = np.maximum(widest[pairs].min(axis=1), np.median(widest) / 2)
    is_strong, is_weak = weights > LEAST_BORDER * usual, np.zeros(len(pairs), bool)
    for index in np.flatnonzero(~is_strong):
        is_drawn = is_strong | is_weak
        is_strong[index] = weights[index] > STRONG_BORDER * np.median(weights[is_drawn])
        is_weak[index] = weights[~is_drawn].sum() > _MOST_UNDRAWN * total_weight
    strong, weak = ([(a, b) for a, b in pairs[kind].tolist()] for kind in (is_strong, is_weak))
    return strong, weak


def _second_borders(borders: np.ndarray, drawn: list[Edge], tips: np.ndarray) -> list[Edge]:
    """The next widest border of each region that would be a leaf, and is not the end of a limb."""
    degrees = np.bincount(np.ravel(drawn).astype(int), minlength=len(borders))
    seconds = []
    for region in np.setdiff1d(np.flatnonzero(degrees == 1), tips).tolist():
        widest, second = np.argsort(-borders[region], kind="stable")[:2].tolist()
        if second not in tips and borders[region, second] > STRAY_BORDER * borders[region, widest]:
            seconds.append((min(region, second), max(region, second)))
    return seconds


def _overlaps(memberships: np.ndarray) -> list[list[int]]:
    """The triangles and tetrahedra whose elements share enough rows; the fullest first."""
    is_inside = (memberships > _INSIDE).astype(np.float32)
    nerve = affordable_nerve(is_inside, _HIGHEST_DIM, FEWEST_WITNESSES - 0.5)
    simplices = [simplex for part in nerve.simplices[2:] for simplex in part.tolist()]
    return [simplices[i] for i in np.argsort(-np.concatenate(nerve.values[2:]), kind="stable")]


class _Growth:
    """A complex that gains an edge and a triangle at a time, the heaviest triangle first."""

    def __init__(self, complex: Complex, memberships: np.ndarray, angles: np.ndarray) -> None:
        self.complex, self._angles = complex.copy(), angles
        self.is_joined = complex.adjacency
        self._room = len(memberships) / _ROWS_A_FACET - len(complex.facets)
        by_element = np.ascontiguousarray(memberships.T)
        self._mass = cache(lambda corners: float(by_element[list(corners)].min(axis=0).sum()))

    def join(self, edges: Sequence[Edge]) -> None:
        """Add those of the edges whose ends have, or come to have, a common neighbour."""
        is_wanted = np.zeros_like(self.is_joined)
        for first, second in edges:
            is_wanted[first, second] = is_wanted[second, first] = True
        offers = sorted(offer for edge in edges for offer in self._scored_triangles_on(*edge))
        while offers and self._room > 0:
            first, second, third = heapq.heappop(offers)[1]
            if self.is_joined[first, second]:
                continue
            self._add((first, second, third))
            for end, middle in ((first, second), (second, first)):
                is_next = is_wanted[end] & ~self.is_joined[end] & self.is_joined[middle]
                for other in np.flatnonzero(is_next).tolist():
                    for offer in self._scored_triangles([(end, other, middle)]):
                        heapq.heappush(offers, offer)

    def add_chord(self, edges: Sequence[Edge]) -> bool:
        """Shorten the way between the ends of an edge that is lacking. Tell whether one could."""
        hops = csgraph.shortest_path(self.is_joined, unweighted=True)
        two_apart = np.argwhere(hops == 2)
        lacking = [edge for edge in edges if 1 < hops[edge] < np.inf and self._room > 0]
        for first, second in sorted(lacking, key=hops.__getitem__):
            through = hops[first, two_apart[:, 0]] + 2 + hops[two_apart[:, 1], second]
            chords = two_apart[through == hops[first, second]].tolist()
            if offers := [offer for chord in chords for offer in self._scored_triangles_on(*chord)]:
                self._add(min(offers)[1])
                return True
        return False

    def _add(self, triangle: Triangle) -> None:
        first, second, _ = triangle
        self.complex.add(frozenset(triangle))
        self.is_joined[first, second] = self.is_joined[second, first] = True
        self._room -= 1

    def _scored_triangles_on(self, first: int, second: int) -> list[tuple[float, Triangle]]:
        is_common = self.is_joined[first] & self.is_joined[second] & ~self.is_joined[first, second]
        return self._scored_triangles(
            [(first, second, c) for c in np.flatnonzero(is_common).tolist()]
        )

    def _scored_triangles(self, triangles: Sequence[Triangle]) -> list[tuple[float, Triangle]]:
        """The triangles that go round no loop, each after its negative mass."""
        return [(-self._mass(frozenset(t)), t) for t in triangles if not self._winds(t)]

    def _winds(self, triangle: Triangle) -> bool:
        corners = self._angles[list(triangle)]
        steps = np.angle(np.exp(1j * (corners - corners[[1, 2, 0]])))
        return bool((np.abs(steps.sum(axis=0)) > np.pi).any())
