"""A component is looked at whole and without its sparsest rows, and the clearest view is kept.

Outliers fill true holes and make false ones. Leaving rows out mends both, but it also breaks a
loop where the data is thin. No one view suits all data.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from coverlearn.graph import Graph
from coverlearn.inference._covers import Piece
from coverlearn.inference._findings import Examiner, Findings
from coverlearn.inference._null import LOOPS
from coverlearn.inference._sample import Sample
from coverlearn.inference._strength import MARGIN

MOST_PIECES = 100
# A part is a stray if it is tiny beside the largest, and no more than three neighbourhoods.
_STRAY_SHARE, _STRAY_ROWS = 0.02, 45
_LEAST_SHARE_LEFT_OUT = 0.005
# Leaving rows out can itself open a hole, so such views get a higher line.
_THINNED_LINE = 1.25
# A hole adds to a view's clarity from this strength on, and a near miss detracts from its root on.
_PLAIN = 2.0
# Two starts leave a view's clarity about this uncertain.
_CLOSE = 1.0
_SCREENING_STARTS, _STARTS, _STARTS_IF_SMALL, _SMALL = 2, 4, 6, 1500


@dataclass(frozen=True, eq=False)
class View:
    pieces: Sequence[Findings]
    thinning: int
    """0 for all rows, 1 without the plain outliers, 2 without all that are sparser than most."""
    line: float
    """The factor on the null's line."""
    n_starts: int = 0

    @property
    def strengths(self) -> np.ndarray:
        return np.array([c.strength for piece in self.pieces for c in piece.candidates])

    @property
    def degrees(self) -> list[int]:
        return sorted(hole.degree for piece in self.pieces for hole in piece.holes)

    @property
    def has_clear_hole(self) -> bool:
        return bool((self.strengths >= MARGIN).any())

    @property
    def clarity(self) -> float:
        """Higher with strong holes, and lower with every candidate near the line."""
        logs, cost = np.log(self.strengths), np.log(_PLAIN)
        return float(np.where(logs >= 0, logs - cost, np.minimum(-2 * logs - cost, 0)).sum())

    def examined(self, examiner: Examiner, n_starts: int, sizes: Sequence[int] = ()) -> "View":
        pieces = [examiner.examine(piece, n_starts, self.line, sizes) for piece in self.pieces]
        return replace(self, pieces=pieces, n_starts=n_starts)


def pieces_of(sample: Sample, vertices: np.ndarray, stray_rows: float = _STRAY_ROWS) -> list[Piece]:
    """The connected parts that are no strays, largest first; one too many if there are too many."""
    graph = sample.graph(vertices)
    lengths, counts = sample.lengths(vertices, graph), np.bincount(graph.components)
    n_kept = (counts >= min(_STRAY_SHARE * counts.max(), stray_rows)).sum()
    pieces = []
    for component in np.argsort(-counts, kind="stable")[: min(n_kept, MOST_PIECES + 1)]:
        inside = np.flatnonzero(graph.components == component)
        part = Graph(graph.adjacency[inside][:, inside])
        pieces.append(Piece(vertices[inside], part, lengths[inside][:, inside]))
    return pieces


def ranked_views(sample: Sample, component: Piece, examiner: Examiner) -> list[View]:
    """The view to believe, then the others. All get a few covers, and the contenders more."""
    n_starts = _STARTS_IF_SMALL if len(component.vertices) <= _SMALL else _STARTS
    views = [view.examined(examiner, _SCREENING_STARTS) for view in _views(sample, component)]
    while True:
        leader = _leader(views)
        others = [view for view in views if view is not leader]
        rivals = [
            view
            for view in others
            if view.degrees != leader.degrees
            and view.has_clear_hole
            and view.clarity > leader.clarity - _CLOSE
        ]
        unsettled = [view for view in (leader, *rivals) if view.n_starts < n_starts]
        if not unsettled:
            return [leader, *others]
        views[views.index(unsettled[0])] = unsettled[0].examined(examiner, n_starts)


def _views(sample: Sample, component: Piece) -> Iterator[View]:
    # Each component is searched, so it gets only its share of the level.
    line = (sample.size / len(component.vertices)) ** (1 / LOOPS.tail)
    yield View([Findings(component)], 0, line)
    n_last = n_all = len(component.vertices)
    if n_all <= _STRAY_ROWS:
        return
    for thinning, kept in enumerate(sample.without_strays(component.vertices), 1):
        if n_last - len(kept) > _LEAST_SHARE_LEFT_OUT * n_all:
            n_last = len(kept)
            pieces = [Findings(piece) for piece in pieces_of(sample, kept, np.inf)]
            yield View(pieces, thinning, _THINNED_LINE * line)


def view_of(sample: Sample, vertices: np.ndarray, like: View) -> View:
    """Other vertices, thinned as those of a view were, and not yet covered."""
    if like.thinning:
        vertices = list(sample.without_strays(vertices))[like.thinning - 1]
    pieces = [Findings(piece) for piece in pieces_of(sample, vertices, np.inf)]
    return View(pieces, like.thinning, like.line)


def _leader(views: Sequence[View]) -> View:
    def rank(view: View) -> tuple[bool, bool, float]:
        return view.has_clear_hole, bool(view.degrees), view.clarity

    clearest = max(views, key=rank)
    alike = [view for view in views if view.degrees == clearest.degrees]
    # Parts that only strays join are apart, and parts that a thin stretch joins are one.
    n_pieces = len(min(alike, key=lambda view: (1, 0, 2)[view.thinning]).pieces)
    return max((view for view in alike if len(view.pieces) == n_pieces), key=rank)
