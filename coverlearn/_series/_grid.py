"""Rows with gaps or uneven times, put on an even grid of time steps."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from coverlearn._base import InputError
from coverlearn._series._cycles import Cycle, cycles_of

# Four cycles of four steps.
_FEWEST_STEPS = 16
# Working days lack two sevenths of all days.
_MOST_MISSING = 1 / 3
# Months and rounded times are this near to whole steps.
_STEP_TOLERANCE = 0.2


@dataclass(frozen=True, eq=False)
class Series:
    names: Sequence[str]
    measured: np.ndarray
    """Rows × channels, as given, with NaN in the gaps."""
    positions: np.ndarray
    """Each row's time in steps of the grid."""
    values: np.ndarray
    """Steps × channels, with the gaps filled."""

    def to_arrays(self) -> dict[str, np.ndarray]:
        stored = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: np.asarray(value) for name, value in stored.items() if value is not None}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Series":
        """What `to_arrays` gave. Version 2 of a data set has only the first four fields."""
        plain = ("names", "step", "unit", "doubts")
        given: dict[str, Any] = {k: v.tolist() if k in plain else v for k, v in arrays.items()}
        return cls(**given)

    @cached_property
    def cycles(self) -> tuple[list[Cycle], float]:
        """The significant cycles, and the p-value of the next best."""
        return cycles_of(self.values)

    def at_rows(self, on_grid: np.ndarray) -> np.ndarray:
        return np.interp(self.positions, range(len(on_grid)), on_grid)


def times_as_numbers(times: Any, n_rows: int) -> np.ndarray:
    """Times as numbers. Dates and durations, also as text, become seconds."""
    import pandas as pd

    if np.shape(times) != (n_rows,):
        raise InputError(f"times must hold a time for each of the {n_rows:,} rows.")
    index = pd.Index(times)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.dtype.kind not in "mM":
        with suppress(ValueError, TypeError):
            return np.asarray(pd.to_numeric(index), float)
        index = _dates(index)
    return np.asarray((index - index.min()).total_seconds(), float)


def _dates(texts: Any) -> Any:
    """Text as dates, with the month or the day first, whichever gives the evener steps."""
    import pandas as pd

    readings = []
    with suppress(ValueError, TypeError):
        return pd.to_datetime(texts, utc=True, format="ISO8601")
    for is_day_first in (False, True):
        with suppress(ValueError, TypeError), warnings.catch_warnings(action="ignore"):
            readings.append(pd.to_datetime(texts, utc=True, dayfirst=is_day_first))
    if not readings:
        raise InputError(f"The times, such as {texts[0]!r}, are no numbers or dates of one form.")
    return min(readings, key=lambda dates: np.diff(dates.asi8).std())


def on_even_grid(
    measured: np.ndarray,
    names: Sequence[str],
    times: np.ndarray | None,
    note: Callable[[str], None],
) -> Series:
    """Fill gaps by straight lines. `times` are numbers, in any order."""
    if len(measured) < _FEWEST_STEPS:
        raise InputError(
            f"A series needs {_FEWEST_STEPS} rows, a row a time step, and this has {len(measured)}."
        )
    if np.isinf(measured).any():
        raise InputError(f"Row {np.isinf(measured).any(axis=1).argmax()} (from 0) is infinite.")
    positions = np.arange(len(measured), dtype=float) if times is None else _positions(times, note)
    order, n_steps = np.argsort(positions), round(positions.max()) + 1
    channels = []
    for name, channel in zip(names, measured[order].T, strict=True):
        known = positions[order][~np.isnan(channel)]
        gaps = np.diff([-1, *known, n_steps])
        n_missing = round(np.where(gaps > 1.5, gaps - 1, 0).sum())
        if n_missing > _MOST_MISSING * n_steps + _chance_gaps(positions):
            raise InputError(
                f"The series {name!r} has gaps in {n_missing / n_steps:.0%} of its time steps, the "
                f"longest of {gaps.max() - 1:,.0f}. That is too much to fill: use one stretch."
            )
        if n_missing:
            note(f"Gaps of {n_missing:,} time steps in {name!r} were filled by straight lines.")
        channels.append(np.interp(range(n_steps), known, channel[~np.isnan(channel)]))
    return Series(names, measured, positions, np.column_stack(channels))


def _chance_gaps(positions: np.ndarray) -> float:
    """How many gaps chance alone would leave.

    Times drawn at random leave a third of their steps in gaps, and lose nothing by it.
    """
    return len(positions) / 4 if (positions % 1).any() else 0.0


def _positions(times: np.ndarray, note: Callable[[str], None]) -> np.ndarray:
    if not np.isfinite(times).all():
        raise InputError(f"Row {np.isfinite(times).argmin()} (from 0) has no time.")
    order = np.argsort(times, kind="stable")
    gaps = np.diff(times[order])
    if not gaps.all():
        first, second = order[gaps.argmin() :][:2]
        raise InputError(
            f"Rows {first} and {second} (from 0) have the same time. A series has one row a time "
            "step: give each source a column, or average the repeats."
        )
    if (np.diff(order) < 0).any():
        note("The rows are not in the order of their times, and were read in that order.")
    steps = gaps / np.median(gaps)
    if np.mean(np.abs(steps - 1) < _STEP_TOLERANCE) > 0.5 and _is_whole(steps):
        steps = np.round(gaps / gaps[np.abs(steps - 1) < _STEP_TOLERANCE].mean())
    else:
        steps = gaps / gaps[steps < 10].mean()
        note(f"The time steps are uneven, and were interpolated to {gaps[0] / steps[0]:.4g} each.")
    return np.append(0, steps.cumsum())[np.argsort(order)]


def _is_whole(steps: np.ndarray) -> bool:
    """Whether the short steps are whole numbers of the unit.

    Over a long gap the months' lengths add up to more than the tolerance.
    """
    short = steps[steps < 3.5]
    return bool((np.abs(short - np.maximum(short.round(), 1)) < _STEP_TOLERANCE).all())
