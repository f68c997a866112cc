"""A small simplicial complex, and the moves on it that keep its homotopy type."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

import numpy as np

from coverlearn.cover.nerve._nerve import Nerve

Simplex = frozenset[int]


class Complex:
    """A simplicial complex, stored as its facets: the simplices that lie in no other.

    The moves change it in place, and cost only as much as the stars that they touch.
    """

    def __init__(self, simplices: Iterable[Iterable[int]] = ()):
        self.stars: dict[int, set[Simplex]] = {}
        for simplex in sorted(map(frozenset, simplices), key=len, reverse=True):
            self.add(simplex)

    def __contains__(self, simplex: Simplex) -> bool:
        return any(simplex <= facet for facet in self.stars.get(min(simplex), ()))

    @property
    def vertices(self) -> list[int]:
        return sorted(self.stars)

    @property
    def edges(self) -> list[tuple[int, int]]:
        return [(a, b) for a in self.vertices for b in sorted(set().union(*self.stars[a])) if a < b]

    @property
    def facets(self) -> list[tuple[int, ...]]:
        return sorted(tuple(sorted(facet)) for facet in set().union(*self.stars.values()))

    @property
    def incidence(self) -> np.ndarray:
        """Facets × vertices: whether each facet holds each vertex."""
        vertices = self.vertices
        return np.array([np.isin(vertices, facet) for facet in self.facets])

    @property
    def adjacency(self) -> np.ndarray:
        """Vertices × vertices: whether each two span an edge."""
        incidence = self.incidence
        return incidence.T @ incidence & ~np.eye(incidence.shape[1], dtype=bool)

    @property
    def simplices(self) -> list[tuple[int, ...]]:
        """Every simplex, by dimension and then by its vertices."""
        faces = {
            face
            for facet in self.facets
            for size in range(1, len(facet) + 1)
            for face in combinations(facet, size)
        }
        return sorted(faces, key=lambda face: (len(face), face))

    def minimal_non_faces(self) -> list[tuple[int, ...]]:
        """The absent simplices whose faces are all present. Every absent simplex holds one."""
        simplices, vertices = self.simplices, self.vertices
        present = set(simplices)
        return [
            wider
            for simplex in simplices
            for vertex in vertices
            if vertex > simplex[-1]
            and (wider := (*simplex, vertex)) not in present
            and present.issuperset(combinations(wider, len(simplex)))
        ]

    def nerve(self, max_dim: int) -> Nerve:
        """The skeleton as a nerve in which every simplex has the value 1."""
        simplices = self.simplices
        by_dim = tuple(
            np.array([s for s in simplices if len(s) == size], np.int32).reshape(-1, size)
            for size in range(1, max_dim + 2)
        )
        return Nerve(by_dim, tuple(np.ones(len(part)) for part in by_dim))

    def betti(self, max_dim: int, field: int) -> list[int]:
        bars = self.nerve(max_dim + 1).barcode(field)
        return [int(np.isinf(degree[:, 1]).sum()) for degree in bars]

    def renamed(self, names: Mapping[int, int]) -> "Complex":
        """The image under a map of vertices, which leaves those that it does not name."""
        return Complex({names.get(vertex, vertex) for vertex in facet} for facet in self.facets)

    def copy(self) -> "Complex":
        return Complex(self.facets)

    def add(self, simplex: Simplex) -> None:
        if simplex and simplex not in self:
            stars = [self.stars.setdefault(vertex, set()) for vertex in simplex]
            self._remove({facet for star in stars for facet in star if facet < simplex})
            for star in stars:
                star.add(simplex)

    def can_contract(self, first: int, second: int) -> bool:
        """Whether two vertices span an edge that meets the link condition.

        Making them one then keeps the homotopy type (Dey, Edelsbrunner, Guha and Nekhayev 1999).
        """
        both = self.stars[first] & self.stars[second]
        return bool(both) and all(
            any(shared <= facet for facet in both) for shared in self._shared(first, second)
        )

    def contract(self, kept: int, gone: int) -> None:
        """Make two vertices one."""
        self._replace(self.stars[gone], (facet - {gone} | {kept} for facet in self.stars[gone]))
        del self.stars[gone]

    def split(self, vertex: int, new: int, moved: Iterable[Simplex]) -> None:
        """Hand some facets of `vertex` to a `new` one, so that their edge can be contracted."""
        moved = set(moved)
        edge = frozenset({vertex, new})
        self._replace(moved, [edge, *(facet - {vertex} | {new} for facet in moved)])
        self._replace((), (shared | edge for shared in self._shared(vertex, new)))

    def collapse(self, unwanted: Iterable[Simplex]) -> bool:
        """Remove those `unwanted` simplices whose link is a cone. Tell whether there were any."""
        waiting = list(unwanted)
        n_unwanted = n_before = len(waiting)
        while len(waiting := [s for s in waiting if not self._collapse(s)]) < n_before:
            n_before = len(waiting)
        return len(waiting) < n_unwanted

    def expand(self, wanted: Iterable[Simplex]) -> None:
        """Add those `wanted` simplices that come with one new face, and so change no hole."""
        waiting = list(wanted)
        n_before = len(waiting)
        while len(waiting := [s for s in waiting if not self._expand(s)]) < n_before:
            n_before = len(waiting)

    def _collapse(self, simplex: Simplex) -> bool:
        around = [facet for facet in self.stars[min(simplex)] if simplex <= facet]
        if around and frozenset.intersection(*around) > simplex:
            self._replace(around, (facet - {vertex} for facet in around for vertex in simplex))
        return simplex not in self

    def _expand(self, simplex: Simplex) -> bool:
        if sum(simplex - {vertex} not in self for vertex in simplex) == 1:
            self.add(simplex)
        return simplex in self

    def _shared(self, first: int, second: int) -> Iterator[Simplex]:
        """The simplices in both vertices' links, bar those that are plainly in their edge's."""
        both = self.stars[first] & self.stars[second]
        return (p & q for p in self.stars[first] - both for q in self.stars[second] - both)

    def _replace(self, facets: Iterable[Simplex], simplices: Iterable[Simplex]) -> None:
        added = sorted(set(simplices), key=len, reverse=True)
        self._remove(set(facets))
        for simplex in added:
            self.add(simplex)

    def _remove(self, facets: set[Simplex]) -> None:
        for facet in facets:
            for vertex in facet:
                self.stars[vertex].remove(facet)
