"""What the covers of one connected component show, together and each alone."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from coverlearn._base import InputError, check_choice, check_field, check_integer
from coverlearn._base.kernels import in_threads
from coverlearn.cover import betti_curves
from coverlearn.graph import farthest_regions
from coverlearn.inference._calibration import HOLES, NullTest
from coverlearn.inference._candidates import FAINTEST, Candidate, by_size
from coverlearn.inference._covers import FilteredCover, Subgraph, sizes_for
from coverlearn.inference._matching import LoopBars, matched_loops, ranked_voids, with_spanning_loop
from coverlearn.inference.phases import ANGLE_SCALES

SCALES = np.linspace(0, 1, 49)[1:]
# As many as a report's grid and a sentence have room for.
_MOST_COMPONENTS_SHOWN = 3
_N_RUNNERS_UP = 5
# Of degrees, and of known loops. Far more than data shows, and so many already take minutes.
_MOST_ASKED_FOR = 50


@dataclass(frozen=True, eq=False)
class ComponentEvidence:
    """The covers of one connected component, and the candidate holes that they show."""

    subgraph: Subgraph
    share: float = 1.0
    """Its part of the level."""
    penalty: float = 1.0
    """The factor by which its scores are divided."""
    dimension: float = 1.0
    """The intrinsic dimension of its rows."""
    loop_bars: Sequence[LoopBars] = ()
    candidates: Sequence[Candidate] = ()

    def test(self, degree: int, share: float = 1.0) -> NullTest:
        """The test of the holes of a degree, which have a `share` of their detector's level.

        In more dimensions than the null's samples have, an element is fewer steps across. It is
        then like one of a smaller sample, whose chance holes can be stronger.
        """
        n_rows, finest = len(self.subgraph.vertices), max(cover.size for cover in self.covers)
        like = finest * (n_rows / finest) ** (min(degree + 1, 3) / self.dimension)
        detector = "loops" if degree == 1 else "voids"
        return HOLES.test(detector, n_rows, share * self.share, like).raised(self.penalty)

    @property
    def covers(self) -> list[FilteredCover]:
        return [bars.filtered for bars in self.loop_bars]

    @property
    def holes(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.strength >= 1]

    @property
    def has_loop_that_is_no_handle(self) -> bool:
        """Whether there is a void, and a loop that spans no surface with any.

        The loops of a closed surface span it in pairs. Two sheets that touch add a single one.
        """
        if not any(hole.degree == 2 for hole in self.holes):
            return False
        loops = [hole for hole in self.holes if hole.degree == 1]
        single = set(loops)
        for first, second in combinations_with_replacement(loops, 2):
            bars = zip(self.loop_bars, first.bars, second.bars, strict=True)
            if {first, second} & single and any(c.product(*ab) for c, *ab in bars if min(ab) >= 0):
                single -= {first, second}
        return bool(single)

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
        check_integer("max_dim", self.max_dim, 0, _MOST_ASKED_FOR)
        check_field(self.field)
        check_integer("seed", self.seed, 0)
        check_choice("angle_scale", self.angle_scale, ANGLE_SCALES)
        loops = 0 if self.loops is None else check_integer("loops", self.loops, 0, _MOST_ASKED_FOR)
        if loops and not self.max_dim:
            raise InputError("loops needs a max_dim of at least 1.")

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def covered(
        self, earlier: ComponentEvidence, n_starts: int, sizes: Sequence[int] = ()
    ) -> ComponentEvidence:
        """Add covers until each size has `n_starts`. Without `sizes`, all that suit are used."""
        subgraph = earlier.subgraph
        suited = sizes_for(len(subgraph.vertices), self.max_dim) if self.max_dim else []
        sizes = [size for size in sizes or suited if 2 * size <= len(subgraph.vertices)]
        starts = [
            (size, int(self.rng.integers(len(subgraph.vertices))))
            for size in (sizes * n_starts)[len(earlier.covers) :]
        ]

        def read(start: tuple[int, int]) -> LoopBars:
            regions = farthest_regions(subgraph.lengths, *start)
            filtered = FilteredCover(subgraph, start[0], regions, self.max_dim, self.field)
            return LoopBars(filtered, self.field)

        # The largest take longest, so they go first.
        added = in_threads(read, starts[::-1])[::-1]
        return replace(earlier, loop_bars=[*earlier.loop_bars, *added])

    def tested(self, evidence: ComponentEvidence) -> ComponentEvidence:
        """The evidence with the candidates that its covers show together."""
        covers = evidence.loop_bars
        if not covers:
            return evidence
        of_loops = evidence.test(1)
        loops = matched_loops(covers, self.field, FAINTEST * of_loops.critical_value)
        candidates = [loop.tested(of_loops) for loop in loops]
        for degree in range(2, self.max_dim + 1):
            of_voids = evidence.test(degree, 1 / (self.max_dim - 1))
            if degree == 2:
                candidates = with_spanning_loop(covers, candidates, of_voids)
            holes = [candidate for candidate in candidates if candidate.strength >= 1]
            candidates += ranked_voids(covers, degree, holes, of_voids)
        return replace(evidence, candidates=candidates)

    def best_score(self, evidence: ComponentEvidence) -> float:
        """The covers' best score in degree `max_dim`, with no lower hole to hold it back."""
        covers, degree = evidence.loop_bars, self.max_dim
        found: Iterable[Candidate] = matched_loops(covers, self.field)
        if covers and degree > 1:
            found = ranked_voids(covers, degree, (), NullTest())
        return next((candidate.strength / evidence.penalty for candidate in found), 0.0)


class Agreement(NamedTuple):
    cover_names: list[str]
    readings: np.ndarray
    runners_up: list[tuple[list[int], float]]


def agreement_of(parts: Sequence[ComponentEvidence], betti: list[int], max_dim: int) -> Agreement:
    """Each cover's Betti numbers: its own for its component, and the answer's for the others."""
    names, readings = [], []
    by_covers = betti_of(
        [hole for subgraph in parts for hole in subgraph.holes], len(parts), max_dim
    )
    answers: Counter[tuple[int, ...]] = Counter()
    for number, evidence in enumerate(parts[:_MOST_COMPONENTS_SHOWN], 1):
        elsewhere = np.subtract(by_covers, betti_of(evidence.holes, 1, max_dim))
        starts: Counter[int] = Counter()
        for index, filtered in sorted(enumerate(evidence.covers), key=lambda pair: pair[1].size):
            starts[filtered.size] += 1
            part = f"part {number}: " * (len(parts) > 1)
            names.append(f"{part}{filtered.size} elements, start {starts[filtered.size]}")
            top, floor = float(filtered.nerve.values[0].min()), filtered.nerve.floor
            scales = -np.log(top) + 0.999 * SCALES * np.log(max(top / floor, 1))
            readings.append(elsewhere + betti_curves(filtered.barcode, scales))
            seen = [candidate for candidate in evidence.candidates if candidate.seen[index] >= 1]
            answers[tuple((elsewhere + betti_of(seen, 1, max_dim)).tolist())] += 1
    others = [(list(b), n / len(names)) for b, n in answers.most_common() if list(b) != betti]
    shape = (len(names), len(SCALES), len(betti))
    return Agreement(names, np.array(readings, int).reshape(shape), others[:_N_RUNNERS_UP])
