"""Rows with gaps or uneven times, put on an even grid of time steps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from coverlearn._base import InputError
from coverlearn._series._aliases import hidden_period
from coverlearn._series._clock import EVEN_STEPS, PIVOT, Clock
from coverlearn._series._cycles import cycles_of
from coverlearn._series._outliers import BEAT_LEVEL, codes_for_gaps, within_fences, without_spikes
from coverlearn._series._phases import Cycle
from coverlearn.inputs import STEP_TOLERANCE, Times

# Four cycles of four steps.
_FEWEST_STEPS = 16
# Working days lack two sevenths of all days.
_MOST_MISSING = 1 / 3
# Months have four, and summer time triples that.
_MOST_LENGTHS_OF_A_STEP = 12
_CLOCK = "clock"


@dataclass(frozen=True, eq=False)
class Series:
    names: Sequence[str]
    measured: np.ndarray
    """Rows × channels, as given, with NaN in the gaps."""
    positions: np.ndarray
    """Each row's time in steps of the grid."""
    values: np.ndarray
    """Steps × channels, with the gaps filled."""
    step: float | None = None
    """The time from one step of the grid to the next, where times are known."""
    unit: str = ""
    """Of `step`: "clock" for the seconds of dates and durations, else as a column's name says."""
    doubts: Sequence[str] = ()
    """What is doubtful about the reading."""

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

    def in_time(self, periods: Sequence[float]) -> tuple[list[float], str]:
        """Periods in the times' unit, and that unit. There are none without times."""
        if self.step is None or not periods:
            return [], ""
        kind: Any = "durations" if self.unit == _CLOCK else "numbers"
        spans, unit = Times(self.step * np.array(periods), kind, self.unit).readable()
        return spans.tolist(), unit

    def in_words(self, period: float) -> str:
        (span,), unit = self.in_time([period])
        return f"{span:.4g} {unit or 'units of time'}"


def series_of(
    channels: Mapping[str, np.ndarray],
    clock: Clock,
    note: Callable[[str], None],
    warn: Callable[[str], None],
    seeks_codes: bool = True,
) -> Series:
    """The channels on an even grid, with gaps filled by straight lines and spikes cut back.

    With `seeks_codes`, values such as -999 are gaps too.
    """
    names, measured = list(channels), np.column_stack(list(channels.values())).astype(float)
    if len(measured) < _FEWEST_STEPS:
        raise InputError(
            f"A series needs {_FEWEST_STEPS} rows, a row a time step, and this has {len(measured)}."
        )
    if np.isinf(measured).any():
        raise InputError(f"Row {np.isinf(measured).any(axis=1).argmax()} (from 0) is infinite.")
    doubts = []

    def doubt(sentence: str, cause: str) -> None:
        warn(sentence)
        doubts.append(cause)

    if clock.unused:
        doubt(
            f"{', '.join(map(repr, clock.unused))} looks like a time, but does not give the rows' "
            f"times. Name the times with data.time, or with times in Python. {EVEN_STEPS}",
            "a column that looks like a time was not used",
        )
    for name in clock.sources:
        doubt(
            f"The rows take turns between the values of {name!r}, which alone can make a period. "
            f"If those are separate series, {PIVOT}.",
            f"the rows may mix a series for each {name!r}",
        )
    times = clock.times
    positions, step = (np.arange(len(measured), dtype=float), None)
    if times is not None:
        positions, step = _positions(times, note)
    order, filled = np.argsort(positions), []
    for name, channel in zip(names, measured.T, strict=True):
        for value in codes_for_gaps(channel[order]) if seeks_codes else ():
            doubt(
                f"{name!r} is {value:g} in {np.sum(channel == value):,} rows, far from its other "
                "values. They were read as gaps. If that is right, leave them empty, or name the "
                "value in data.missing; if not, set data.missing=[].",
                f"{value:g} was taken for a missing value",
            )
            channel[channel == value] = np.nan
        on_grid = _filled(name, channel[order], positions[order], times is not None, note)
        calm, spikes = without_spikes(on_grid)
        if len(spikes):
            highest = spikes[np.argsort(-np.abs(on_grid - calm)[spikes])[:3]]
            warn(
                f"{name!r} has spikes at {len(spikes):,} time steps, such as "
                f"{', '.join(f'{value:.4g}' for value in on_grid[highest])}. They keep no beat and "
                "would hide a period, so they were cut back to the usual range."
            )
        filled.append(calm)
    unit = "" if times is None else times.unit if times.kind == "numbers" else _CLOCK
    series = Series(names, measured, positions, np.column_stack(filled), step, unit)
    if times is not None and step is not None and _wanders(times.values, step):
        hidden = hidden_period((times.values - times.values.min()) / step, measured)
        if hidden is not None:
            doubt(
                f"At the rows' own times a period of {series.in_words(hidden)} fits best. It is "
                "shorter than two time steps, so a longer one that is found may be its alias.",
                f"the period may be {series.in_words(hidden)}, too short to tell from an alias",
            )
    return _uncovered(replace(series, doubts=tuple(doubts)), warn)


def _uncovered(series: Series, warn: Callable[[str], None]) -> Series:
    """The series without its extreme values, if only they hide a period.

    These are too many, or last too long, to be taken for spikes.
    """
    calm = replace(series, values=within_fences(series.values))
    extremes = series.values[series.values != calm.values]
    if series.cycles[0] or not len(extremes):
        return series
    if not any(cycle.p_value < BEAT_LEVEL for cycle in calm.cycles[0]):
        return series
    warn(
        f"{len(extremes):,} extreme values, from {extremes.min():.4g} to {extremes.max():.4g}, hid "
        "a period, so they were cut back to the usual range."
    )
    return calm


def _filled(
    name: str,
    channel: np.ndarray,
    positions: np.ndarray,
    has_times: bool,
    note: Callable[[str], None],
) -> np.ndarray:
    n_steps, is_known = round(positions[-1]) + 1, ~np.isnan(channel)
    gaps = np.diff([-1, *positions[is_known], n_steps])
    n_missing = round(np.where(gaps > 1.5, gaps - 1, 0).sum())
    if n_missing > _MOST_MISSING * n_steps + _chance_gaps(positions):
        raise InputError(
            f"The series {name!r} has gaps in {n_missing / n_steps:.0%} of its time steps, the "
            f"longest of {gaps.max() - 1:,.0f}. That is too much to fill: use one stretch."
            + f" Or are the gaps closed hours or days? {EVEN_STEPS}"
            * has_times
        )
    if n_missing:
        note(f"Gaps of {n_missing:,} time steps in {name!r} were filled by straight lines.")
    return np.interp(range(n_steps), positions[is_known], channel[is_known])


def _wanders(times: np.ndarray, step: float) -> bool:
    """Whether single steps have more lengths than a calendar or rounding gives them."""
    steps = np.diff(np.sort(times)) / step
    return len(np.unique(steps[steps < 1.5].round(3))) > _MOST_LENGTHS_OF_A_STEP


def _chance_gaps(positions: np.ndarray) -> float:
    """How many gaps chance alone would leave.

    Times drawn at random leave a third of their steps in gaps, and lose nothing by it.
    """
    return len(positions) / 4 if (positions % 1).any() else 0.0


def _positions(times: Times, note: Callable[[str], None]) -> tuple[np.ndarray, float]:
    """Each row's time in steps, and the length of a step. No time repeats."""
    if not (is_known := np.isfinite(times.values)).all():
        raise InputError(f"Row {is_known.argmin()} (from 0) has no time. {EVEN_STEPS}")
    order = np.argsort(times.values, kind="stable")
    gaps = np.diff(times.values[order])
    if (np.diff(order) < 0).any():
        note("The rows are not in the order of their times, and were put in that order.")
    steps = gaps / np.median(gaps)
    is_usual = np.abs(steps - 1) < STEP_TOLERANCE
    if is_usual.mean() > 0.5 and _is_whole(steps):
        steps = np.round(gaps / gaps[is_usual].mean())
    else:
        steps = gaps / gaps[steps < 10].mean()
        (step,), unit = replace(times, values=gaps[:1] / steps[0]).readable()
        length = f"{step:.4g} {unit}".strip()
        note(f"The time steps are uneven, and were interpolated to {length} each.")
    return np.append(0, steps.cumsum())[np.argsort(order)], float(gaps.sum() / steps.sum())


def _is_whole(steps: np.ndarray) -> bool:
    """Whether the short steps are whole numbers of the unit.

    Over a long gap the months' lengths add up to more than the tolerance.
    """
    short = steps[steps < 3.5]
    return bool((np.abs(short - np.maximum(short.round(), 1)) < STEP_TOLERANCE).all())
