"""A small simplicial complex, and the moves on it that keep its homotopy type."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from coverlearn.cover.nerve._nerve import Nerve

Simplex = frozenset[int]


@dataclass(frozen=True)
class Complex:
    """A simplicial complex, given by its facets: the simplices that lie in no other."""

    facets: frozenset[Simplex]

    @classmethod
    def of(cls, simplices: Iterable[Iterable[int]]) -> "Complex":
        """The smallest complex that holds these simplices."""
        facets: list[Simplex] = []
        stars = defaultdict(list)
        for simplex in sorted({frozenset(each) for each in simplices}, key=len, reverse=True):
            if simplex and not any(simplex <= facet for facet in stars[min(simplex)]):
                facets.append(simplex)
                for vertex in simplex:
                    stars[vertex].append(simplex)
        return cls(frozenset(facets))

    @cached_property
    def stars(self) -> dict[int, list[Simplex]]:
        """The facets round each vertex."""
        stars = defaultdict(list)
        for facet in sorted(self.facets, key=sorted):
            for vertex in facet:
                stars[vertex].append(facet)
        return dict(sorted(stars.items()))

    @cached_property
    def simplices(self) -> list[tuple[int, ...]]:
        """Every simplex, by dimension and then by its vertices."""
        faces = {
            face
            for facet in self.facets
            for size in range(1, len(facet) + 1)
            for face in combinations(sorted(facet), size)
        }
        return sorted(faces, key=lambda face: (len(face), face))

    @property
    def edges(self) -> list[tuple[int, int]]:
        return sorted({edge for facet in self.facets for edge in combinations(sorted(facet), 2)})

    def __contains__(self, simplex: Simplex) -> bool:
        return any(simplex <= facet for facet in self.stars.get(min(simplex), ()))

    def minimal_non_faces(self) -> list[tuple[int, ...]]:
        """The absent simplices whose faces are all present. Every absent simplex holds one."""
        present = set(self.simplices)
        return [
            wider
            for simplex in self.simplices
            for vertex in self.stars
            if vertex > simplex[-1]
            and (wider := (*simplex, vertex)) not in present
            and present.issuperset(combinations(wider, len(simplex)))
        ]

    def nerve(self, max_dim: int) -> Nerve:
        """The skeleton as a nerve in which every simplex has the value 1."""
        by_dim = tuple(
            np.array([s for s in self.simplices if len(s) == size], np.int32).reshape(-1, size)
            for size in range(1, max_dim + 2)
        )
        return Nerve(by_dim, tuple(np.ones(len(part)) for part in by_dim))

    def betti(self, max_dim: int, field: int) -> list[int]:
        bars = self.nerve(max_dim + 1).barcode(field)
        return [int(np.isinf(degree[:, 1]).sum()) for degree in bars]

    def renamed(self, names: Mapping[int, int]) -> "Complex":
        """The image under a map of vertices, which leaves those that it does not name."""
        return Complex.of({names.get(vertex, vertex) for vertex in facet} for facet in self.facets)

    def can_contract(self, first: int, second: int) -> bool:
        """Whether two vertices span an edge that meets the link condition.

        Making them one then keeps the homotopy type (Dey, Edelsbrunner, Guha and Nekhayev 1999).
        """
        return all(span in self for span in self._spans(first, second))

    def _spans(self, first: int, second: int) -> set[Simplex]:
        return {p & q | {first, second} for p in self.stars[first] for q in self.stars[second]}

    def split(self, vertex: int, new: int, moved: Iterable[Simplex]) -> "Complex":
        """Hand some facets of `vertex` to a `new` one, so that their edge can be contracted."""
        moved = set(moved)
        handed = [facet - {vertex} | {new} for facet in moved]
        apart = Complex.of([*(self.facets - moved), *handed, {vertex}, {new}])
        return Complex.of([*apart.facets, *apart._spans(vertex, new)])

    def collapsed(self, unwanted: Iterable[Simplex]) -> "Complex":
        """Without those `unwanted` simplices whose link is a cone, which hold no hole."""
        current, waiting = self, list(unwanted)
        while True:
            before = current
            for simplex in waiting:
                around = [facet for facet in current.stars[min(simplex)] if simplex <= facet]
                if around and frozenset.intersection(*around) > simplex:
                    remains = [facet - {vertex} for facet in around for vertex in simplex]
                    current = Complex.of([*current.facets.difference(around), *remains])
            if current is before:
                return current
            waiting = [simplex for simplex in waiting if simplex in current]

    def expanded(self, wanted: Iterable[tuple[int, ...]]) -> "Complex":
        """With those `wanted` simplices that come with one new face, and so change no hole.

        They are increasing tuples, and the earlier ones are preferred.
        """
        present, waiting = set(self.simplices), list(wanted)
        while True:
            waiting = [simplex for simplex in waiting if simplex not in present]
            for simplex in waiting:
                missing = set(combinations(simplex, len(simplex) - 1)) - present
                if len(missing) == 1:
                    present |= {simplex, *missing}
                    break
            else:
                return Complex.of(present)
