"""Loops in a nerve or a graph, and the cycles that stand for them."""

from coverlearn.cover.loops._clique_loops import NEVER, is_covered, loop_bars, triangles_on
from coverlearn.cover.loops._loops import Loop, find_loop, find_loops
from coverlearn.cover.loops._paired_nerve import PairedNerve
from coverlearn.cover.loops._walks import Edges, join, new_scratch, pieces_and_gap, shortest_loop

__all__: list[str] = []
