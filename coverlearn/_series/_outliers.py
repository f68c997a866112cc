"""Entries far from the rest of a series: codes for a missing value, and spikes.

A few of either hold most of the variance, and so bury a period. Those that come at a steady beat
are the signal itself, as a pulse or a shop's closed Sunday is, and stay.
"""

import re

import numpy as np

from coverlearn._series._spectrum import FEWEST_CYCLES, peaks_of

# Nines, the ends of 16-bit integers, and netCDF's and the like's huge numbers.
_CODE = re.compile(r"-?(99+(\.9+)?|8888+|3276[78]|6553[45]|[\d.]+e\+[2-9]\d)")
# With fewer values than this, a series may well jump between levels.
_FEWEST_LEVELS = 10
# In ranges of the middle four fifths, beyond their ends. Gaussian noise would need 6.4 deviations.
_SPIKE_REACH = 2
# Steps over which the level and the range are taken: enough for a tenth, and a bound on the work.
_SHORTEST_STRETCH, _LONGEST_STRETCH = 31, 501
# Stricter than for a period, since the spikes of noise should seldom stay.
BEAT_LEVEL = 0.001


def fill_values(channel: np.ndarray) -> list[float]:
    """The values that stand for a missing one. The channel is in the order of time.

    Such a value is the lowest or the highest, is a usual code or comes again and again, and lies
    farther from the others than they spread.
    """
    fills: list[float] = []
    levels, counts = np.unique(channel[np.isfinite(channel)], return_counts=True)
    is_code = [bool(_CODE.fullmatch(f"{level:.7g}")) for level in (*levels[:2], *levels[-2:])]
    if len(levels) < 6:
        return fills
    spread = levels[-3] - levels[2]
    for outer, inner in ((0, 1), (1, 2), (-1, -2), (-2, -3)):
        if abs(levels[outer] - levels[inner]) <= (0.5 if is_code[outer] else 1) * spread:
            continue
        comes_again = counts[outer] > 2 and len(levels) >= _FEWEST_LEVELS
        if is_code[outer] or (comes_again and not _has_a_beat(channel == levels[outer])):
            fills.append(float(levels[outer]))
    return fills


def without_spikes(channel: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An even series with its spikes cut back to the usual range, and the steps that had one."""
    from scipy import ndimage

    stretch = int(np.clip(len(channel) // 8, _SHORTEST_STRETCH, _LONGEST_STRETCH))
    rest = channel - ndimage.median_filter(channel, stretch)
    # Where the series swings more widely, as a share's price does at times, so may a step.
    low, high = (ndimage.percentile_filter(rest, percent, stretch) for percent in (10, 90))
    low, high = np.minimum(low, np.quantile(rest, 0.1)), np.maximum(high, np.quantile(rest, 0.9))
    excess = rest - rest.clip(low, high)
    # A series that mostly rests, or only rises, has no usual range to go by.
    has_range = np.mean(rest == 0) < 0.5
    is_spike = has_range & (np.abs(excess) > _SPIKE_REACH * (high - low))
    if not is_spike.any() or _has_a_beat(is_spike):
        return channel, np.empty(0, int)
    return channel - excess * is_spike, np.flatnonzero(is_spike)


def within_fences(values: np.ndarray) -> np.ndarray:
    """Each channel cut back to Tukey's far fences, three times the quartiles' range beyond them."""
    low, high = np.quantile(values, [0.25, 0.75], axis=0)
    reach = np.where(high > low, 3 * (high - low), np.inf)
    return values.clip(low - reach, high + reach)


def _has_a_beat(is_marked: np.ndarray) -> bool:
    """Whether runs of marked steps come at even intervals, or make a period in the spectrum."""
    starts = np.flatnonzero(np.diff(is_marked.astype(int), prepend=0) > 0)
    if len(starts) <= FEWEST_CYCLES:
        return False
    intervals = np.diff(starts)
    if np.mean(np.abs(intervals / np.median(intervals) - 1) < 0.15) > 0.75:
        return True
    return any(peak.p_value < BEAT_LEVEL for peak in peaks_of(is_marked[:, None].astype(float)))
