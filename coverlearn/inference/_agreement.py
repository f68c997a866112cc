"""What each single cover reads, to set beside the answer."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverlearn.cover import betti_curves
from coverlearn.inference._evidence import ComponentEvidence, betti_of

SCALES = np.linspace(0, 1, 49)[1:]
# As many as a report's grid and a sentence have room for.
_MOST_COMPONENTS_SHOWN = 3
_N_RUNNERS_UP = 5


class Agreement(NamedTuple):
    cover_names: list[str]
    readings: np.ndarray
    runners_up: list[tuple[list[int], float]]


def agreement_of(parts: Sequence[ComponentEvidence], betti: list[int], max_dim: int) -> Agreement:
    """Each cover's Betti numbers: its own for its component, and the answer's for the others."""
    names, readings = [], []
    by_covers = betti_of(
        [hole for subgraph in parts for hole in subgraph.holes], len(parts), max_dim
    )
    answers: Counter[tuple[int, ...]] = Counter()
    for number, evidence in enumerate(parts[:_MOST_COMPONENTS_SHOWN], 1):
        elsewhere = np.subtract(by_covers, betti_of(evidence.holes, 1, max_dim))
        starts: Counter[int] = Counter()
        for index, filtered in sorted(enumerate(evidence.covers), key=lambda pair: pair[1].size):
            starts[filtered.size] += 1
            part = f"part {number}: " * (len(parts) > 1)
            names.append(f"{part}{filtered.size} elements, start {starts[filtered.size]}")
            top, floor = float(filtered.nerve.values[0].min()), filtered.nerve.floor
            scales = -np.log(top) + 0.999 * SCALES * np.log(max(top / floor, 1))
            readings.append(elsewhere + betti_curves(filtered.barcode, scales))
            seen = [candidate for candidate in evidence.candidates if candidate.seen[index] >= 1]
            answers[tuple((elsewhere + betti_of(seen, 1, max_dim)).tolist())] += 1
    others = [(list(b), n / len(names)) for b, n in answers.most_common() if list(b) != betti]
    shape = (len(names), len(SCALES), len(betti))
    return Agreement(names, np.array(readings, int).reshape(shape), others[:_N_RUNNERS_UP])
