"""Loops in a nerve or a graph, and the cycles that stand for them.

Every loop of a nerve comes from `PairedNerve`, whether for `find_loops`, the nerve check or
inference. `loop_bars` is for the clique complex of the data's graph, whose triangles are too many
to list.
"""

from coverlearn.cover.loops._clique_loops import NEVER, is_covered, loop_bars, triangles_on
from coverlearn.cover.loops._loops import Loop, PairedNerve, find_loop, find_loops
from coverlearn.cover.loops._walks import (
    Edges,
    components_and_gap,
    join,
    new_scratch,
    shortest_loop,
)

__all__: list[str] = []
