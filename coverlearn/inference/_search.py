"""The two searches for holes, by covers and in the plane, and whose answer stands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from coverlearn.inference._covers import FilteredCover, Subgraph
from coverlearn.inference._density_subsets import ranked_subsets
from coverlearn.inference._doubts import CONFIDENT, Doubt, doubts_about, doubts_about_candidates
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._loops import LoopBars
from coverlearn.inference._null import PLANE_RINGS
from coverlearn.inference._plane import (
    FEWEST_ROWS,
    PlaneRing,
    plane_ring,
    subgraph_round,
    tube_score,
)
from coverlearn.inference._recurrence import subsamples, with_recurrence
from coverlearn.inference._sample import Sample
from coverlearn.inference._strength import Candidate

# The least size of inference's covers, and one that can be merged down to the default `n_cover`.
_SECTORS = (8, 16)
# The strength of a p-value of about a half.
_FAINTEST_RING = 0.76


@dataclass(frozen=True, eq=False)
class Search:
    parts: Sequence[ComponentEvidence]
    """The components of the answer, with their candidates."""
    covered: Sequence[ComponentEvidence]
    """What the covers of the data's own graph showed. They differ if the plane's ring stands."""
    doubts: Sequence[Doubt]
    left_out: ArrayLike = ()
    """The vertices of components too small to count."""


def search(sample: Sample, components: Iterable[Subgraph], hole_search: HoleSearch) -> Search:
    """The covers' answer, unless that is at most a doubtful loop and the plane has a surer one."""
    covered: list[ComponentEvidence] = []
    doubts: list[Doubt] = []
    for component in components:
        subsets = ranked_subsets(sample, component, hole_search)
        subsets[0] = with_recurrence(subsets[0], sample, component, hole_search)
        covered += subsets[0].parts
        doubts += doubts_about(subsets, sample, hole_search.max_dim)
    by_covers = Search(covered, covered, doubts)
    holes = [hole for evidence in covered for hole in evidence.holes]
    if not hole_search.max_dim or len(holes) > 1 or any(h.confident or h.degree > 1 for h in holes):
        return by_covers
    ring, strength = _ring_on(sample, np.arange(sample.size))
    if ring is None or strength < 1:
        return by_covers if holes or ring is None else _with_near_miss(by_covers, strength)
    drawn = subsamples(np.arange(sample.size), hole_search)
    recurrence = float(np.mean([_ring_on(sample, rows)[1] >= 1 for rows in drawn]))
    found = _laid_round(ring, hole_search, strength, recurrence)
    if not found.holes or any(_is_surer(hole, found.holes[0]) for hole in holes):
        return by_covers
    doubts = list(doubts_about_candidates(found.candidates))
    if tube_score(ring) >= PLANE_RINGS.line(sample.size):
        doubts.append(
            Doubt(CONFIDENT / 2, "the ring may be a hollow tube, with too few rows to tell")
        )
    return Search([found], covered, doubts)


def _is_surer(first: Candidate, second: Candidate) -> bool:
    return first.p_value < second.p_value and first.recurrence >= second.recurrence


def _ring_on(sample: Sample, vertices: np.ndarray) -> tuple[PlaneRing | None, float]:
    """The plane's best ring, and its strength."""
    seen = sample.points_and_neighbors(vertices) if len(vertices) >= FEWEST_ROWS else None
    ring = seen and plane_ring(*seen, _FAINTEST_RING)
    return (ring, ring.strength) if ring else (None, 0.0)


def _laid_round(
    ring: PlaneRing, hole_search: HoleSearch, strength: float, recurrence: float
) -> ComponentEvidence:
    """Covers round the ring, which carry its target. They are no evidence for it."""
    subgraph, places = subgraph_round(ring), ring.angles.argsort(kind="stable").argsort()
    sectors = [
        FilteredCover(
            subgraph, size, places * size // len(places), hole_search.max_dim, hole_search.field
        )
        for size in sorted({min(size, len(places)) for size in _SECTORS})
    ]
    loop_bars = [LoopBars(filtered, hole_search.field) for filtered in sectors]
    laid = hole_search.score_candidates(ComponentEvidence(subgraph), loop_bars, 1.0)
    loops = [candidate for candidate in laid.candidates if candidate.degree == 1][:1]
    loops = [
        replace(
            loop, strength=strength, recurrence=recurrence, is_in_plane=True, angles=ring.angles
        )
        for loop in loops
    ]
    return replace(laid, candidates=loops)


def _with_near_miss(found: Search, strength: float) -> Search:
    first, *others = found.parts
    unseen, on_all = np.zeros(len(first.covers)), np.arange(len(first.subgraph.vertices))
    missed = Candidate(1, strength, unseen, unseen, unseen, vertices=on_all, is_in_plane=True)
    parts = [replace(first, candidates=[*first.candidates, missed]), *others]
    return Search(parts, found.covered, [*found.doubts, *doubts_about_candidates([missed])])
