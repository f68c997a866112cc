"""The Betti numbers of one cover over a window of scales, in bounded time."""

import math

import numpy as np

from coverlearn._base import InputError
from coverlearn.cover import Barcode, FuzzyCover, Nerve, betti_curves
from coverlearn.inference._filling import filled_barcode

# As shares of a cover's background scale. Below the window neighbouring elements have yet to meet,
# and above it all of them do.
SCALES = np.linspace(0.36, 0.88, 27)
UNREAD = -1

_CUTS = np.linspace(0.9, 0.4, 11)
_MAX_SIMPLICES = 40_000
_BACKGROUND_ROWS = 5_000


def background_scale(cover: FuzzyCover) -> float:
    """-log of the median membership, which is that of a point in an element far from it."""
    sample = cover.memberships[:: -(-cover.n_points // _BACKGROUND_ROWS)]
    return -math.log(min(max(float(np.median(sample)), 1e-30), 0.9))


def threshold_at(cover: FuzzyCover, scale: float) -> float:
    return math.exp(-scale * background_scale(cover))


def read_nerve(cover: FuzzyCover, max_dim: int, field: int) -> np.ndarray:
    """Betti numbers, scales × degrees; `UNREAD` where the nerve is too large."""
    nerve = _affordable_nerve(cover, max_dim + 1, _budget(max_dim))
    return _readings(cover, None if nerve is None else nerve.barcode(field), max_dim)


def read_filled_nerve(cover: FuzzyCover, max_dim: int, field: int) -> np.ndarray:
    """The same without the smallest voids, for a `max_dim` of at least 2."""
    budget = _budget(max_dim)
    nerve = _affordable_nerve(cover, max_dim, budget // 2)
    bars = None if nerve is None else filled_barcode(nerve, max_dim, field, budget)
    return _readings(cover, bars, max_dim)


def _budget(max_dim: int) -> int:
    return _MAX_SIMPLICES * (1 if max_dim <= 2 else 3)


def _affordable_nerve(cover: FuzzyCover, dim: int, max_simplices: int) -> Nerve | None:
    background = background_scale(cover)
    for cut in _CUTS:
        try:
            return cover.nerve(dim, floor=math.exp(-cut * background), max_simplices=max_simplices)
        except InputError:
            continue
    return None


def _readings(cover: FuzzyCover, bars: Barcode | None, max_dim: int) -> np.ndarray:
    if bars is None:
        return np.full((len(SCALES), max_dim + 1), UNREAD)
    scales = SCALES * background_scale(cover)
    return np.where(scales[:, None] < bars.cut, betti_curves(bars, scales), UNREAD)
