"""Which of a spectrum's peaks are a series' independent cycles, and what else they could be."""

from dataclasses import replace

import numpy as np

from coverlearn._series._phases import (
    HARMONICS,
    Cycle,
    are_locked,
    slower_cycle,
    tracked,
    wave_of,
    without_trend,
)
from coverlearn._series._spectrum import (
    FEWEST_CYCLES,
    PEAK_LEVEL,
    Peak,
    is_steady,
    peaks_of,
    periodogram_of,
    sharpness,
    stands_out,
)

# Two periods in a ratio of small whole numbers close one loop. With larger ones they wind so often
# round a torus that they fill it.
_LARGEST_DENOMINATOR = 3
# A second cycle has a fifth of the first's amplitude, or its torus is only a thick loop.
_LEAST_POWER = 0.04
# A phase that follows two tones takes up half of the weaker's amplitude, and leaves a quarter of
# its power. Of the side bands of a drifting period it leaves nothing.
_LEAST_LEFT = 1 / 8
# Beside a peak, an overtone of half its amplitude is no longer a side band, as a week gives a day.
_LEAST_RIVAL = 0.25
# A twentieth of the amplitude. Less at half the frequency casts no doubt.
_LEAST_UNDERTONE = 0.0025
# Of the strongest peak's. An overtone drifts as that does, and the side bands of chaos do not.
_LEAST_SHARPNESS = 0.85
# In cycles over the series. A sharp peak's frequency is known to about a tenth.
_COMB_TOLERANCE = 0.25
_IRREGULAR = "a second, irregular period may be there"


def cycles_of(values: np.ndarray, at_least: int = 0) -> tuple[list[Cycle], float]:
    """Up to two cycles, the more significant first; and the p-value of the next best peak.

    Peaks that are not significant are taken too, until there are `at_least` cycles.
    """
    peaks = peaks_of(values)
    significant = [peak for peak in peaks if peak.p_value <= PEAK_LEVEL]
    if not (significant or (at_least and peaks)):
        return [], _least_p_value(peaks)
    values = _at_like_scales(values, len(values) / peaks[0].cycles)
    power = periodogram_of(values)
    cycles, p_missed = _cycles_among(values, power, peaks, at_least)
    if at_least > 1 or len(significant) < 2:
        return cycles, p_missed
    main, *rest = sorted(significant, key=lambda peak: -peak.power_in(power))
    period = len(values) / main.cycles
    is_slower = cycles[0].period > 1.5 * period
    rival = next((peak for peak in rest if not _is_multiple(peak, main, 1)), None)
    if rival is None or not (is_slower or len(cycles) > 1):
        return cycles, p_missed
    if _is_as_sharp(values, rival, main):
        return cycles, p_missed
    if len(cycles) > 1:
        return [replace(cycles[0], doubt=cycles[0].doubt or _IRREGULAR), cycles[1]], p_missed
    doubt = f"the period may be an overtone of one of {cycles[0].period:.4g} rows"
    return [replace(tracked(values, main), doubt=doubt)], p_missed


def _is_as_sharp(values: np.ndarray, peak: Peak, main: Peak) -> bool:
    """Whether a peak keeps time as well as the main one, as a slower or a second cycle needs."""
    signal = without_trend(values, len(values) / min(peak.cycles, main.cycles))
    apart = abs(peak.cycles - max(round(peak.cycles / main.cycles), 1) * main.cycles)
    reach = min(apart, peak.cycles) / 2
    least = _LEAST_SHARPNESS * min(sharpness(signal, main, reach), 1)
    return sharpness(signal, peak, reach) > least


def _cycles_among(
    values: np.ndarray, power: np.ndarray, peaks: list[Peak], at_least: int
) -> tuple[list[Cycle], float]:
    """The cycles that the peaks' frequencies and powers alone suggest."""
    significant = [peak for peak in peaks if peak.p_value <= PEAK_LEVEL]
    first = _fundamental(peaks[0], significant, power)
    top = max(peak.power_in(power) for peak in (first, peaks[0]))
    strong = [peak for peak in significant if peak.power_in(power) > _LEAST_POWER * top]
    turns, between = _comb(first, strong, significant, power) if at_least < 2 else (1, [])
    beside = [peak.power_in(power) for peak in between if peak.cycles > first.cycles / 2]
    if len(between) > 1 and max(beside, default=0) > _LEAST_RIVAL * top:
        return [slower_cycle(values, first, turns)], 1.0

    cycle = tracked(values, first)
    signal = without_trend(values, cycle.period)
    cycle = replace(cycle, doubt=_doubt(signal, first, significant, power))
    left = periodogram_of(values - wave_of(signal, cycle.phases))
    others = [
        peak
        for peak in peaks
        if not (_is_harmonic(peak, first, len(values)) and _is_in_a_train(peak, first, power))
        and peak.power_in(left) > _LEAST_LEFT * peak.power_in(power)
        and (at_least > 1 or peak.power_in(power) > _LEAST_POWER * top)
    ]
    if not others or (others[0] not in significant and at_least < 2):
        return [cycle], _least_p_value(others)

    second = _fundamental(others[0], [peak for peak in others if peak in significant], power)
    n_in_slower, apart = round(first.cycles / second.cycles), abs(first.cycles - second.cycles)
    if at_least < 2 and 1 < n_in_slower <= HARMONICS and _is_multiple(first, second, 1):
        return [replace(cycle, n_in_slower=n_in_slower)], 1.0
    if at_least < 2 and not is_steady(values, second, min(apart, second.cycles) / 2):
        return [replace(cycle, doubt=cycle.doubt or _IRREGULAR)], 1.0
    one, other = (tracked(values, peak, len(values) / apart) for peak in (first, second))
    simple = (k for k in range(2, _LARGEST_DENOMINATOR + 1) if _is_multiple(second, first, k))
    if (few := next(simple, 0)) and are_locked(one, other, few):
        return [replace(slower_cycle(values, first, few), doubt=cycle.doubt)], 1.0
    if second in between and (len(between) > 1 or stands_out(power, first.cycles / turns)):
        return [slower_cycle(values, first, turns)], 1.0
    # The second period makes the first beat, which is no sign of noise.
    alone = signal - wave_of(signal, other.phases)
    doubt = "" if is_steady(alone, first, first.cycles / 2) else cycle.doubt
    if few or (second in between and are_locked(one, other, turns)):
        slow = (few or turns) * one.period
        doubt = f"the two periods may be overtones of one of {slow:.4g} rows"
    return [replace(one, doubt=doubt), other], 1.0


def _comb(
    first: Peak, strong: list[Peak], significant: list[Peak], power: np.ndarray
) -> tuple[int, list[Peak]]:
    """The fewest turns of a cycle after which nearly all the power of the strong peaks repeats.

    With it come the peaks between the cycle's harmonics that repeat then too.
    """

    def repeats(peak: Peak, turns: int) -> bool:
        order = max(round(turns * peak.cycles / first.cycles), 1)
        tolerance = _COMB_TOLERANCE + (first.width - 1) * order / turns / 4
        is_near = abs(peak.cycles - order * first.cycles / turns) < tolerance
        return is_near and (order <= HARMONICS or order % turns == 0)

    total = sum(peak.power_in(power) for peak in strong)
    for turns in range(1, min(HARMONICS, int(first.cycles / FEWEST_CYCLES)) + 1):
        if sum(p.power_in(power) for p in strong if repeats(p, turns)) >= 0.95 * total:
            return turns, [p for p in significant if repeats(p, turns) and not repeats(p, 1)]
    return 1, []


def _doubt(signal: np.ndarray, peak: Peak, significant: list[Peak], power: np.ndarray) -> str:
    """What a peak could be, other than a cycle of its own."""
    for turns in range(2, min(_LARGEST_DENOMINATOR, int(peak.cycles / FEWEST_CYCLES)) + 1):
        slow = replace(peak, cycles=peak.cycles / turns)
        is_audible = slow.power_in(power) > _LEAST_UNDERTONE * peak.power_in(power)
        if is_audible and stands_out(power, slow.cycles):
            return f"the period may be an overtone of one of {len(signal) / slow.cycles:.4g} rows"
    # Gaussian noise has no overtones.
    orders = (other.cycles / peak.cycles for other in significant if _is_multiple(other, peak, 1))
    has_overtone = any(1 < round(order) <= _LARGEST_DENOMINATOR for order in orders)
    is_clear = has_overtone or is_steady(signal, peak, peak.cycles / 2)
    return "" if is_clear else "the period cannot be told from coloured noise"


def _least_p_value(peaks: list[Peak]) -> float:
    return peaks[0].p_value if peaks else 1.0


def _at_like_scales(values: np.ndarray, period: float) -> np.ndarray:
    deviations = without_trend(values, period).std(axis=0)
    is_flat = deviations <= 1e-9 * np.abs(values).max(axis=0)
    return (values - values.mean(axis=0)) / np.where(is_flat, np.inf, deviations)


def _is_multiple(peak: Peak, of: Peak, denominator: int) -> bool:
    """Whether the ratio of their frequencies is a whole number over `denominator`."""
    multiple = max(round(denominator * peak.cycles / of.cycles), 1) / denominator
    tolerance = 0.25 + max(peak.width, multiple * of.width) / 4
    return abs(peak.cycles - multiple * of.cycles) < min(tolerance, of.cycles / 4 / denominator)


def _is_harmonic(peak: Peak, of: Peak, n_steps: int) -> bool:
    """Whether a peak is a harmonic of a cycle.

    A harmonic that is faster than every second step shows at a mirrored frequency.
    """
    mirrored = (replace(peak, cycles=n_steps + sign * peak.cycles) for sign in (-1, 1))
    aliases = [alias for alias in mirrored if alias.cycles < HARMONICS * of.cycles]
    return any(_is_multiple(each, of, 1) for each in (peak, *aliases))


def _is_in_a_train(peak: Peak, of: Peak, power: np.ndarray) -> bool:
    """Whether a high harmonic follows others. Alone it is a cycle of its own, as a year's week."""
    if peak.cycles < (HARMONICS + 0.5) * of.cycles:
        return True
    before = (replace(peak, cycles=peak.cycles - k * of.cycles) for k in (1, 2))
    return any(other.power_in(power) > _LEAST_RIVAL * peak.power_in(power) for other in before)


def _fundamental(peak: Peak, peaks: list[Peak], power: np.ndarray) -> Peak:
    """The slower cycle of which a peak is a harmonic. The slower it is, the stronger it must be."""
    for slower in sorted(peaks, key=lambda other: -other.cycles):
        order = round(peak.cycles / slower.cycles)
        # The harmonics of a train of pulses are all about alike.
        least = min(_LEAST_POWER * (order / 2) ** 2, 0.5) * peak.power_in(power)
        is_strong = slower.power_in(power) > least
        is_overtone = _is_multiple(peak, slower, 1) and _is_in_a_train(peak, slower, power)
        if order > 1 and is_strong and is_overtone:
            return _fundamental(replace(slower, log_p=peak.log_p), peaks, power)
    return peak
