"""What each single cover reads, to set beside the answer."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverlearn.cover import betti_curves
from coverlearn.inference._findings import Findings, betti_of

SCALES = np.linspace(0, 1, 49)[1:]
_MOST_PIECES_SHOWN = 3
_N_RUNNERS_UP = 5


class Agreement(NamedTuple):
    cover_names: list[str]
    readings: np.ndarray
    runners_up: list[tuple[list[int], float]]


def agreement_of(pieces: Sequence[Findings], betti: list[int], max_dim: int) -> Agreement:
    """A cover speaks for its own piece; the other pieces are as all their covers have them."""
    names, readings = [], []
    by_covers = betti_of([hole for piece in pieces for hole in piece.holes], len(pieces), max_dim)
    answers: Counter[tuple[int, ...]] = Counter()
    for number, findings in enumerate(pieces[:_MOST_PIECES_SHOWN], 1):
        elsewhere = np.subtract(by_covers, betti_of(findings.holes, 1, max_dim))
        starts: Counter[int] = Counter()
        for index, reading in sorted(enumerate(findings.readings), key=lambda pair: pair[1].size):
            starts[reading.size] += 1
            part = f"part {number}: " * (len(pieces) > 1)
            names.append(f"{part}{reading.size} elements, start {starts[reading.size]}")
            top, floor = float(reading.nerve.values[0].min()), reading.nerve.floor
            scales = -np.log(top) + 0.999 * SCALES * np.log(max(top / floor, 1))
            readings.append(elsewhere + betti_curves(reading.barcode, scales))
            seen = [candidate for candidate in findings.candidates if candidate.seen[index] >= 1]
            answers[tuple((elsewhere + betti_of(seen, 1, max_dim)).tolist())] += 1
    others = [(list(b), n / len(names)) for b, n in answers.most_common() if list(b) != betti]
    shape = (len(names), len(SCALES), len(betti))
    return Agreement(names, np.array(readings, int).reshape(shape), others[:_N_RUNNERS_UP])
