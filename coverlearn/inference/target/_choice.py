"""Which partition of a component carries its holes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from coverlearn.cover import Complex
from coverlearn.inference._covers import Piece, Reading, geodesic_cells
from coverlearn.inference._findings import Findings, betti_of
from coverlearn.inference.target._resizing import merged
from coverlearn.inference.target._trimming import Cells, trimmed

# With this margin the holes are plain, and the search ends.
_PLAIN_MARGIN = 4.0
_FRESH_PARTITIONS, _MOST_MERGED = 4, 8


@dataclass(frozen=True, eq=False)
class Component:
    """What inference found in a connected component, as far as a target needs it."""

    piece: Piece
    betti: list[int]
    walks: list[np.ndarray]
    """A closed walk on the graph round each loop."""
    partitions: list[np.ndarray]
    """Those of the covers that were read, the ones that see the holes best first."""
    field: int

    @classmethod
    def of(cls, findings: Findings, max_dim: int, field: int) -> "Component":
        holes, readings = findings.holes, findings.readings
        seen = np.min([hole.seen for hole in holes], axis=0) if holes else np.zeros(0)
        return cls(
            findings.piece,
            betti_of(holes, 1, max_dim),
            [hole.walk for hole in holes if hole.walk is not None],
            [readings[index].labels for index in np.argsort(-seen, kind="stable") if seen[index]],
            field,
        )

    def cells_near(self, preferred: np.ndarray, rng: np.random.Generator) -> Cells:
        """The `preferred` partition if it shows the holes plainly, or else one of like size."""
        size, found = int(preferred.max()) + 1, []

        def partitions() -> Iterator[np.ndarray]:
            yield preferred
            yield from (geodesic_cells(self.piece, size, rng) for _ in range(_FRESH_PARTITIONS))
            # Merging gives rounder cells than cutting, so finer covers come first.
            yield from sorted(self.partitions, key=lambda p: (p.max() < size - 1, abs(p.max() - size)))

        for cells in self._trimmed(partitions()):
            if cells.margin >= _PLAIN_MARGIN:
                return cells
            found.append(cells)
        return max(found, key=lambda cells: cells.margin, default=None) or self._nearest_miss()

    def fewest_cells(self) -> Cells:
        """Of the coarsest covers that show the holes, the one that merges down to the fewest cells."""
        tried = islice(self._trimmed(iter(sorted(self.partitions, key=np.max))), _MOST_MERGED)
        found = [merged(cells, self.piece.graph, 1) for cells in tried]
        return min(found, key=_order_of_merit, default=None) or self._nearest_miss()

    def _trimmed(self, partitions: Iterator[np.ndarray]) -> Iterator[Cells]:
        for labels in partitions:
            if cells := trimmed(self._reading(labels), self.betti, self.walks, self.field):
                yield cells

    def _reading(self, labels: np.ndarray) -> Reading:
        return Reading(self.piece, labels.max() + 1, labels, max(len(self.betti) - 1, 1), self.field)

    def _nearest_miss(self) -> Cells:
        """No cover shows all the holes at once, so the loops alone are kept, or nothing is."""
        loops_only: Sequence[int] = [*self.betti[:2], *[0] * len(self.betti[2:])]
        for labels in self.partitions:
            if cells := trimmed(self._reading(labels), loops_only, self.walks, self.field):
                return cells
        return Cells(np.zeros(len(self.piece.vertices), np.int64), Complex([[0]]))


def _order_of_merit(cells: Cells) -> tuple[bool, int, float]:
    return cells.margin < _PLAIN_MARGIN, len(cells.complex.stars), -cells.margin
