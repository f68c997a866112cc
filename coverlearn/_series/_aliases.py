"""A period too short for the even grid, which uneven times can still tell from its slow alias."""

import numpy as np

# Cycles a step. A star seen nightly can turn several times a day.
_FASTEST = 16
# Times are rounded to an eighth of the shortest period, and each peak is met at four frequencies.
_BINS_A_STEP, _OVERSAMPLING = 8 * _FASTEST, 4
# Bounds on the work.
_MOST_STEPS, _MOST_CHANNELS, _PEAKS_FITTED = 4000, 8, 5
_LEVEL = 0.01
# The log of the likelihood ratio by which the short period must beat every long one.
_LEAD = 3


def hidden_period(positions: np.ndarray, measured: np.ndarray) -> float | None:
    """A period of under two steps that is significant and fits the rows better than any longer.

    Sines are fitted by least squares at the rows' own times, as by Lomb and Scargle.
    """
    for channel in measured.T[:_MOST_CHANNELS]:
        is_used = np.isfinite(channel) & (positions < _MOST_STEPS)
        steps, values = positions[is_used], channel[is_used]
        if len(values) < 8 or not np.ptp(values):
            continue
        values = values - np.polyval(np.polyfit(steps, values, 1), steps)
        size = _BINS_A_STEP * _OVERSAMPLING * (int(steps.max()) + 1)
        binned = np.bincount(np.round(steps * _BINS_A_STEP).astype(int), values, size)
        frequencies = np.fft.rfftfreq(size, 1 / _BINS_A_STEP)
        power = np.abs(np.fft.rfft(binned))
        (left_by_slow, _), (left, frequency) = (
            _best_fit(steps, values, frequencies[band], power[band])
            for band in (frequencies <= 0.5, (frequencies > 0.5) & (frequencies < _FASTEST))
        )
        gain, lead = (len(values) - 4) / 2 * np.log([values @ values / left, left_by_slow / left])
        if lead > _LEAD and gain > np.log(_OVERSAMPLING * _FASTEST * steps.max() / _LEVEL):
            return 1 / frequency
    return None


def _best_fit(
    steps: np.ndarray, values: np.ndarray, frequencies: np.ndarray, power: np.ndarray
) -> tuple[float, float]:
    """The least sum of squares that a sine at a high peak leaves, and that sine's frequency."""
    from scipy.optimize import minimize_scalar

    def left(frequency: float) -> float:
        turns = 2 * np.pi * frequency * steps
        design = np.column_stack([np.cos(turns), np.sin(turns), np.ones(len(steps)), steps])
        return float(np.sum((values - design @ np.linalg.lstsq(design, values)[0]) ** 2) + 1e-300)

    spacing = frequencies[1] - frequencies[0]
    is_peak = (power >= np.roll(power, 1)) & (power >= np.roll(power, -1))
    fits = [
        minimize_scalar(left, bounds=(f - spacing, f + spacing), options={"xatol": spacing / 100})
        for f in frequencies[np.argsort(-power * is_peak)[:_PEAKS_FITTED]]
    ]
    return min((float(fit.fun), float(fit.x)) for fit in fits)
