"""Which partition of a component carries its holes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from coverlearn.cover import Complex
from coverlearn.inference._covers import FilteredCover, Subgraph
from coverlearn.inference._evidence import ComponentEvidence, betti_of
from coverlearn.inference.shape._limbs import Limb, sliced, without_leaf
from coverlearn.inference.shape._resizing import merged
from coverlearn.inference.shape._trimming import Cells, trimmed

# With this margin the holes are plain, and the search ends. It also ends after so many covers.
_PLAIN_MARGIN, _MOST_TRIED = 4.0, 6
# Two hops. A limb's cells take long to overlap by half, and the body's would fill its void by then.
_TIME_BESIDE_LIMBS = 4.0


@dataclass(frozen=True, eq=False)
class ComponentShape:
    """What inference found in a connected component, as far as a target needs it."""

    subgraph: Subgraph
    betti: list[int]
    walks: list[np.ndarray]
    """A closed walk on the graph round each loop."""
    covers: list[FilteredCover]
    """The covers that see every hole, those that see them best first."""
    field: int
    limbs: Sequence[Limb] = ()
    """The parts whose cells are to be a chain that ends in a leaf."""

    @classmethod
    def of(cls, evidence: ComponentEvidence, max_dim: int, field: int) -> "ComponentShape":
        holes, covers = evidence.holes, evidence.covers
        seen = np.min([hole.seen for hole in holes] or [np.ones(len(covers))], axis=0)
        return cls(
            evidence.subgraph,
            betti_of(holes, 1, max_dim),
            [hole.walk for hole in holes if hole.walk is not None],
            [covers[index] for index in np.argsort(-seen, kind="stable") if seen[index]],
            field,
        )

    def cells_near(self, preferred: np.ndarray) -> Cells:
        """The `preferred` partition if it shows the holes plainly, or else one of like size.

        A limb keeps the preferred cells if they end in a leaf, and is otherwise cut into slices.
        """
        size = int(preferred.max()) + 1
        if hidden := without_leaf(self.limbs, self.subgraph.graph, preferred):
            preferred = sliced(preferred, hidden, self.subgraph, size)
        # Merging gives rounder cells than cutting, so finer covers come first.
        others = sorted(self.covers, key=lambda r: (r.size < size, abs(r.size - size)))
        return self._plainest(chain([self._cover_of(preferred)], self._with_limbs(others, size)))

    def _with_limbs(self, covers: Iterable[FilteredCover], size: int) -> Iterator[FilteredCover]:
        for cover in covers:
            if self.limbs:
                cover = self._cover_of(sliced(cover.labels, self.limbs, self.subgraph, size))
            yield cover

    def _cover_of(self, labels: np.ndarray) -> FilteredCover:
        size, max_dim = int(labels.max()) + 1, max(len(self.betti) - 1, 1)
        time = _TIME_BESIDE_LIMBS if self.limbs else None
        return FilteredCover(self.subgraph, size, labels, max_dim, self.field, time)

    def coarsest_cells(self) -> Cells:
        """The cells of the smallest cover that shows the holes plainly."""
        by_size = sorted(self.covers, key=lambda filtered: filtered.size)
        return self._plainest(self._with_limbs(by_size, 0))

    def fewest_cells(self) -> Cells:
        """Of the covers that see the holes best, the one that merges down to the fewest cells."""
        found = (merged(cells, self.subgraph.graph, 1) for cells in self._trimmed(self.covers))
        return min(found, key=lambda c: (c.size, -c.margin), default=None) or self._nearest_miss()

    def _plainest(self, covers: Iterable[FilteredCover]) -> Cells:
        found = []
        for cells in self._trimmed(covers):
            if cells.margin >= _PLAIN_MARGIN:
                return cells
            found.append(cells)
        # Those that see the holes best have no slices, so beside limbs they are the last resort.
        if not (found and self.limbs):
            found += islice(self._trimmed(self.covers), 1)
        return max(found, key=lambda cells: cells.margin, default=None) or self._nearest_miss()

    def _trimmed(self, covers: Iterable[FilteredCover]) -> Iterator[Cells]:
        tried = (trimmed(filtered, self.betti, self.walks, self.field) for filtered in covers)
        return islice(filter(None, tried), _MOST_TRIED)

    def _nearest_miss(self) -> Cells:
        """Cells for when no cover shows all the holes at once: with the loops alone, or none."""
        loops_only = [*self.betti[:2], *[0] * len(self.betti[2:])]
        for filtered in self.covers:
            if cells := trimmed(filtered, loops_only, self.walks, self.field):
                return cells
        return Cells(np.zeros(len(self.subgraph.vertices), np.int64), Complex([[0]]))
