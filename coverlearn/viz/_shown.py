"""Which bars, triangles and rows are drawn, so that a picture stays small at any size."""

import math
from collections.abc import Sequence

import numpy as np

from coverlearn._base import InputError
from coverlearn.cover import Barcode, FuzzyCover, scale_of

# More would paint the picture solid; and a bound on the work.
MAX_TRIANGLES = 5_000
_MAX_STEPS = 1e10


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


def triangles_above(cover: FuzzyCover, threshold: float) -> tuple[np.ndarray, np.ndarray] | None:
    """The triangles at a threshold and their values, or None if there are too many."""
    depth = np.count_nonzero(cover._distinct > threshold, axis=1).astype(float)
    if depth.max() < 3:
        return np.empty((0, 3), np.int32), np.empty(0, cover._distinct.dtype)
    if (depth * (depth - 1) / 2).sum() * cover.n_cover > _MAX_STEPS:
        return None
    try:
        nerve = cover.nerve(2, floor=threshold, max_simplices=2 * MAX_TRIANGLES + cover.n_cover)
    except InputError:
        return None
    return (nerve.simplices[2], nerve.values[2]) if len(nerve.values[2]) <= MAX_TRIANGLES else None


def triangle_opacity(n_triangles: float, n_nodes: int) -> float:
    """The triangles' opacity: fainter the more they pile up, so that edges stay visible."""
    return 0.22 / max(1.0, n_triangles / n_nodes) ** 0.8


def sample_rows(n_rows: int, limit: int, seed: int = 0) -> np.ndarray:
    """At most `limit` increasing positions, drawn uniformly."""
    if n_rows <= limit:
        return np.arange(n_rows)
    return np.sort(np.random.default_rng(seed).choice(n_rows, limit, replace=False))


def sample_across_overlaps(
    inside: np.ndarray, limit: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """At most `limit` rows of a boolean rows × elements matrix, and the rows each stands for.

    A uniform sample would miss the small overlaps, so rows with a rare set of elements are drawn
    more often. The weights undo that in a mean (priority sampling).
    """
    if len(inside) <= limit:
        return np.arange(len(inside)), np.ones(len(inside))
    packed = np.packbits(inside, axis=1)
    # Up to 64 elements fit in a whole number, and those sort much faster than bytes.
    width = max(packed.shape[1], 8)
    packed = np.ascontiguousarray(np.pad(packed, [(0, 0), (0, width - packed.shape[1])]))
    keys = packed.view("u8" if width == 8 else f"V{width}").ravel()
    _, pattern, counts = np.unique(keys, return_inverse=True, return_counts=True)
    importance = counts[pattern] ** -0.6
    priority = importance / (1 - np.random.default_rng(seed).random(len(inside)))
    order = np.argpartition(-priority, limit)
    rows = np.sort(order[:limit])
    return rows, np.maximum(1.0, priority[order[limit]] / importance[rows])
