"""Holes of degree 2 and more, matched between covers by their rank."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from coverlearn.inference._covers import FilteredCover
from coverlearn.inference._loops import LoopBars
from coverlearn.inference._strength import (
    FAINTEST,
    MARGIN,
    Candidate,
    best_pair,
    by_size,
    lead_over,
    strength_of,
)

# Bounds on the work.
_MOST_VOIDS = 24
_MOST_LOOPS_MULTIPLIED = 16
# Chosen by hand: the factor in mass by which a void must precede the filling of a lower hole.
_LEAST_LEAD_OVER_ECHO = 3.0


def ranked_voids(
    covers: Sequence[LoopBars], degree: int, lower: Sequence[Candidate], line: float
) -> list[Candidate]:
    """The candidate holes of a degree from 2 on, strongest first.

    `lower` are the holes of lower degrees that count, and strengths are divided by `line`.
    """
    shape = (len(covers), _MOST_VOIDS)
    seen, bars, deaths = np.zeros(shape), np.full(shape, -1), np.full(shape, np.inf)
    for index, cover in enumerate(covers):
        strengths = _strengths(cover, index, degree, lower) / line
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
        Candidate(degree, float(strength), seen[:, rank], bars[:, rank], deaths[:, rank])
        for rank, strength in enumerate(strengths)
        if strength > FAINTEST
    ]


def with_spanning_loop(
    covers: Sequence[LoopBars], loops: list[Candidate], line: float
) -> list[Candidate]:
    """The loops, with the best near miss counted if it spans a closed surface with another.

    A chance gap spans none. The short way round a sparse torus does.
    """
    counted = [loop for loop in loops if loop.strength >= 1]
    if not 0 < len(counted) < len(loops):
        return loops
    missed = max((loop for loop in loops if loop.strength < 1), key=lambda loop: loop.strength)
    without, with_it = (
        sum(void.strength >= 1 for void in ranked_voids(covers, 2, lower, line))
        for lower in (counted, [*counted, missed])
    )
    if with_it <= without:
        return loops
    return [replace(loop, strength=1.0) if loop is missed else loop for loop in loops]


def _strengths(cover: LoopBars, index: int, degree: int, lower: Sequence[Candidate]) -> np.ndarray:
    births, deaths = cover.filtered.bars[degree].T
    strengths = strength_of(degree, births, deaths, len(cover.filtered.labels))
    if lower:
        # The nerve of wide arcs on a circle is a sphere: as a hole is filled, an echo of it opens
        # a degree or two higher. So a void must be born well before any lower hole dies.
        first_filled = max(hole.deaths[index] for hole in lower)
        strengths = np.minimum(strengths, lead_over(births, first_filled) / _LEAST_LEAD_OVER_ECHO)
    if degree == 2 and len(births):
        # Noise makes no surface that two true loops span, so that one need not live long.
        loops = [hole.bars[index] for hole in lower[:_MOST_LOOPS_MULTIPLIED]]
        for pair in combinations([bar for bar in loops if bar >= 0], 2):
            birth, floor = cover.product(*pair)
            if birth:
                bar = np.abs(births - birth).argmin()
                strengths[bar] = max(strengths[bar], lead_over(birth, floor))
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
    cycle = [sorted(simplex) for simplex in (first, *(b for _, b in pairs if len(b) == width))]
    while True:
        faces = [list(combinations(simplex, void.degree)) for simplex in cycle]
        uses = Counter(face for own in faces for face in own)
        kept = [s for s, own in zip(cycle, faces, strict=True) if min(uses[f] for f in own) > 1]
        if len(kept) == len(cycle):
            return np.flatnonzero(np.isin(filtered.labels, cycle))
        cycle = kept
