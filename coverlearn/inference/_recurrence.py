"""How often a hole is found again when a fifth of the rows is left out."""

from dataclasses import replace

import numpy as np

from coverlearn.inference._covers import Piece
from coverlearn.inference._findings import Examiner
from coverlearn.inference._sample import Sample
from coverlearn.inference._strength import Candidate
from coverlearn.inference._views import View, view_of

_SUBSAMPLES, _SHARE_KEPT = 5, 0.8


def subsamples(vertices: np.ndarray, examiner: Examiner) -> list[np.ndarray]:
    count = round(_SHARE_KEPT * len(vertices))
    return [np.sort(examiner.rng.permutation(vertices)[:count]) for _ in range(_SUBSAMPLES)]


def with_recurrence(view: View, sample: Sample, component: Piece, examiner: Examiner) -> View:
    """Each hole with the share of subsamples that have as many holes of its degree as its rank.

    A subsample gets a new graph, is thinned as the view was, and is covered at the sizes that saw
    the holes best.
    """
    holes = sorted((h for piece in view.pieces for h in piece.holes), key=lambda h: -h.strength)
    if not holes:
        return view
    sizes = sorted({size for piece in view.pieces for size in piece.best_sizes()})
    degrees = [
        view_of(sample, rows, view).examined(examiner, 1, sizes).degrees
        for rows in subsamples(component.vertices, examiner)
    ]

    def counted(candidate: Candidate) -> Candidate:
        if candidate not in holes:
            return candidate
        rank = [hole for hole in holes if hole.degree == candidate.degree].index(candidate)
        recurs = [found.count(candidate.degree) > rank for found in degrees]
        return replace(candidate, recurrence=float(np.mean(recurs)))

    pieces = [replace(p, candidates=list(map(counted, p.candidates))) for p in view.pieces]
    return replace(view, pieces=pieces)
