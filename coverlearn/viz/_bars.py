"""What the figures and the report both need to know about a barcode."""

import math
from collections.abc import Sequence

import numpy as np

from coverlearn._base import InputError
from coverlearn.cover import Barcode, scale_of


def checked_barcode(bars: Sequence[np.ndarray]) -> Barcode:
    for degree, intervals in enumerate(bars):
        if np.size(intervals) and (np.ndim(intervals) != 2 or np.shape(intervals)[1] != 2):
            raise InputError(
                "A barcode is one (m, 2) array of births and deaths for each degree, "
                f"but degree {degree} has shape {np.shape(intervals)}."
            )
    return bars if isinstance(bars, Barcode) else Barcode(bars)


def last_scale(bars: Barcode, threshold: float | None) -> float:
    """Where the scale axis ends: at the cut, or a little past the last event and the threshold."""
    marked = float(scale_of(threshold)) if threshold else 0.0
    if math.isfinite(bars.cut):
        return max(bars.cut, 1.05 * marked)
    ends = np.concatenate([np.empty((0, 2)), *bars])
    return max(1.06 * ends[np.isfinite(ends)].max(initial=0), 1.3 * marked) or 1.0


def longest_bars(intervals: np.ndarray, limit: int) -> np.ndarray:
    """The indices of at most `limit` bars, the longest first."""
    return np.argsort(intervals[:, 0] - intervals[:, 1], kind="stable")[:limit]


def cut_note(bars: Barcode) -> str | None:
    if not math.isfinite(bars.cut):
        return None
    return (
        f"Cut at scale {bars.cut:.3g} (threshold {math.exp(-bars.cut):.3g}): "
        "bars that reach the cut may end anywhere beyond it."
    )
