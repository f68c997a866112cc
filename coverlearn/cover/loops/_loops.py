"""Which elements and rows make a bar of degree 1."""

import math
from dataclasses import dataclass, field

import numpy as np

from coverlearn._base import InputError, check_field, check_integer
from coverlearn.cover._fuzzy_cover import FuzzyCover, require_cover
from coverlearn.cover.loops._paired_nerve import PairedNerve
from coverlearn.cover.nerve import DEFAULT_FIELD, Barcode, Nerve

# A few seconds' work.
_MAX_WORK = 400_000_000


@dataclass(frozen=True, eq=False)
class Loop:
    """A cycle of elements that represents a bar of degree 1."""

    elements: tuple[int, ...]
    """Their ids, in cyclic order."""
    birth: float
    """The scale at which the cycle closes."""
    death: float
    """Until this scale it is homologous to nothing that was there before."""
    filled: bool
    """Whether it is then filled in, or else merges with loops born no later."""
    threshold: float
    """Midway between its birth and death, where it is a hole in the nerve."""
    rows: np.ndarray = field(repr=False)
    """The members of its elements there."""

    @property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """Each element with the next, and the last with the first."""
        return tuple(zip(self.elements, self.elements[1:] + self.elements[:1], strict=True))


def find_loop(cover: FuzzyCover, bar: int = 0, *, field: int = DEFAULT_FIELD) -> Loop:
    """A short cycle of elements, as a `Loop`, for one bar of degree 1.

    Args:
        cover: A `FuzzyCover`.
        bar: Its position in `cover.barcode(field=field)[1]`; 0 is the longest.
        field: The prime p of the coefficients Z/p.
    """
    bar, field = check_integer("bar", bar, 0), check_field(field)
    # The default barcode's nerve, so that a cut falls at the same scale.
    paired = _paired(require_cover(cover).nerve(3), field)
    bars = np.column_stack([paired.births, paired.deaths])[paired.births < paired.deaths]
    if bar >= len(bars):
        raise InputError(f"There is no bar {bar} in degree 1: the barcode has {len(bars)}.")
    return _loop(cover, paired, bars[np.lexsort((bars[:, 0], bars[:, 0] - bars[:, 1]))], bar)


def find_loops(cover: FuzzyCover, barcode: Barcode, count: int = 5) -> list[Loop]:
    """A `Loop` for each of the longest bars of degree 1.

    Args:
        cover: A `FuzzyCover`.
        barcode: The cover's. It may be cut, and may have fewer bars, or no degree 1.
        count: The most loops to give.
    """
    require_cover(cover)
    count = check_integer("count", count, 0)
    if not isinstance(barcode, Barcode):
        raise InputError(f"barcode must come from cover.barcode(), not a {type(barcode).__name__}.")
    count = min(count, len(barcode[1])) if len(barcode) > 1 else 0
    if not count:
        return []
    # The nerve is needed only as far as the last death. The factors allow for rounding.
    last_death = math.exp(-barcode[1][:count, 1].max())
    floor = max(math.exp(-barcode.cut) * (1 + 1e-14), 0.99 * last_death * (last_death > 1e-36))
    paired = _paired(cover.nerve(2, floor=floor), barcode.field)
    return [_loop(cover, paired, barcode[1], bar) for bar in range(count)]


def _paired(nerve: Nerve, field: int) -> PairedNerve:
    work = np.array([_MAX_WORK])
    paired = PairedNerve(nerve, field, work)
    if work[0] < 0:
        raise InputError(
            "The nerve has too many loops to trace. Use find_loops with a barcode that is cut "
            "earlier, such as cover.barcode(floor=0.5)."
        )
    return paired


def _loop(cover: FuzzyCover, paired: PairedNerve, bars: np.ndarray, bar: int) -> Loop:
    birth, death = map(float, bars[bar])
    candidates = np.flatnonzero((paired.births == birth) & (paired.deaths == death))
    n_equal_before = (bars[:bar] == bars[bar]).all(axis=1).sum()
    if n_equal_before >= len(candidates):
        raise InputError(f"Bar {bar} of this barcode is not a bar of this cover.")
    edge = candidates[n_equal_before]
    filled_cycle = paired.filled_cycle(edge) if math.isfinite(death) else ()
    elements = filled_cycle or paired.shortest_cycle(edge)
    threshold = paired.threshold_within(edge)
    is_on = cover._distinct[:, elements].max(axis=1) > threshold
    rows = np.flatnonzero(is_on[cover._distinct_of(slice(None))])
    return Loop(elements, birth, death, bool(filled_cycle), threshold, rows)
