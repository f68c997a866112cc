"""Which partition of a component carries its holes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from coverlearn.cover import Complex
from coverlearn.inference._covers import FilteredCover, Subgraph
from coverlearn.inference._evidence import ComponentEvidence, betti_of
from coverlearn.inference.target._resizing import merged
from coverlearn.inference.target._trimming import Cells, trimmed

# With this margin the holes are plain, and the search ends. It also ends after so many covers.
_PLAIN_MARGIN, _MOST_TRIED = 4.0, 6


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
        """The `preferred` partition if it shows the holes plainly, or else one of like size."""
        size, max_dim = int(preferred.max()) + 1, max(len(self.betti) - 1, 1)
        # Merging gives rounder cells than cutting, so finer covers come first.
        others = sorted(self.covers, key=lambda r: (r.size < size, abs(r.size - size)))
        return self._plainest(
            [FilteredCover(self.subgraph, size, preferred, max_dim, self.field), *others]
        )

    def coarsest_cells(self) -> Cells:
        """The cells of the smallest cover that shows the holes plainly."""
        return self._plainest(sorted(self.covers, key=lambda filtered: filtered.size))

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
