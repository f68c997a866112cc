"""The two searches for holes, by covers and in the plane, and whose answer stands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from coverlearn._base.kernels import in_threads
from coverlearn.inference._calibration import HOLES
from coverlearn.inference._candidates import Candidate
from coverlearn.inference._covers import FilteredCover, Subgraph
from coverlearn.inference._density_subsets import DensitySubset, ranked_subsets, subset_like
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._matching import LoopBars, matched_loops
from coverlearn.inference._plane import (
    FEWEST_ROWS,
    PlaneRing,
    plane_ring,
    subgraph_round,
    tube_score,
)
from coverlearn.inference._sample import SUBSAMPLES, Sample, subsamples
from coverlearn.inference._verdict import CONFIDENT, Doubt, doubts_about, doubts_about_candidates

# The least size of inference's covers, and one that can be merged down to the default `n_cover`.
_SECTORS = (8, 16)


@dataclass(frozen=True, eq=False)
class Search:
    parts: Sequence[ComponentEvidence]
    """The components of the answer, with their candidates."""
    covered: Sequence[ComponentEvidence]
    """What the covers of the data's own graph showed. They differ if the plane's ring stands."""
    doubts: Sequence[Doubt]
    left_out: ArrayLike = ()
    """The vertices of components too small to count."""

    @property
    def holes(self) -> list[Candidate]:
        return [hole for evidence in self.parts for hole in evidence.holes]

    @property
    def is_by_covers(self) -> bool:
        return not any(hole.is_in_plane for hole in self.holes)


def search(
    sample: Sample, components: Iterable[Subgraph], hole_search: HoleSearch, share: float
) -> Search:
    """The covers' answer, unless that is at most a doubtful loop and the plane has a ring.

    The search has a `share` of the level, which its components divide by their rows.
    """
    covered: list[ComponentEvidence] = []
    doubts: list[Doubt] = []
    for component in components:
        own_share = share * len(component.vertices) / sample.size
        subsets = ranked_subsets(sample, component, hole_search, own_share)
        subsets[0] = with_recurrence(subsets[0], sample, component, hole_search)
        covered += subsets[0].parts
        doubts += doubts_about(subsets, sample, hole_search.max_dim)
    by_covers = Search(covered, covered, doubts)
    holes = by_covers.holes
    if not hole_search.max_dim or len(holes) > 1 or any(h.confident or h.degree > 1 for h in holes):
        return by_covers
    return _with_plane(by_covers, sample, hole_search, share)


def _with_plane(by_covers: Search, sample: Sample, hole_search: HoleSearch, share: float) -> Search:
    vertices = np.arange(sample.size)
    if (ring := _ring_on(sample, vertices, share)) is None:
        return by_covers
    if ring.strength < 1:
        is_missed = ring.is_hollow and not by_covers.holes
        return _with_near_miss(by_covers, ring) if is_missed else by_covers
    if not ring.is_hollow:
        reason = "the rows lie in a ring whose middle is thin but not empty"
        return replace(by_covers, doubts=[*by_covers.doubts, Doubt(CONFIDENT / 2, reason)])
    again = (_ring_on(sample, kept, share) for kept in subsamples(vertices, hole_search.rng))
    recurrence = float(np.mean([bool(r and r.is_hollow and r.strength >= 1) for r in again]))
    found = _sector_covers(ring, hole_search, recurrence)
    if not found.holes:
        return by_covers
    # The ring takes the place of the covers' best candidate, and not of the others.
    seen = [candidate for evidence in by_covers.parts for candidate in evidence.candidates]
    others = sorted(seen, key=lambda candidate: candidate.surprise)[:-1]
    doubts = list(doubts_about_candidates([*found.candidates, *others]))
    if tube_score(ring) >= HOLES.test("plane rings", sample.size).critical_value:
        reason = "the ring may be a hollow tube, with too few rows to tell"
        doubts.append(Doubt(CONFIDENT / 2, reason))
    return Search([found], by_covers.covered, doubts)


def _ring_on(sample: Sample, vertices: np.ndarray, share: float) -> PlaneRing | None:
    seen = sample.points_and_neighbors(vertices) if len(vertices) >= FEWEST_ROWS else None
    return seen and plane_ring(*seen, share)


def _sector_covers(
    ring: PlaneRing, hole_search: HoleSearch, recurrence: float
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
    loops = [
        replace(
            loop,
            strength=ring.strength,
            test=ring.test,
            recurrence=recurrence,
            is_in_plane=True,
            angles=ring.angles,
        )
        for loop in islice(matched_loops(loop_bars, hole_search.field), 1)
    ]
    return ComponentEvidence(subgraph, loop_bars=loop_bars, candidates=loops)


def _with_near_miss(found: Search, ring: PlaneRing) -> Search:
    first, *others = found.parts
    unseen, on_all = np.zeros(len(first.covers)), np.arange(len(first.subgraph.vertices))
    missed = Candidate(
        1, ring.strength, unseen, unseen, unseen, None, on_all, ring.test, is_in_plane=True
    )
    parts = [replace(first, candidates=[*first.candidates, missed]), *others]
    return Search(parts, found.covered, [*found.doubts, *doubts_about_candidates([missed])])


def with_recurrence(
    subset: DensitySubset, sample: Sample, component: Subgraph, hole_search: HoleSearch
) -> DensitySubset:
    """Each hole with the share of subsamples that have as many holes of its degree as its rank.

    A subsample gets a new graph, is thinned as the subset was, and is covered at the sizes that saw
    the holes best.
    """
    holes = sorted(
        (h for subgraph in subset.parts for h in subgraph.holes), key=lambda h: -h.strength
    )
    if not holes:
        return subset
    sizes = sorted({size for subgraph in subset.parts for size in subgraph.best_sizes()})

    def degrees_in(draw: tuple[np.ndarray, int]) -> list[int]:
        rows, seed = draw
        own_search = replace(hole_search, seed=seed, max_dim=max(hole.degree for hole in holes))
        return subset_like(sample, rows, subset).searched(own_search, 1, sizes).degrees

    seeds = hole_search.rng.integers(2**32, size=SUBSAMPLES).tolist()
    drawn = subsamples(component.vertices, hole_search.rng)
    degrees = in_threads(degrees_in, zip(drawn, seeds, strict=True))

    def counted(candidate: Candidate) -> Candidate:
        if candidate not in holes:
            return candidate
        rank = [hole for hole in holes if hole.degree == candidate.degree].index(candidate)
        recurs = [found.count(candidate.degree) > rank for found in degrees]
        return replace(candidate, recurrence=float(np.mean(recurs)))

    parts = [replace(p, candidates=list(map(counted, p.candidates))) for p in subset.parts]
    return replace(subset, parts=parts)
