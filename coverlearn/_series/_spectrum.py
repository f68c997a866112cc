"""The peaks of a series' spectrum, each tested against a null without one.

The null is any noise whose spectrum is smooth: white, red, or a random walk. There a band of the
periodogram is no higher than both of its flanks, and its ratio to them has an F distribution.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

# As for a hole.
PEAK_LEVEL = 0.05
# A slower peak has no flank below it.
FEWEST_CYCLES = 3
# Of a period that halves over the series.
_WIDEST_BAND = 2 / 3
# The median of 40 frequencies gives the noise's level to within a quarter.
_SHORTEST_FLANK, _FLANK_IN_BANDS = 40, 3
# Below a slow cycle there are few frequencies. A null that is flat there is held by the upper
# flank, and a steep one lies far under the lower, so a flank may count for more than it has.
_SPARE_COUNT = 2
# A wide band that owes this much to one narrower peak is that peak.
_SHARE_OF_A_BAND = 0.25
# Short enough to follow a share index's bursts, and long enough for a steady variance.
_VOLATILITY_STRETCHES, _SHORTEST_STRETCH = 16, 30
# Nearer to -1, whitening would take a period of two steps away.
_LEAST_MEMORY = -0.7
# Frequencies on each side of a peak, among which a line must stand alone.
_NEIGHBOURS = 10
# The share of their power that one sine may leave, and the energy's deviation over its mean, which
# is 1 for Gaussian noise. Among fewer neighbours noise is steadier by chance, so both shrink.
# They were chosen on seeds 0 to 59 of scripts/inference_study/series.py.
_MOST_LEFT, _MOST_FLICKER = 0.3, 0.55
# Over the median of its neighbours. Noise is so high far less than once in a hundred times.
_LEAST_LINE = 20
# Under the taper, a sine's periodogram sums to this many times its height.
_LINE_WIDTH, _OVERSAMPLING = 1.116, 16
# A bound on the work.
_MOST_PEAKS_A_WIDTH = 40


@dataclass(frozen=True)
class Peak:
    cycles: float
    """Its frequency, in cycles over the whole series."""
    width: int
    """Of its band, in the same unit."""
    log_p: float
    """Corrected for all the bands tried."""

    @property
    def p_value(self) -> float:
        return float(np.exp(min(self.log_p, 0)))

    def overlaps(self, other: "Peak") -> bool:
        return abs(self.cycles - other.cycles) <= (self.width + other.width) / 2 + 1

    def power_in(self, periodogram: np.ndarray) -> float:
        start = round(self.cycles - self.width / 2 - 0.5)
        return float(periodogram[max(start, 1) : start + self.width + 2].sum())


def periodogram_of(values: np.ndarray, oversampling: int = 1) -> np.ndarray:
    """The periodogram summed over the channels, with a tenth of each end tapered."""
    to_an_end = 1 - np.abs(np.linspace(-1, 1, len(values)))
    taper = np.sin(np.pi / 2 * np.minimum(5 * to_an_end, 1)) ** 2
    tapered = (values - np.average(values, 0, taper)) * taper[:, None]
    return (np.abs(np.fft.rfft(tapered, oversampling * len(values), axis=0)) ** 2).sum(axis=1)


def peaks_of(values: np.ndarray) -> list[Peak]:
    """The spectrum's peaks, the most significant first. No two overlap."""
    values = _standardised(values)
    periodogram = periodogram_of(_whitened(values))
    periodogram += 1e-12 * periodogram.mean() + 1e-300
    widths = 3 ** np.arange(1 + max(int(np.log(len(periodogram) / 4) / np.log(3)), 1))
    plain = periodogram_of(values) + 1e-300
    found = [peak for w in widths.tolist() for peak in _bands(periodogram, plain, w, len(widths))]
    significant = [peak for peak in found if peak.p_value <= PEAK_LEVEL]

    def is_made_by_a_narrower(band: Peak) -> bool:
        least = _SHARE_OF_A_BAND * band.power_in(periodogram)
        inside = (peak for peak in significant if peak.width < band.width and peak.overlaps(band))
        return any(peak.power_in(periodogram) > least for peak in inside)

    peaks: list[Peak] = []
    for peak in sorted(found, key=lambda peak: peak.log_p):
        if not (any(map(peak.overlaps, peaks)) or is_made_by_a_narrower(peak)):
            peaks.append(peak)
    return peaks


def is_steady(signal: np.ndarray, peak: Peak, reach: float) -> bool:
    """Whether a peak keeps its frequency or its amplitude. Noise in a narrow band keeps neither.

    The signal has no trend, and no other overtone lies within `reach` of the peak.
    """
    signal, band = _levelled(signal), _neighbours(peak, reach)
    room = min((band.stop - band.start) // 2 / _NEIGHBOURS, 1)
    if sharpness(signal, peak, reach) > 1 - _MOST_LEFT * room:
        return True
    waves = np.fft.rfft(signal, axis=0)[band]
    waves = waves @ np.linalg.svd(waves, full_matrices=False)[2][0].conj()
    # The ends are left out, where the transform joins the last step to the first.
    energy = np.abs(np.fft.ifft(waves, 20 * len(waves)))[len(waves) : -len(waves)] ** 2
    return bool(energy.std() < _MOST_FLICKER * room**0.25 * energy.mean())


def sharpness(signal: np.ndarray, peak: Peak, reach: float) -> float:
    """The share of the power round a peak, above the noise, that one sine takes up."""
    fine, band = periodogram_of(signal, _OVERSAMPLING), _neighbours(peak, reach)
    power, centre = fine[::_OVERSAMPLING], round(peak.cycles)
    noise = np.median(power[centre // 3 : 2 * (centre + _NEIGHBOURS)]) / np.log(2)
    line = fine[_OVERSAMPLING * band.start : _OVERSAMPLING * band.stop].max() - noise
    return float(_LINE_WIDTH * line / max((power[band] - noise).sum(), abs(line), 1e-300))


def stands_out(power: np.ndarray, cycles: float) -> bool:
    """Whether a periodogram has a line at a frequency that was named beforehand."""
    centre = round(cycles)
    near = power[max(centre // 2, centre - _NEIGHBOURS, 1) : centre + _NEIGHBOURS]
    return bool(power[int(cycles) : int(cycles) + 2].max() > _LEAST_LINE * np.median(near))


def _neighbours(peak: Peak, reach: float) -> slice:
    half = max(int(min(max(peak.width, _NEIGHBOURS), reach)), 1)
    return slice(max(round(peak.cycles) - half, 1), round(peak.cycles) + half + 1)


def _levelled(signal: np.ndarray) -> np.ndarray:
    """The signal without a steady growth or decay of its amplitude."""
    early, late = (np.mean(half**2) + 1e-300 for half in np.array_split(signal, 2))
    return signal * np.geomspace(1, np.clip(early / late, 0.01, 100), len(signal))[:, None]


def _standardised(values: np.ndarray) -> np.ndarray:
    """The series without a straight trend, at unit variance."""
    times = np.linspace(-1, 1, len(values))
    centred = values - values.mean(axis=0) - np.outer(times, times @ values / (times @ times))
    # What rounding leaves of a constant or a straight line is no signal.
    is_flat = centred.std(axis=0) <= 1e-9 * np.abs(values).max(axis=0)
    return centred / np.where(is_flat, np.inf, centred.std(axis=0))


def _whitened(centred: np.ndarray) -> np.ndarray:
    """An AR(1) model's innovations, whose flat spectrum does not leak, at unit variance."""
    from scipy import ndimage

    memory = (centred[1:] * centred[:-1]).sum(axis=0) / ((centred**2).sum(axis=0) + 1e-300)
    innovations = np.pad(
        centred[1:] - np.maximum(memory, _LEAST_MEMORY) * centred[:-1], [(1, 0), (0, 0)]
    )
    # A few jumps would ripple the whole spectrum.
    innovations = np.clip(innovations, *np.quantile(innovations, [0.005, 0.995], axis=0))
    # So would a burst of volatility, as in share prices.
    stretch = max(len(centred) // _VOLATILITY_STRETCHES, _SHORTEST_STRETCH)
    variances = ndimage.uniform_filter1d(innovations**2, stretch, axis=0)
    variances = np.maximum(variances, np.median(variances, axis=0) / 2)
    return innovations / np.sqrt(variances + 1e-300)


def _bands(whitened: np.ndarray, plain: np.ndarray, width: int, n_widths: int) -> Iterator[Peak]:
    """The highest bands of one width, from the periodograms after and before whitening."""
    from scipy import ndimage

    half, flank = width // 2, max(_SHORTEST_FLANK, _FLANK_IN_BANDS * width)
    means = ndimage.uniform_filter1d(whitened, width)
    centres = np.flatnonzero(means == ndimage.maximum_filter1d(means, width + 2))
    centres = centres[(centres - half >= FEWEST_CYCLES) & (_WIDEST_BAND * centres >= width)]
    heights = means[centres] / ndimage.uniform_filter1d(whitened, 2 * flank)[centres]
    for centre in centres[np.argsort(-heights)[:_MOST_PEAKS_A_WIDTH]].tolist():
        start, stop = centre - half, centre + half + 1
        if width > 3 and stop + half > len(whitened):
            continue  # Without an upper flank, it may be the top of noise that rises to the end.
        below = plain[start // (2 if width <= 3 else 4) : start - 1]
        has_below = start > _SHORTEST_FLANK or width > 3
        log_p = max(
            _log_chance(whitened[start:stop], whitened[max(start - 1 - flank, 1) : start - 1], 0.5),
            _log_chance(whitened[start:stop], whitened[stop + 1 :][:flank], 0.5),
            # The side lobes of a moving average, and the hump that whitening makes of smoothed
            # noise, are no higher than the octaves below.
            _log_chance(plain[start:stop], below if has_below else below[:0], 0.75),
            _log_chance(plain[start:stop], plain[stop + 1 :][:flank], 0.5),
        )
        # Each octave of frequencies, at each width, has an equal share of the level.
        n_tried = centre * min(3 / width, 1) * np.log(len(whitened)) * n_widths
        band = whitened[start - 1 : stop + 1]
        cycles = np.average(start - 1 + np.arange(len(band)), weights=band)
        yield Peak(float(cycles), width, float(log_p + np.log(n_tried)))


def _log_chance(band: np.ndarray, flank: np.ndarray, quantile: float) -> float:
    """The log chance of so high a band at the flank's level, which a quantile gives."""
    if not len(flank):
        return -np.inf
    rank = int(quantile * len(flank))
    spacings = 1 / (len(flank) - np.arange(rank + 1))
    ratio = band.mean() * spacings.sum() / np.partition(flank, rank)[rank]
    count = spacings.sum() ** 2 / (spacings**2).sum() + _SPARE_COUNT
    tail = special.fdtrc(2 * len(band), 2 * count, ratio)
    # Past the smallest float, the highest band still comes first.
    return float(np.log(tail) if tail > 1e-300 else -700 - np.log(ratio))
