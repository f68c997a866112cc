"""Density thresholding: a component is searched whole and without its sparsest rows.

Outliers fill true holes and make false ones. Leaving rows out mends both, but it also breaks a
loop where the data is thin. No one subset suits all data, so the clearest is kept.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from coverlearn.graph import Graph
from coverlearn.inference._candidates import LEAST_SCORE, MARGIN, Candidate
from coverlearn.inference._covers import Subgraph
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._sample import Sample

# A round bound on the work.
MOST_COMPONENTS = 100
# A part is an outlier if it is tiny beside the largest, and no more than three neighbourhoods.
_OUTLIER_SHARE, _OUTLIER_ROWS = 0.02, 45
# A subset so like the last is not worth its own covers. Where there are no plain outliers, a few
# rows sparser than most are only the edge of an even sample.
_LEAST_SHARE_LEFT_OUT, _MOST_SHARE_AT_AN_EDGE = 0.005, 0.1
# Leaving rows out can itself open a hole, so such subsets' scores count for less.
_THINNED_PENALTY = 1.25
# A hole adds to the clarity from this strength on, and a near miss detracts from its root on.
_LEAST_CLEAR_STRENGTH = 2.0
# Two starts leave a subset's clarity about this uncertain.
_CLARITY_UNCERTAINTY = 1.0
# Covers of each size. Small components vary more between starts, and cost less.
_SCREENING_STARTS, _STARTS, _STARTS_IF_SMALL, _SMALL_COMPONENT = 2, 4, 6, 1500


@dataclass(frozen=True, eq=False)
class DensitySubset:
    """The rows of a component above some density, and what their covers show."""

    parts: Sequence[ComponentEvidence]
    thinning: int
    """0 for all rows, 1 without the plain outliers, 2 without all that are sparser than most."""
    n_starts: int = 0

    @property
    def candidates(self) -> list[Candidate]:
        return [candidate for part in self.parts for candidate in part.candidates]

    @property
    def strengths(self) -> np.ndarray:
        return np.array([candidate.strength for candidate in self.candidates])

    @property
    def degrees(self) -> list[int]:
        return sorted(hole.degree for subgraph in self.parts for hole in subgraph.holes)

    @property
    def has_clear_hole(self) -> bool:
        return bool((self.strengths >= MARGIN).any())

    @property
    def is_plain(self) -> bool:
        """Whether it has holes, and no candidate whose verdict more covers could change."""
        is_far = np.abs(np.log(self.strengths)) > 2 * np.log(MARGIN)
        return self.has_clear_hole and bool(is_far.all())

    def could_add_to(self, other: "DensitySubset") -> bool:
        """Whether its holes and near misses are more, in some degree, than the other's holes."""
        near = Counter(c.degree for c in self.candidates if c.strength > 1 / MARGIN)
        return bool(near - Counter(other.degrees))

    @property
    def clarity(self) -> float:
        """A score that rises with strong holes, and falls with every borderline candidate."""
        logs, cost = np.log(self.strengths), np.log(_LEAST_CLEAR_STRENGTH)
        return float(np.where(logs >= 0, logs - cost, np.minimum(-2 * logs - cost, 0)).sum())

    def searched(
        self, hole_search: HoleSearch, n_starts: int, sizes: Sequence[int] = ()
    ) -> "DensitySubset":
        parts = [hole_search.tested(hole_search.covered(p, n_starts, sizes)) for p in self.parts]
        return replace(self, parts=parts, n_starts=n_starts)


def least_component(sizes: np.ndarray, outlier_rows: float = _OUTLIER_ROWS) -> float:
    """The rows that one of these groups needs to be no outlier."""
    return float(min(_OUTLIER_SHARE * sizes.max(), outlier_rows))


def without_outliers(sample: Sample) -> np.ndarray:
    """The vertices of the components that count, without the plain outliers of each."""
    components = connected_subgraphs(sample, np.arange(sample.size))[:MOST_COMPONENTS]
    kept = [next(_thinned(sample, c.vertices), c.vertices) for c in components]
    return np.sort(np.concatenate(kept))


def _thinned(sample: Sample, vertices: np.ndarray) -> Iterator[np.ndarray]:
    return sample.drop_outliers(vertices) if len(vertices) > _OUTLIER_ROWS else iter(())


def connected_subgraphs(
    sample: Sample, vertices: np.ndarray, outlier_rows: float = _OUTLIER_ROWS
) -> list[Subgraph]:
    """The components that are no outliers, largest first; one past the limit if there are more."""
    graph = sample.graph(vertices)
    lengths, counts = sample.lengths(vertices, graph), np.bincount(graph.components)
    n_kept = (counts >= least_component(counts, outlier_rows)).sum()
    parts = []
    for component in np.argsort(-counts, kind="stable")[: min(n_kept, MOST_COMPONENTS + 1)]:
        inside = np.flatnonzero(graph.components == component)
        part = Graph(graph.adjacency[inside][:, inside])
        parts.append(Subgraph(vertices[inside], part, lengths[inside][:, inside]))
    return parts


def ranked_subsets(
    sample: Sample, component: Subgraph, hole_search: HoleSearch, share: float
) -> list[DensitySubset]:
    """The subset to believe, then the others. Each gets covers while they could change that.

    The component has a `share` of the level.
    """
    n_starts = _most_starts(component)
    subsets = [s.searched(hole_search, 1) for s in _density_subsets(sample, component, share)]
    while True:
        leader = _leader(subsets)
        others = [subset for subset in subsets if subset is not leader]
        due = _starts_due(leader, others, n_starts)
        if (behind := next((pair for pair in due if pair[0].n_starts < pair[1]), None)) is None:
            return [leader, *others]
        subset, count = behind
        subsets[subsets.index(subset)] = subset.searched(hole_search, count)


def best_score(sample: Sample, hole_search: HoleSearch) -> float:
    """A draw of the search by covers: its best score in degree `max_dim`, in any subset.

    Every subset gets all its covers, so no critical value plays a part, and the draw bounds
    whichever subset `ranked_subsets` comes to believe.
    """
    scores = [
        hole_search.best_score(hole_search.covered(part, _most_starts(component)))
        for component in connected_subgraphs(sample, np.arange(sample.size))
        for subset in _density_subsets(sample, component, 1.0)
        for part in subset.parts
    ]
    return max(LEAST_SCORE, *scores)


def _most_starts(component: Subgraph) -> int:
    return _STARTS_IF_SMALL if len(component.vertices) <= _SMALL_COMPONENT else _STARTS


def _starts_due(
    leader: DensitySubset, others: Sequence[DensitySubset], n_starts: int
) -> Iterator[tuple[DensitySubset, int]]:
    """Subsets and the covers that each should have of a size, the most pressing first."""
    yield leader, _SCREENING_STARTS
    # A large component's covers vary too little for more of them to make a hole of next to nothing.
    if n_starts == _STARTS and all((s.strengths < MARGIN**-2).all() for s in (leader, *others)):
        return
    for subset in others:
        if not leader.is_plain or subset.could_add_to(leader):
            yield subset, _SCREENING_STARTS
    rivals = [
        subset
        for subset in others
        if subset.degrees != leader.degrees
        and subset.has_clear_hole
        and subset.clarity > leader.clarity - _CLARITY_UNCERTAINTY
    ]
    if rivals or not leader.is_plain:
        yield from ((subset, n_starts) for subset in (leader, *rivals))


def _density_subsets(sample: Sample, component: Subgraph, share: float) -> Iterator[DensitySubset]:
    dimension = sample.dimension(component.vertices)
    yield _subset_of([component], 0, share, dimension)
    n_last = n_all = len(component.vertices)
    for thinning, kept in enumerate(_thinned(sample, component.vertices), 1):
        is_even = thinning == 2 and n_last == n_all
        least = _MOST_SHARE_AT_AN_EDGE if is_even else _LEAST_SHARE_LEFT_OUT
        if n_last - len(kept) > least * n_all:
            n_last = len(kept)
            yield _subset_of(connected_subgraphs(sample, kept, np.inf), thinning, share, dimension)


def _subset_of(
    subgraphs: Sequence[Subgraph], thinning: int, share: float, dimension: float
) -> DensitySubset:
    """A subset, not yet covered, whose parts divide its share of the level by their rows."""
    per_row = share / sum(len(subgraph.vertices) for subgraph in subgraphs)
    penalty = _THINNED_PENALTY if thinning else 1.0
    parts = [ComponentEvidence(s, per_row * len(s.vertices), penalty, dimension) for s in subgraphs]
    return DensitySubset(parts, thinning)


def subset_like(sample: Sample, vertices: np.ndarray, like: DensitySubset) -> DensitySubset:
    """Other vertices, thinned as those of a subset were, and not yet covered."""
    if like.thinning:
        vertices = list(sample.drop_outliers(vertices))[like.thinning - 1]
    share, dimension = sum(part.share for part in like.parts), like.parts[0].dimension
    return _subset_of(
        connected_subgraphs(sample, vertices, np.inf), like.thinning, share, dimension
    )


def _leader(subsets: Sequence[DensitySubset]) -> DensitySubset:
    def rank(subset: DensitySubset) -> tuple[bool, bool, float]:
        return subset.has_clear_hole, bool(subset.degrees), subset.clarity

    clearest = max(subsets, key=rank)
    alike = [subset for subset in subsets if subset.degrees == clearest.degrees]
    # Parts that only outliers join are apart, and parts that a thin stretch joins are one.
    n_components = len(min(alike, key=lambda subset: (1, 0, 2)[subset.thinning]).parts)
    return max((subset for subset in alike if len(subset.parts) == n_components), key=rank)
