"""Sliding windows: each time step as the point that the stretch round it makes.

A periodic series then lies on a loop, roundest for windows of one period (Perea and Harer 2015).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from coverlearn._base import InputError, check_integer
from coverlearn._series._grid import Series
from coverlearn._series._phases import without_trend

# These change only the points that are drawn and placed.
_WITHOUT_A_PERIOD = 8
# A bound on the width. Longer windows keep every few steps.
_MOST_LAGS = 48


def check_window(window: Any) -> int | None:
    """The checked length of a window, or None for "auto"."""
    if isinstance(window, str) and window != "auto":
        raise InputError(f"window must be a number of rows or 'auto', not {window!r}.")
    return None if isinstance(window, str) else check_integer("window", window, 2)


def sliding_windows(
    series: Series, window: int | None, note: Callable[[str], None]
) -> tuple[np.ndarray, list[str]]:
    """Rows × features, and the features' names. A window is centred on its row."""
    from scipy import ndimage

    cycles = series.cycles[0]
    values, period = series.values, max((cycle.period for cycle in cycles), default=0.0)
    if window is not None and 2 * window > len(values):
        raise InputError(f"window={window} is over half of the series' {len(values):,} time steps.")
    if cycles:
        values = without_trend(values, period)
        note(f"The trend, a running mean over {2 * period:,.0f} rows, was taken out.")
    if cycles and (count := cycles[0].n_in_slower):
        note(f"Every {count} periods make a slower cycle, whose phase loops=2 gives as well.")
    why = "as asked" if window else "one period" if cycles else "since there is no period to go by"
    window = window or (max(round(period), 3) if cycles else _WITHOUT_A_PERIOD)
    stride = -(-window // _MOST_LAGS)
    thinned = f", averaged in runs of {stride}" * (stride > 1)
    note(f"Each time step is the window of {window:,} rows round it ({why}){thinned}.")
    if values.shape[1] > 1:
        deviations = values.std(axis=0)
        values = (values - values.mean(axis=0)) / np.where(deviations > 0, deviations, 1)
        note("Each channel was scaled to variance 1.")
    lags = np.arange(0, window, stride) - window // 2
    steps = series.positions.round().astype(int)[:, None] + lags
    if cycles:
        # Past an end, the series goes on as it did whole periods farther in.
        outside = np.ceil(np.maximum(-steps, 0) / period) - np.ceil(
            np.maximum(steps + 1 - len(values), 0) / period
        )
        steps += np.round(outside * period).astype(int)
    means = ndimage.uniform_filter1d(values, stride, axis=0)
    windows = means[steps.clip(0, len(values) - 1)].transpose(0, 2, 1).reshape(len(steps), -1)
    return windows, [f"{name}[t{lag:+d}]" for name in series.names for lag in lags]
