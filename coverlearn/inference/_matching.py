"""The same hole, recognised in many covers: a loop by its class, a void by its rank.

A bar's cycle becomes a closed walk on the graph, and a bar's cocycle a number for each of the
graph's edges. A cover sees a walk as strongly as its strongest bar whose cocycle does not sum to 0
along it. A loop that comes of one cover's regions is seen by that cover alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from coverlearn.cover import PairedNerve
from coverlearn.graph import walk_through
from coverlearn.inference._calibration import NullTest
from coverlearn.inference._candidates import (
    FAINTEST,
    LEAST_SCORE,
    MARGIN,
    Candidate,
    bar_scores,
    best_pair,
    by_size,
)
from coverlearn.inference._covers import FilteredCover

# A bound on the work.
_MOST_BARS = 64
# Bounds on the work.
_MOST_VOIDS = 24
_MOST_LOOPS_MULTIPLIED = 16
# Chosen by hand: the factor in mass by which a void must precede the filling of a lower hole.
_LEAST_LEAD_OVER_ECHO = 3.0


class Steps(NamedTuple):
    """The steps of some walks, one walk after another."""

    tails: np.ndarray
    heads: np.ndarray
    starts: np.ndarray

    @classmethod
    def of(cls, walks: Sequence[np.ndarray]) -> "Steps":
        tails, heads = [walk[:-1] for walk in walks], [walk[1:] for walk in walks]
        return cls(np.concatenate(tails), np.concatenate(heads), np.cumsum([0, *map(len, tails)]))


class LoopBars:
    """A cover's bars of degree 1, strongest first, with their cocycles."""

    def __init__(self, filtered: FilteredCover, field: int) -> None:
        self.filtered = filtered
        self._paired = paired = PairedNerve(filtered.nerve, field)
        edges = np.flatnonzero(paired.births < paired.deaths)
        ends = paired.edge_values[edges], paired.death_values[edges]
        scores = bar_scores(1, *ends)
        if field != 2 and (scores > LEAST_SCORE).any():
            # A projective plane is a Möbius band until its last gap closes. That loop is no hole,
            # and is told by living on modulo 2.
            scores *= PairedNerve(filtered.nerve, 2).death_values[edges] >= ends[1]
        count = min(_MOST_BARS, (scores > LEAST_SCORE**0.5).sum())
        kept = np.argsort(-scores, kind="stable")[:count]
        self._edges, self.scores = edges[kept], scores[kept]
        self.deaths = paired.death_values[self._edges]
        self._cocycles = np.zeros((len(paired.edges) + 1, len(kept)), np.int64)
        for bar, edge in enumerate(self._edges):
            self._cocycles[:-1, bar] = paired.cocycle(edge)
        # The last row stands for a step within an element, or along no edge of the nerve.
        self._edge_of = np.full((filtered.size, filtered.size), len(paired.edges))
        self._edge_of[*paired.edges.T] = self._edge_of[*paired.edges.T[::-1]] = range(
            len(paired.edges)
        )

    def _edges_of(self, tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, ...]:
        """For steps between vertices: the nerve's edge, its direction, and its mass."""
        first, second = self.filtered.labels[tails], self.filtered.labels[heads]
        edges = self._edge_of[first, second]
        masses = np.where(first == second, np.inf, np.append(self._paired.edge_values, 0)[edges])
        return edges, np.sign(second - first), masses

    def on_steps(self, tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cocycles on steps between vertices, and whether a step is there before each dies."""
        edges, signs, masses = self._edges_of(tails, heads)
        return self._cocycles[edges] * signs[:, None], masses[:, None] > self.deaths

    def on_walks(self, steps: Steps) -> np.ndarray:
        """Each bar's cocycle summed along each walk, or 0 where the walk crosses the hole."""
        edges, signs, masses = self._edges_of(steps.tails, steps.heads)
        shape = len(steps.starts) - 1, len(self._cocycles)
        chains = sparse.csr_array((signs, edges, steps.starts), shape)
        lightest = np.minimum.reduceat(masses, steps.starts[:-1])
        return (chains @ self._cocycles) * (lightest[:, None] > self.deaths)

    def closing_edge(self, bar: int) -> tuple[list[int], float]:
        """The edge of the nerve at which a bar is born, and its mass."""
        edge = self._edges[bar]
        return self._paired.edges[edge].tolist(), float(self._paired.edge_values[edge])

    def product(self, first: int, second: int) -> float:
        """The mass at which two loops come to span a closed surface, as on a torus; or 0."""
        floor = max(self.deaths[first], self.deaths[second])
        cocycles = self._cocycles[:, first], self._cocycles[:, second]
        return self._paired.product_birth(*cocycles, floor)

    def cycle(self, bar: int) -> np.ndarray:
        """The elements of a shortest cycle that the bar's first edge closes."""
        return np.array(self._paired.shortest_cycle(self._edges[bar]))

    def walk(self, bar: int) -> np.ndarray:
        filtered = self.filtered
        adjacency, stops = filtered.subgraph.graph.adjacency, filtered.centres[self.cycle(bar)]
        return walk_through(adjacency.indptr, adjacency.indices, filtered.labels, stops)


def spanning_bars(
    covers: Sequence[LoopBars], walks: Sequence[np.ndarray]
) -> tuple[list[tuple[LoopBars, int]], np.ndarray]:
    """The strongest bars that tell the walks apart, and how often each walk winds round each."""
    steps = Steps.of(walks)
    sums = [cover.on_walks(steps) for cover in covers]
    bars = [(index, bar) for index, part in enumerate(sums) for bar in np.flatnonzero(part.any(0))]
    chosen: list[tuple[LoopBars, int]] = []
    windings = np.zeros((len(walks), 0), int)
    for index, bar in sorted(bars, key=lambda pair: -covers[pair[0]].scores[pair[1]]):
        wider = np.column_stack([windings, sums[index][:, bar]])
        if np.linalg.matrix_rank(wider) > len(chosen):
            chosen.append((covers[index], int(bar)))
            windings = wider
        if len(chosen) == len(walks):
            break
    return chosen, windings


def matched_loops(covers: Sequence[LoopBars], field: int, least: float = 0) -> Iterator[Candidate]:
    """Independent loops, each the strongest that is left once the earlier ones are taken out.

    Bars and loops that score no more than `least` are passed over, which only saves work.
    """
    least = max(least, LEAST_SCORE)
    sources = [(c, int(bar)) for c in covers for bar in np.flatnonzero(c.scores > least)]
    if not sources:
        return
    walks = [cover.walk(bar) for cover, bar in sources]
    steps = Steps.of(walks)
    sums = [cover.on_walks(steps) % field for cover in covers]
    sizes = np.array([cover.filtered.size for cover in covers])
    # A last column of ones stands for "no bar sees it".
    unseen = np.ones(len(walks), bool)
    while True:
        pivots = [np.column_stack([part != 0, unseen]).argmax(axis=1) for part in sums]
        seen = np.array([np.append(c.scores, 0)[p] for c, p in zip(covers, pivots, strict=True)])
        scores = best_pair(by_size(sizes, np.maximum(seen, 1), np.mean), np.mean)
        # Of walks that are seen about as well, a short one is least likely to be a sum of loops.
        rivals = np.flatnonzero(scores >= 0.95 * scores.max())
        best = min(rivals, key=lambda walk: len(walks[walk]))
        if scores[best] <= least:
            return
        cover, bar = sources[best]
        vertices = np.flatnonzero(np.isin(cover.filtered.labels, cover.cycle(bar)))
        bars = np.where(seen[:, best] > 0, [pivot[best] for pivot in pivots], -1)
        deaths = np.array(
            [np.append(c.deaths, np.inf)[b] for c, b in zip(covers, bars, strict=True)]
        )
        yield Candidate(1, float(scores[best]), seen[:, best], bars, deaths, walks[best], vertices)
        for part, pivot in zip(sums, pivots, strict=True):
            if (column := pivot[best]) < part.shape[1]:
                rows = np.flatnonzero(part[:, column])
                factors = part[rows, column] * pow(int(part[best, column]), -1, field)
                part[rows] = (part[rows] - np.outer(factors, part[best])) % field


def ranked_voids(
    covers: Sequence[LoopBars], degree: int, lower: Sequence[Candidate], test: NullTest
) -> list[Candidate]:
    """The candidate holes of a degree from 2 on, strongest first.

    `lower` are the holes of lower degrees that count.
    """
    # A void may take its strength from two loops, and must then not have a lower p-value than they.
    test = replace(test, spread=max([test.spread, *(hole.test.spread for hole in lower)]))
    shape = (len(covers), _MOST_VOIDS)
    seen, bars, deaths = np.zeros(shape), np.full(shape, -1), np.full(shape, np.inf)
    for index, cover in enumerate(covers):
        strengths = _strengths(cover, index, degree, lower, test)
        best = np.argsort(-strengths, kind="stable")[:_MOST_VOIDS]
        ranks = np.s_[index, : len(best)]
        seen[ranks], bars[ranks] = strengths[best], best
        deaths[ranks] = cover.filtered.bars[degree][best, 1]
    # Unmatched bars can pass for one hole by luck, so most covers of both sizes must show it.
    sizes = np.array([cover.filtered.size for cover in covers])
    strengths = best_pair(by_size(sizes, seen, partial(np.quantile, q=0.5, method="lower")), np.min)
    # A cover that pinches a neck splits a faint chamber off a strong void.
    chambers = np.where(np.arange(_MOST_VOIDS), max(strengths[0] ** 0.5 / MARGIN, 1), 1)
    seen, strengths = seen / chambers, strengths / chambers
    return [
        Candidate(degree, float(strength), seen[:, rank], bars[:, rank], deaths[:, rank], test=test)
        for rank, strength in enumerate(strengths)
        if strength > FAINTEST
    ]


def with_spanning_loop(
    covers: Sequence[LoopBars], loops: list[Candidate], test: NullTest
) -> list[Candidate]:
    """The loops, with the best near miss raised if it spans a closed surface with another.

    A chance gap spans none. The short way round a sparse torus does, and is judged together with
    the weakest loop that counts. No score rises above the best, so the null's draws hold.
    """
    counted = [loop for loop in loops if loop.strength >= 1]
    if not 0 < len(counted) < len(loops):
        return loops
    missed = max((loop for loop in loops if loop.strength < 1), key=lambda loop: loop.strength)
    without, with_it = (
        sum(void.strength >= 1 for void in ranked_voids(covers, 2, lower, test))
        for lower in (counted, [*counted, replace(missed, strength=1.0)])
    )
    if with_it <= without:
        return loops
    together = (missed.strength * min(loop.strength for loop in counted)) ** 0.5
    return [replace(loop, strength=together) if loop is missed else loop for loop in loops]


def _strengths(
    cover: LoopBars, index: int, degree: int, lower: Sequence[Candidate], test: NullTest
) -> np.ndarray:
    births, deaths = cover.filtered.bars[degree].T
    strengths = test.strength(bar_scores(degree, births, deaths))
    if lower:
        # The nerve of wide arcs on a circle is a sphere: as a hole is filled, an echo of it opens
        # a degree or two higher. So a void must be born well before any lower hole dies.
        first_filled = max(hole.deaths[index] for hole in lower)
        strengths = np.minimum(
            strengths, bar_scores(degree, births, first_filled) / _LEAST_LEAD_OVER_ECHO
        )
    if degree == 2 and len(births):
        # A surface that two loops span is there if they are, so it is as sure as the weaker one.
        loops = [hole for hole in lower[:_MOST_LOOPS_MULTIPLIED] if hole.bars[index] >= 0]
        for first, second in combinations(loops, 2):
            if birth := cover.product(first.bars[index], second.bars[index]):
                bar = np.abs(births - birth).argmin()
                strengths[bar] = max(strengths[bar], min(first.strength, second.strength))
    return strengths


def enclosing_vertices(covers: Sequence[FilteredCover], void: Candidate, field: int) -> np.ndarray:
    """The vertices of the elements on a cycle round the void, in the cover that sees it best.

    The simplices that fill lower holes hold no cycle. With the void's first simplex they hold one,
    which is what remains when those with a free face are peeled off.
    """
    best = int(void.seen.argmax())
    filtered, width = covers[best], void.degree + 1
    tree = filtered.nerve.to_simplex_tree()
    tree.compute_persistence(field, min_persistence=-1)
    pairs = tree.persistence_pairs()
    bar = filtered.barcode[void.degree][void.bars[best]]

    own = [pair for pair in pairs if len(pair[0]) == width]
    ends = [[tree.filtration(simplex) if simplex else np.inf for simplex in pair] for pair in own]
    first = own[np.abs(np.minimum(ends, 1e9) - np.minimum(bar, 1e9)).sum(axis=1).argmin()][0]
    cycle = np.sort([first, *(last for _, last in pairs if len(last) == width)])
    sides = cycle[:, list(combinations(range(width), void.degree))].reshape(-1, void.degree)
    faces = np.unique(sides, axis=0, return_inverse=True)[1].reshape(-1, width)
    while not (is_held := (np.bincount(faces.ravel())[faces] > 1).all(axis=1)).all():
        cycle, faces = cycle[is_held], faces[is_held]
    return np.flatnonzero(np.isin(filtered.labels, cycle))
