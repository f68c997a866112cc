"""A series' independent cycles, and its phase in each at every time step."""

from dataclasses import dataclass, replace

import numpy as np

from coverlearn._series._spectrum import (
    FEWEST_CYCLES,
    PEAK_LEVEL,
    Peak,
    is_steady,
    peaks_of,
    periodogram_of,
)

_TURN = 2 * np.pi
# A saw-tooth has under 5% of its power in higher ones.
_HARMONICS = 12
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
# In cycles over the series. A sharp peak's frequency is known to about a tenth.
_COMB_TOLERANCE = 0.25
# Chosen on simulated waves with drift and noise.
_FEWEST_PERIODS_SMOOTHED = 4
# Chosen by hand. Each pass corrects the phase that the last one left.
_PASSES = 3


@dataclass(frozen=True, eq=False)
class Cycle:
    p_value: float
    phases: np.ndarray
    """At each time step, in radians and unwrapped. At 0 the first channel that follows it peaks."""
    uncertainty: np.ndarray
    n_in_slower: int = 0
    """How many of it make a weaker, slower cycle, as days make a week. The two close one curve."""
    doubt: str = ""
    """What else it could be."""

    @property
    def period(self) -> float:
        """The period in time steps, or its mean if it drifts."""
        return float(_TURN / np.polyfit(range(len(self.phases)), self.phases, 1)[0])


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
    first = _fundamental(peaks[0], significant, power)
    top = max(peak.power_in(power) for peak in (first, peaks[0]))
    strong = [peak for peak in significant if peak.power_in(power) > _LEAST_POWER * top]
    turns, between = _comb(first, strong, significant, power) if at_least < 2 else (1, [])
    beside = [peak.power_in(power) for peak in between if peak.cycles > first.cycles / 2]
    if len(between) > 1 and max(beside, default=0) > _LEAST_RIVAL * top:
        return [_slower(values, first, turns)], 1.0

    cycle = _tracked(values, first)
    signal = without_trend(values, cycle.period)
    cycle = replace(cycle, doubt=_doubt(signal, first, significant, power))
    left = periodogram_of(values - _wave(signal, cycle.phases))
    others = [
        peak
        for peak in peaks
        if not _is_harmonic(peak, first, len(values))
        and peak.power_in(left) > _LEAST_LEFT * peak.power_in(power)
        and (at_least > 1 or peak.power_in(power) > _LEAST_POWER * top)
    ]
    if not others or (others[0] not in significant and at_least < 2):
        return [cycle], _least_p_value(others)

    second = _fundamental(others[0], [peak for peak in others if peak in significant], power)
    n_in_slower, apart = round(first.cycles / second.cycles), abs(first.cycles - second.cycles)
    if at_least < 2 and 1 < n_in_slower <= _HARMONICS and _is_multiple(first, second, 1):
        return [replace(cycle, n_in_slower=n_in_slower)], 1.0
    if at_least < 2 and not is_steady(values, second, min(apart, second.cycles) / 2):
        return [replace(cycle, doubt=cycle.doubt or "a second, irregular period may be there")], 1.0
    for few in range(2, _LARGEST_DENOMINATOR + 1):
        if _is_multiple(second, first, few):
            return [replace(_slower(values, first, few), doubt=cycle.doubt)], 1.0
    if second in between and len(between) > 1:
        return [_slower(values, first, turns)], 1.0

    one, other = (_tracked(values, peak, len(values) / apart) for peak in (first, second))
    # The second period makes the first beat, which is no sign of noise.
    doubt = "" if is_steady(signal, first, min(apart, first.cycles) / 2) else cycle.doubt
    if second in between:
        doubt = f"the two periods may be overtones of one of {turns * one.period:.4g} rows"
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
        return is_near and (order <= _HARMONICS or order % turns == 0)

    total = sum(peak.power_in(power) for peak in strong)
    for turns in range(1, min(_HARMONICS, int(first.cycles / FEWEST_CYCLES)) + 1):
        if sum(p.power_in(power) for p in strong if repeats(p, turns)) >= 0.95 * total:
            return turns, [p for p in significant if repeats(p, turns) and not repeats(p, 1)]
    return 1, []


def _slower(values: np.ndarray, peak: Peak, turns: int) -> Cycle:
    """The cycle that takes so many turns of a peak's."""
    fast = _tracked(values, peak, turns * len(values) / peak.cycles)
    phases = fast.phases / turns
    wave = _wave(without_trend(values, turns * fast.period), phases)
    leading = np.argmax(wave.std(axis=0) >= wave.std(axis=0).max() / 2)
    zero = phases[wave[:, leading].argmax()]
    return Cycle(fast.p_value, phases - zero, fast.uncertainty / turns)


def _doubt(signal: np.ndarray, peak: Peak, significant: list[Peak], power: np.ndarray) -> str:
    """What a peak could be, other than a cycle of its own."""
    orders = [
        (other.cycles / peak.cycles, other)
        for other in significant
        if _is_multiple(other, peak, 1) or _is_multiple(peak, other, 1)
    ]
    for order, other in orders:
        is_audible = other.power_in(power) > _LEAST_UNDERTONE * peak.power_in(power)
        if 1 < round(1 / order) <= _LARGEST_DENOMINATOR and is_audible:
            return f"the period may be an overtone of one of {len(signal) / other.cycles:.4g} rows"
    # Gaussian noise has no overtones.
    has_overtone = any(1 < round(order) <= _LARGEST_DENOMINATOR for order, _ in orders)
    is_clear = has_overtone or is_steady(signal, peak, peak.cycles / 2)
    return "" if is_clear else "the period cannot be told from coloured noise"


def _least_p_value(peaks: list[Peak]) -> float:
    return peaks[0].p_value if peaks else 1.0


def without_trend(values: np.ndarray, period: float) -> np.ndarray:
    """The series less its moving mean.

    A Hann window of two periods passes nothing of the cycle or of its harmonics.
    """
    count = min(round(period), (len(values) - 1) // 2)
    # Each end goes on as its period did, and on the trend's slope.
    head, tail = values[: 2 * count], values[-2 * count :]
    before = head[:count] - (head[count:] - head[:count]).mean(axis=0)
    after = tail[count:] + (tail[count:] - tail[:count]).mean(axis=0)
    return values - _smoothed(np.vstack([before, values, after]), 2 * period)[count:-count]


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
    aliases = [alias for alias in mirrored if alias.cycles < _HARMONICS * of.cycles]
    return any(_is_multiple(each, of, 1) for each in (peak, *aliases))


def _fundamental(peak: Peak, peaks: list[Peak], power: np.ndarray) -> Peak:
    """The slower cycle of which a peak is a harmonic. The slower it is, the stronger it must be."""
    for slower in sorted(peaks, key=lambda other: -other.cycles):
        order = round(peak.cycles / slower.cycles)
        # The harmonics of a train of pulses are all about alike.
        least = min(_LEAST_POWER * (order / 2) ** 2, 0.5) * peak.power_in(power)
        is_strong = slower.power_in(power) > least
        if order > 1 and is_strong and _is_multiple(peak, slower, 1):
            return _fundamental(replace(slower, log_p=peak.log_p), peaks, power)
    return peak


def _tracked(values: np.ndarray, peak: Peak, beat: float = 0.0) -> Cycle:
    """The phase under the window that fits best by Mallows' Cp, of those that outlast a `beat`."""
    n_steps, period = len(values), len(values) / peak.cycles
    signal = without_trend(values, period)
    around = periodogram_of(signal)[round(peak.cycles / 3) : round(2 * peak.cycles) + 1]
    noise = np.median(around) / np.log(2) / n_steps
    shortest = max(_FEWEST_PERIODS_SMOOTHED * period, 4 * beat)
    fits = []
    for length in shortest * 3.0 ** np.arange(1 + max(np.log(n_steps / shortest) / np.log(3), 0)):
        phases, heights, squares = _demodulated(signal, period, length)
        # A Hann window averages two thirds of its length, and each pass frees the phase a little.
        errors = np.sqrt(0.75 * noise / min(length, n_steps)) / (heights + 1e-300)
        cost = squares + 2 * noise * 2 * _PASSES * n_steps / length
        fits.append((cost, Cycle(peak.p_value, phases, errors)))
    return min(fits, key=lambda fit: fit[0])[1]


def _demodulated(
    signal: np.ndarray, period: float, length: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Complex demodulation (Bloomfield 2000), again and again along the phase so far.

    It gives the phases, the local amplitudes, and the sum of squares that the wave leaves.
    """
    phases = _TURN * np.arange(len(signal)) / period
    residuals, amplitudes = signal, np.zeros(signal.shape[1], complex)
    for _ in range(_PASSES):
        local = amplitudes + _smoothed(residuals * np.exp(-1j * phases)[:, None], length)
        channels = np.linalg.eigh(local.conj().T @ local)[1][:, -1]
        leading = np.argmax(np.abs(channels) >= np.abs(channels).max() / 2)
        channels = channels * np.exp(-1j * np.angle(channels[leading]))
        phases = phases + np.unwrap(np.angle(local @ channels))
        # The ends of the window would let the rest of the wave leak in, so that is taken out.
        amplitudes = np.exp(-1j * phases) @ signal / len(signal)
        residuals = signal - _wave(signal, phases)
    return phases, np.abs(local @ channels), float((residuals**2).sum())


def _wave(signal: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """The part of the signal that is a function of the phase."""
    waves = np.exp(1j * np.outer(phases, range(1, min(_HARMONICS, len(phases) // 8) + 1)))
    design = np.hstack([waves.real, waves.imag])
    # The ridge shares a wave among harmonics that a short period cannot tell apart.
    is_overtone = np.tile(np.arange(waves.shape[1]) > 0, 2)
    gram = design.T @ design + 1e-3 * len(phases) * np.diag(is_overtone)
    return design @ np.linalg.lstsq(gram, design.T @ signal)[0]


def _smoothed(values: np.ndarray, length: float) -> np.ndarray:
    """Weighted means of each column under a Hann window, which the ends cut short."""
    from scipy import fft

    reach = min(int(length / 2), len(values) - 1)
    size = fft.next_fast_len(len(values) + 2 * reach)
    window = fft.fft(np.cos(np.pi * np.arange(-reach, reach + 1) / length) ** 2, size)
    columns = fft.fft(np.column_stack([values, np.ones(len(values))]), size, axis=0)
    sums = fft.ifft(columns * window[:, None], axis=0)[reach : reach + len(values)]
    means = sums[:, :-1] / sums[:, -1:]
    return means if np.iscomplexobj(values) else means.real
