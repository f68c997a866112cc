"""What the covers of one connected component show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coverlearn._base import InputError, check_choice, check_field, check_integer
from coverlearn._base.kernels import in_threads
from coverlearn.graph import farthest_cells
from coverlearn.inference._covers import FilteredCover, Subgraph, sizes_for
from coverlearn.inference._loops import LoopBars, matched_loops
from coverlearn.inference._strength import Candidate, by_size
from coverlearn.inference._voids import ranked_voids, with_spanning_loop
from coverlearn.inference.phases import ANGLE_SCALES


@dataclass(frozen=True, eq=False)
class ComponentEvidence:
    """The covers of one connected component, and the candidate holes that they show."""

    subgraph: Subgraph
    loop_bars: Sequence[LoopBars] = ()
    candidates: Sequence[Candidate] = ()

    @property
    def covers(self) -> list[FilteredCover]:
        return [bars.filtered for bars in self.loop_bars]

    @property
    def holes(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.strength >= 1]

    def best_sizes(self) -> Iterator[int]:
        """For each hole, the two sizes running whose covers see it best."""
        sizes = np.array([filtered.size for filtered in self.covers])
        for hole in self.holes:
            logs = by_size(sizes, hole.seen, np.mean)
            first = int(np.convolve(logs, [1, 1], "valid").argmax())
            yield from np.unique(sizes)[first : first + 2].tolist()


def betti_of(holes: Sequence[Candidate], n_components: int, max_dim: int) -> list[int]:
    return [n_components, *(sum(h.degree == d for h in holes) for d in range(1, max_dim + 1))]


@dataclass(frozen=True)
class HoleSearch:
    """The settings of inference and its random generator, which cover a component."""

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

    def search_component(
        self, earlier: ComponentEvidence, n_starts: int, line: float, sizes: Sequence[int] = ()
    ) -> ComponentEvidence:
        """Add covers until each size has `n_starts`, and weigh them all against the null's line.

        `line` is a factor on that. Without `sizes`, all that suit the component are used.
        """
        subgraph = earlier.subgraph
        suited = sizes_for(len(subgraph.vertices), self.max_dim) if self.max_dim else []
        sizes = [size for size in sizes or suited if 2 * size <= len(subgraph.vertices)]
        starts = [
            (size, int(self.rng.integers(len(subgraph.vertices))))
            for size in (sizes * n_starts)[len(earlier.covers) :]
        ]

        def read(start: tuple[int, int]) -> LoopBars:
            cells = farthest_cells(subgraph.lengths, *start)
            filtered = FilteredCover(subgraph, start[0], cells, self.max_dim, self.field)
            return LoopBars(filtered, self.field)

        # The largest take longest, so they go first.
        added = in_threads(read, starts[::-1])[::-1]
        return self.score_candidates(earlier, added, line) if added else earlier

    def score_candidates(
        self, earlier: ComponentEvidence, added: Sequence[LoopBars], line: float
    ) -> ComponentEvidence:
        """The candidates that the earlier covers and the added ones show together."""
        loop_bars = [*earlier.loop_bars, *added]
        candidates = matched_loops(loop_bars, self.field, line)
        if self.max_dim > 1:
            candidates = with_spanning_loop(loop_bars, candidates, line)
        for degree in range(2, self.max_dim + 1):
            holes = [candidate for candidate in candidates if candidate.strength >= 1]
            candidates += ranked_voids(loop_bars, degree, holes, line)
        return ComponentEvidence(earlier.subgraph, loop_bars, candidates)
