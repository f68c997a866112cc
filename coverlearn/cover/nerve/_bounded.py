"""A barcode in bounded time. Reduction slows as the cube of the number of holes open at once."""

import numpy as np

from coverlearn._base import warn
from coverlearn.cover.nerve._barcode import Barcode
from coverlearn.cover.nerve._nerve import Nerve

# A learned cover has tens of holes at once, and memberships that are noise have thousands.
_MOST_OPEN = 1000
# Holes open at the values of the simplices, about one at each at most.
_FIRST_VALUES, _GROWTH = 1500, 1.6


def bounded_barcode(nerve: Nerve, field: int) -> Barcode:
    """The barcode of ever more of the nerve, up to where too many holes are open."""
    values = np.unique(np.concatenate([[], *nerve.values[1:-1]]))[::-1]
    count = _FIRST_VALUES
    while count < len(values):
        bars = nerve.at(float(values[count])).barcode(field)
        if sum(np.isinf(degree[:, 1]).sum() for degree in bars[1:]) > _MOST_OPEN:
            warn(
                f"The nerve has over {_MOST_OPEN:,} holes at once, as noise does, so the barcode "
                f"was cut at scale {bars.cut:.3g}. It is exact up to there."
            )
            return bars
        count = int(_GROWTH * count)
    return nerve.barcode(field)
