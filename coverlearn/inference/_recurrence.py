"""How often a hole is found again when a fifth of the rows is left out."""

from dataclasses import replace

import numpy as np

from coverlearn._base.kernels import in_threads
from coverlearn.inference._covers import Subgraph
from coverlearn.inference._density_subsets import DensitySubset, subset_like
from coverlearn.inference._evidence import HoleSearch
from coverlearn.inference._sample import Sample
from coverlearn.inference._strength import Candidate

# Five are the fewest that can show a recurrence of four fifths.
_SUBSAMPLES, _SHARE_KEPT = 5, 0.8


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
