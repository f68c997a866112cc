"""Entries far from the rest of a series: codes for a missing value, and spikes.

A few of either hold most of the variance, and so bury a period. Those that come at a steady beat
are the signal itself, as a pulse or a shop's closed Sunday is, and stay.
"""

import numpy as np

from coverlearn._series._spectrum import FEWEST_CYCLES, peaks_of
from coverlearn.inputs import fill_values

# In ranges of the middle four fifths, beyond their ends. Gaussian noise would need 6.4 deviations.
_SPIKE_REACH = 2
# Steps over which the level and the range are taken: enough for a tenth, and a bound on the work.
_SHORTEST_STRETCH, _LONGEST_STRETCH = 31, 501
# Stricter than for a period, since the spikes of noise should seldom stay.
BEAT_LEVEL = 0.001


def codes_for_gaps(channel: np.ndarray) -> list[float]:
    """The values that stand for a missing one. The channel is in the order of time."""
    codes = np.unique(fill_values(channel[np.isfinite(channel)])).tolist()
    # An instrument may fail at the same hour each day, but no pulse is a constant -999.
    return [code for code in codes if code <= -99 or not _has_a_beat(channel == code)]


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
