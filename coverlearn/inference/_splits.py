"""The detector of components: groups of rows that the graph parts from the rest, or nearly does.

A group's score is how much thinner its border is than a cut across it, times how much wider the
gap round it is than a neighbourhood. Chance leaves the thinnest borders on a line.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.graph import border_weights, cut_between, louvain, unweighted
from coverlearn.inference._calibration import SPLITS, is_confident
from coverlearn.inference._density_subsets import (
    connected_subgraphs,
    least_component,
    without_outliers,
)
from coverlearn.inference._sample import Sample, subsamples
from coverlearn.initializers import cut_across

# With k neighbours a row, k² / 8 edges cross any point of a curve. A neck has under half of them.
_NECK_PER_SQUARED_DEGREE = 1 / 16


@dataclass(frozen=True, eq=False)
class SplitCandidate:
    """A group of the sample's vertices, and the evidence that it lies apart."""

    vertices: np.ndarray
    p_value: float
    """NaN for a component of a given graph, which is no matter of chance."""
    recurrence: float = np.nan
    n_rows_tested: int = 0
    """The size of the search that has the p-value."""

    @property
    def n_draws(self) -> int:
        return SPLITS.nearest_size(self.n_rows_tested)[1] if self.n_rows_tested else 0

    @property
    def confident(self) -> bool:
        return is_confident(np.nan_to_num(self.p_value), self.recurrence)


class _Parted:
    """The graph without the plain outliers, and which of the answer's components a vertex is in."""

    def __init__(self, sample: Sample, parts: Sequence[np.ndarray] | None = None) -> None:
        self.sample, self.vertices = sample, without_outliers(sample)
        self.graph = unweighted(sample.graph(self.vertices))
        part_of = np.full(sample.size, -1)
        parts = parts or [part.vertices for part in connected_subgraphs(sample, self.vertices)]
        for part, vertices in enumerate(parts):
            part_of[vertices] = part
        known = np.flatnonzero(part_of[self.vertices] >= 0)
        nearest = csgraph.dijkstra(
            self.graph.adjacency, indices=known, min_only=True, return_predecessors=True
        )[2]
        self.part_of = np.where(nearest < 0, -1, part_of[self.vertices[nearest.clip(0)]])

    def score(self, is_inside: np.ndarray) -> float:
        links = self.graph.adjacency
        border = (links[is_inside] @ ~is_inside).sum()
        gap = self.sample.gap_round(self.vertices, is_inside) if is_inside.any() else 1.0
        return float((cut_across(self.graph, links, is_inside) + 1) / (border + 1) * max(gap, 1))

    def necks(self, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """A mask of each group, not its component's largest, that hangs on by stray edges alone."""
        within = cut_between(self.graph, self.part_of)
        if not within.adjacency.nnz:
            return
        communities = louvain(within.adjacency, 1.0, rng)
        neck = _NECK_PER_SQUARED_DEGREE * np.median(np.diff(self.graph.adjacency.indptr)) ** 2
        is_joined = sparse.csr_array(border_weights(within, communities) >= neck)
        groups = csgraph.connected_components(is_joined)[1][communities]
        for part in range(self.part_of.max() + 1):
            sizes = np.bincount(groups[self.part_of == part], minlength=1)
            for group in np.flatnonzero(sizes >= max(least_component(sizes), 1)):
                if group != sizes.argmax():
                    yield groups == group

    def recurrences(self, rng: np.random.Generator) -> np.ndarray:
        """For each part, the share of subsamples in which no other part has its component."""
        count, is_alone = self.part_of.max() + 1, []
        for kept in subsamples(np.arange(len(self.vertices)), rng):
            components = self.sample.graph(self.vertices[kept]).components
            own = (components[self.part_of[kept] == part] for part in range(count))
            homes = np.array([np.bincount(found, minlength=1).argmax() for found in own])
            is_alone.append(np.bincount(homes)[homes] == 1)
        return np.mean(is_alone, axis=0)


def splits_and_necks(
    sample: Sample, parts: Sequence[np.ndarray], rng: np.random.Generator
) -> tuple[list[SplitCandidate], list[SplitCandidate]]:
    """The split of each of the `parts` but the largest, and the groups that nearly are parts."""
    parts = sorted(parts, key=len, reverse=True)
    parted = _Parted(sample, parts)
    n_rows = len(parted.vertices)
    test = SPLITS.test("splits", n_rows)

    def p_value(is_inside: np.ndarray) -> float:
        return test.p_value(test.strength(parted.score(is_inside)))

    necks = [SplitCandidate(parted.vertices[mask], p_value(mask)) for mask in parted.necks(rng)]
    if len(parts) == 1 or not sample.has_distances:
        return [SplitCandidate(vertices, np.nan, 1.0) for vertices in parts[1:]], necks
    splits = [
        SplitCandidate(parts[part], p_value(parted.part_of == part), float(recurrence), n_rows)
        for part, recurrence in enumerate(parted.recurrences(rng))
        if part
    ]
    return splits, necks


def best_split_score(sample: Sample, rng: np.random.Generator) -> float:
    """A draw of the search for components: the best score of any split or neck."""
    parted = _Parted(sample)
    apart = (parted.part_of == part for part in range(1, parted.part_of.max() + 1))
    return max([1.0, *map(parted.score, (*apart, *parted.necks(rng)))])
