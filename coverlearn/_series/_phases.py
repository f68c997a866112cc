"""A cycle's phase at every time step, from its peak in the spectrum."""

from dataclasses import dataclass

import numpy as np

from coverlearn._series._spectrum import Peak, periodogram_of

_TURN = 2 * np.pi
# A saw-tooth has under 5% of its power in higher ones.
HARMONICS = 12
# Chosen on simulated waves with drift and noise.
_FEWEST_PERIODS_SMOOTHED = 4
# Chosen by hand. Each pass corrects the phase that the last one left.
_PASSES = 3
# In radians over the series: what its ends add to the error of a series without noise.
_LEAST_SLIP = 0.2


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


def tracked(values: np.ndarray, peak: Peak, beat: float = 0.0) -> Cycle:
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


def slower_cycle(values: np.ndarray, peak: Peak, turns: int) -> Cycle:
    """The cycle that takes so many turns of a peak's."""
    fast = tracked(values, peak, turns * len(values) / peak.cycles)
    phases = fast.phases / turns
    wave = wave_of(without_trend(values, turns * fast.period), phases)
    leading = np.argmax(wave.std(axis=0) >= wave.std(axis=0).max() / 2)
    zero = phases[wave[:, leading].argmax()]
    return Cycle(fast.p_value, phases - zero, fast.uncertainty / turns)


def are_locked(one: Cycle, other: Cycle, turns: int) -> bool:
    """Whether so many turns of one cycle are whole turns of another, within three deviations."""
    ratio = max(round(turns * one.period / other.period), 1) / turns
    slip = _TURN * len(one.phases) * abs(1 / other.period - ratio / one.period)
    deviation = np.hypot(np.median(other.uncertainty), ratio * np.median(one.uncertainty))
    # A line's rise over the series is known √12 times less well than its mean.
    return bool(slip < 3 * np.sqrt(12) * deviation + _LEAST_SLIP)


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
        residuals = signal - wave_of(signal, phases)
    return phases, np.abs(local @ channels), float((residuals**2).sum())


def wave_of(signal: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """The part of the signal that is a function of the phase."""
    waves = np.exp(1j * np.outer(phases, range(1, min(HARMONICS, len(phases) // 8) + 1)))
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
