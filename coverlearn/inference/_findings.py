"""What the covers of one connected piece show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coverlearn._base import InputError, check_choice, check_field, check_integer
from coverlearn._base.kernels import in_threads
from coverlearn.graph import farthest_cells
from coverlearn.inference._covers import Piece, Reading, sizes_for
from coverlearn.inference._loops import LoopBars, matched_loops
from coverlearn.inference._strength import Candidate, by_size
from coverlearn.inference._voids import ranked_voids, with_spanning_loop
from coverlearn.inference.phases import ANGLE_SCALES


@dataclass(frozen=True, eq=False)
class Findings:
    piece: Piece
    readings: Sequence[Reading] = ()
    loop_bars: Sequence[LoopBars] = ()
    candidates: Sequence[Candidate] = ()

    @property
    def holes(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.strength >= 1]

    def best_sizes(self) -> Iterator[int]:
        """For each hole, the two sizes running whose covers see it best."""
        sizes = np.array([reading.size for reading in self.readings])
        for hole in self.holes:
            logs = by_size(sizes, hole.seen, np.mean)
            first = int(np.convolve(logs, [1, 1], "valid").argmax())
            yield from np.unique(sizes)[first : first + 2].tolist()


def betti_of(holes: Sequence[Candidate], n_pieces: int, max_dim: int) -> list[int]:
    return [n_pieces, *(sum(h.degree == d for h in holes) for d in range(1, max_dim + 1))]


@dataclass(frozen=True)
class Examiner:
    max_dim: int
    field: int
    seed: int
    loops: int | None = None
    """The fewest angles to give."""
    angle_scale: str = "auto"

    def __post_init__(self) -> None:
        check_integer("max_dim", self.max_dim, 0)
        check_field(self.field)
        check_integer("seed", self.seed, 0)
        check_choice("angle_scale", self.angle_scale, ANGLE_SCALES)
        if self.loops is not None and check_integer("loops", self.loops, 0) and not self.max_dim:
            raise InputError("loops needs a max_dim of at least 1.")

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def examine(
        self, earlier: Findings, n_starts: int, line: float, sizes: Sequence[int] = ()
    ) -> Findings:
        """Add covers until each size has `n_starts`, and weigh them all against the null's line.

        `line` is a factor on that. Without `sizes`, all that suit the piece are used.
        """
        piece = earlier.piece
        suited = sizes_for(len(piece.vertices), self.max_dim) if self.max_dim else []
        sizes = [size for size in sizes or suited if 2 * size <= len(piece.vertices)]
        starts = [
            (size, int(self.rng.integers(len(piece.vertices))))
            for size in (sizes * n_starts)[len(earlier.readings) :]
        ]

        def read(start: tuple[int, int]) -> Reading:
            cells = farthest_cells(piece.lengths, *start)
            return Reading(piece, start[0], cells, self.max_dim, self.field)

        # The largest take longest, so they go first.
        added = in_threads(read, starts[::-1])[::-1]
        return self.weigh(earlier, added, line) if added else earlier

    def weigh(self, earlier: Findings, added: Sequence[Reading], line: float) -> Findings:
        """The candidates that the earlier covers and the added ones show together."""
        loop_bars = [*earlier.loop_bars, *(LoopBars(reading, self.field) for reading in added)]
        candidates = matched_loops(loop_bars, self.field, line)
        if self.max_dim > 1:
            candidates = with_spanning_loop(loop_bars, candidates, line)
        for degree in range(2, self.max_dim + 1):
            holes = [candidate for candidate in candidates if candidate.strength >= 1]
            candidates += ranked_voids(loop_bars, degree, holes, line)
        return Findings(earlier.piece, [*earlier.readings, *added], loop_bars, candidates)
