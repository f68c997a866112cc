"""Signs that a loop is closed only where two parts of the data nearly touch.

A neighbour graph joins whatever lies closer than a neighbourhood, such as a hand and a hip. Such a
loop is no chance, and it recurs in every subsample, so its p-value cannot warn of it.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from coverlearn.graph import Graph
from coverlearn.inference._evidence import ComponentEvidence

MOST_NARROWING = 7.0
"""Chance and a thin stretch narrow a loop by less than this."""
# The angles at which a loop is cut. Its width is compared over a quarter of them on each side.
_CUTS = 64
# In edges. The graph of a small table has so few that none is no neck.
_SLACK = 2
# A loop that is narrow in so many places is a ring of clumps.
_NECKS_OF_CLUMPS = 3


def narrowing(graph: Graph, turns: np.ndarray) -> float:
    """How many times fewer edges cross a loop at its neck than beside it. `turns` is its angle."""
    edges = sparse.triu(graph.adjacency, 1, format="coo")
    steps = (turns[edges.col] - turns[edges.row] + 0.5) % 1 - 0.5
    starts = turns[edges.row] + np.minimum(steps, 0)
    crosses = (np.arange(_CUTS)[:, None] / _CUTS - starts) % 1 < np.abs(steps)
    widths = _SLACK + crosses @ edges.data / edges.data.max(initial=1e-30)
    sides = (
        np.max([np.roll(widths, way * cuts) for cuts in range(1, _CUTS // 4 + 1)], axis=0)
        for way in (1, -1)
    )
    ratios = np.minimum(*sides) / widths
    is_neck = ratios > MOST_NARROWING
    n_necks = (is_neck & ~np.roll(is_neck, 1)).sum()
    return float(ratios.max()) if n_necks < _NECKS_OF_CLUMPS else 1.0


def has_loop_that_is_no_handle(evidence: ComponentEvidence) -> bool:
    """Whether there is a void, and a loop that spans no surface with any.

    The loops of a closed surface span it in pairs. Two of its sheets that touch add a single one.
    """
    if not any(hole.degree == 2 for hole in evidence.holes):
        return False
    loops = [hole for hole in evidence.holes if hole.degree == 1]
    single = set(loops)
    for first, second in combinations_with_replacement(loops, 2):
        bars = zip(evidence.loop_bars, first.bars, second.bars, strict=True)
        if {first, second} & single and any(c.product(*ab) for c, *ab in bars if min(ab) >= 0):
            single -= {first, second}
    return bool(single)
