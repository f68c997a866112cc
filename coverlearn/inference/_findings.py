"""What the covers of one connected piece show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coverlearn.inference._covers import Partition, Piece, Reading, geodesic_cells, sizes_for
from coverlearn.inference._loops import LoopBars, matched_loops
from coverlearn.inference._strength import Candidate
from coverlearn.inference._voids import ranked_voids

_ROWS_AT_FULL_LINE = 1500


@dataclass(frozen=True, eq=False)
class Findings:
    piece: Piece
    readings: Sequence[Reading] = ()
    loop_bars: Sequence[LoopBars] = ()
    candidates: Sequence[Candidate] = ()

    @property
    def holes(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.strength >= 1]


def betti_of(holes: Sequence[Candidate], n_pieces: int, max_dim: int) -> list[int]:
    return [n_pieces, *(sum(h.degree == d for h in holes) for d in range(1, max_dim + 1))]


@dataclass(frozen=True)
class Examiner:
    max_dim: int
    field: int
    rng: np.random.Generator
    partition: Partition = geodesic_cells

    def examine(self, earlier: Findings, n_starts: int, line: float) -> Findings:
        """Add covers until each size has `n_starts`, and weigh them all against `line`."""
        piece = earlier.piece
        sizes = sizes_for(len(piece.vertices), self.max_dim) if self.max_dim else []
        added = [
            Reading(piece, size, self.partition(piece, size, self.rng), self.max_dim, self.field)
            for size in (sizes * n_starts)[len(earlier.readings) :]
        ]
        if not added:
            return earlier
        # The widest chance gap in a sample grows with the logarithm of its rows.
        line *= min(math.log(len(piece.vertices), _ROWS_AT_FULL_LINE), 1)
        loop_bars = [*earlier.loop_bars, *(LoopBars(reading, self.field) for reading in added)]
        candidates = matched_loops(loop_bars, self.field, line)
        for degree in range(2, self.max_dim + 1):
            holes = [candidate for candidate in candidates if candidate.strength >= 1]
            candidates += ranked_voids(loop_bars, degree, holes, line)
        return Findings(piece, [*earlier.readings, *added], loop_bars, candidates)
