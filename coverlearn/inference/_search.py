"""The two searches for holes, by covers and in the plane, and whose answer stands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from coverlearn._base.kernels import in_threads
from coverlearn.inference._covers import FilteredCover, Subgraph
from coverlearn.inference._density_subsets import DensitySubset, ranked_subsets, subset_like
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._matching import LoopBars
from coverlearn.inference._null import PLANE_RINGS, Candidate
from coverlearn.inference._plane import (
    FEWEST_ROWS,
    PlaneRing,
    plane_ring,
    subgraph_round,
    tube_score,
)
from coverlearn.inference._sample import Sample
from coverlearn.inference._verdict import CONFIDENT, Doubt, doubts_about, doubts_about_candidates

# The least size of inference's covers, and one that can be merged down to the default `n_cover`.
_SECTORS = (8, 16)
# The strength of a p-value of about a half.
_FAINTEST_RING = 0.76
# Five are the fewest that can show a recurrence of four fifths.
_SUBSAMPLES, _SHARE_KEPT = 5, 0.8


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
    found = _sector_covers(ring, hole_search, strength, recurrence)
    if not found.holes or any(_is_surer(hole, found.holes[0]) for hole in holes):
        return by_covers
    doubts = list(doubts_about_candidates(found.candidates))
    if tube_score(ring) >= PLANE_RINGS.critical_value(sample.size):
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


def _sector_covers(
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


def subsamples(vertices: np.ndarray, hole_search: HoleSearch) -> list[np.ndarray]:
    count = round(_SHARE_KEPT * len(vertices))
    return [np.sort(hole_search.rng.permutation(vertices)[:count]) for _ in range(_SUBSAMPLES)]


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

    seeds = hole_search.rng.integers(2**32, size=_SUBSAMPLES).tolist()
    drawn = subsamples(component.vertices, hole_search)
    degrees = in_threads(degrees_in, zip(drawn, seeds, strict=True))

    def counted(candidate: Candidate) -> Candidate:
        if candidate not in holes:
            return candidate
        rank = [hole for hole in holes if hole.degree == candidate.degree].index(candidate)
        recurs = [found.count(candidate.degree) > rank for found in degrees]
        return replace(candidate, recurrence=float(np.mean(recurs)))

    parts = [replace(p, candidates=list(map(counted, p.candidates))) for p in subset.parts]
    return replace(subset, parts=parts)
