"""The nerve's triangles, as far as they can be drawn."""

import numpy as np

from coverlearn._base import InputError
from coverlearn.cover import FuzzyCover

# More would paint the picture solid; and a bound on the work.
MAX_TRIANGLES = 5_000
_MAX_STEPS = 1e10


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
