"""From many readings to one answer, and how far to trust it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from coverlearn.inference._reading import UNREAD

Betti = tuple[int, ...]

CONFIDENT = 0.5
# A lead of this share of the vote, on plenty of points, gives confidence 1.
_FULL_LEAD = 2 / 3
# Covers of few points all see the same gaps. On this many, their agreement counts half.
_HALF_TRUSTED_POINTS = 150
_STEADY_SCALES = 3


class Stretch(NamedTuple):
    betti: Betti
    start: int
    length: int


def stretches(readings: np.ndarray) -> list[Stretch]:
    """The runs of scales over which one voter reads the same."""
    found, start = [], 0
    for betti, run in groupby(map(tuple, readings.tolist())):
        length = len(list(run))
        if betti[0] != UNREAD:
            found.append(Stretch(betti, start, length))
        start += length
    return found


def tally(readings: np.ndarray, weights: Sequence[float]) -> dict[Betti, float]:
    """Each answer's share of all voters' scales, largest first."""
    shares: dict[Betti, float] = defaultdict(float)
    total = sum(weights) * readings.shape[1]
    for voter, weight in zip(readings, weights, strict=True):
        runs = stretches(voter)
        for index, run in enumerate(runs):
            if not (_is_early(run, runs[index + 1 :]) or _is_late(run, runs[:index])):
                shares[run.betti] += weight * run.length / total
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def _is_early(run: Stretch, later: list[Stretch]) -> bool:
    """Whether it ends only because a hole is born, as a sphere is a disc until its gaps close."""
    return bool(later and np.less_equal(run.betti, later[0].betti).all())


def _is_late(run: Stretch, earlier: list[Stretch]) -> bool:
    """Whether a closed surface has lost loops and gained voids, as a tube does when it pinches."""
    return len(run.betti) > 2 and any(
        length >= _STEADY_SCALES and betti[1] > run.betti[1] and 0 < betti[2] < run.betti[2]
        for betti, _, length in earlier
    )


def confidence_in(betti: Betti, shares: dict[Betti, float], component_sizes: np.ndarray) -> float:
    """The answer's lead over the best other, discounted where a component has few points."""
    if betti[0] < len(component_sizes):
        return 0.0
    rival = max((share for other, share in shares.items() if other != betti), default=0.0)
    fewest = int(component_sizes.min())
    trust = fewest / (fewest + _HALF_TRUSTED_POINTS)
    return float(np.clip(trust * (shares[betti] - rival) / _FULL_LEAD, 0, 1))


def first_to_show(betti: Betti, readings: Sequence[np.ndarray]) -> tuple[int, int]:
    """The first voter that holds an answer steadily, and the middle of its longest such stretch."""
    shown = [
        (position, run)
        for position, voter in enumerate(readings)
        for run in stretches(voter)
        if run.betti == betti
    ]
    position, run = min(
        shown, key=lambda pair: (-min(pair[1].length, _STEADY_SCALES), pair[0], -pair[1].length)
    )
    return position, run.start + run.length // 2
