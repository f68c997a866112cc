"""A cover whose nerve, in the paper's filtration, has the answer's Betti numbers at a threshold."""

from collections.abc import Sequence

import numpy as np

from coverlearn.cover import betti_curves
from coverlearn.inference._covers import affordable_nerve
from coverlearn.inference._findings import Findings, betti_of

THRESHOLD = 0.5
_MEMBERSHIPS_A_ROW = 6
_SHORTEST_STRETCH = 0.02


def threshold_showing(memberships: np.ndarray, betti: Sequence[int], field: int) -> float | None:
    """The middle of the longest stretch of thresholds that show `betti`, if there is one."""
    some = memberships[:: 1 + len(memberships) // 5000]
    floor = np.quantile(some, max(1 - _MEMBERSHIPS_A_ROW / memberships.shape[1], 0))
    nerve = affordable_nerve(memberships, len(betti), float(np.clip(floor, 1e-3, 0.4)), "max")
    bars, end = nerve.barcode(field), -np.log(nerve.floor)
    events = np.unique(np.concatenate([[0, end], *(part[part < end] for part in bars)]))
    shows = (betti_curves(bars, (events[1:] + events[:-1]) / 2) == betti).all(axis=1)
    stretches = events[np.flatnonzero(np.diff(shows, prepend=False, append=False))].reshape(-1, 2)
    lengths = stretches[:, 1] - stretches[:, 0]
    if lengths.max(initial=0) < _SHORTEST_STRETCH:
        return None
    return float(np.exp(-stretches[lengths.argmax()].mean()))


def showing_memberships(findings: Findings, max_dim: int, field: int, most: int) -> np.ndarray:
    """Of the piece's covers, the smallest that shows its holes at THRESHOLD, or else the best."""
    betti = betti_of(findings.holes, 1, max_dim)
    readings = sorted((r for r in findings.readings if r.size <= most), key=lambda r: r.size)
    for reading in readings:
        memberships = reading.memberships()
        if (threshold := threshold_showing(memberships, betti, field)) is not None:
            # A power moves the threshold and keeps the order of the simplices.
            return memberships ** np.float32(np.log(THRESHOLD) / np.log(threshold))
    if not (readings and findings.holes):
        return np.ones((len(findings.piece.vertices), 1), np.float32)
    weakest = np.min([hole.seen for hole in findings.holes], axis=0)
    return max(readings, key=lambda r: weakest[findings.readings.index(r)]).memberships()
