"""Which of a table's columns tell its rows' times, and which are its channels."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from coverlearn._base import InputError
from coverlearn.inputs import Times, is_time_text, joined_times, read_times, time_name

_CALENDAR = ("years", "quarters", "months", "weeks", "days")
_OF_A_DAY = ("hours", "minutes", "seconds")
_HIGHEST = {"months": 12, "hours": 24, "minutes": 60, "seconds": 60}
_HOUR, _DAY = 3600, 86400
# A clock may skip a step in ten.
_LEAST_EVENNESS = 0.9
# Fewer may be the stages of an experiment.
_FEWEST_STAIRS = 16
_SOURCE = re.compile(
    r"(?i)(sensor|station|site|device|channel|probe|source|variable|series|subject|location|store)"
    r"[ _.]?(id|name)?"
)
PIVOT = "give each of its values a column, as pandas' pivot does, or keep the rows of one"
EVEN_STEPS = "To take the rows as even steps, set data.time=false, or times=False in Python."


@dataclass(frozen=True, eq=False)
class Clock:
    """A series' times, and what became of the columns that look like times."""

    times: Times | None = None
    columns: tuple[str, ...] = ()
    """Those that the times were read from."""
    no_channels: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    """Those that may tell another order or other steps than were taken."""
    sources: tuple[str, ...] = ()
    """Those that name a sensor or the like, between which the rows take turns."""


class _Reading(NamedTuple):
    times: Times
    columns: tuple[str, ...]
    note: str = ""


def clock_of(
    columns: Mapping[str, Any],
    channels: Sequence[str],
    chosen: str | bool | None,
    note: Callable[[str], None],
) -> Clock:
    """The times in the `chosen` column, or in those that give the evenest steps. False is none."""
    if any(len(values) < 2 for values in columns.values()):
        return Clock()
    spare = {name: v for name, v in columns.items() if list(channels) != [name] or name == chosen}
    sources = tuple(name for name, values in spare.items() if _takes_turns(name, values))
    return replace(_clock_among(spare, chosen, note), sources=sources)


def _clock_among(
    spare: Mapping[str, Any], chosen: str | bool | None, note: Callable[[str], None]
) -> Clock:
    dated = [name for name, values in spare.items() if is_time_text(values)]
    others = (name for name in spare if name not in dated)
    timely = (*dated, *(name for name in others if _is_named_so(name, spare[name], bool(dated))))
    if chosen is False:
        return Clock(no_channels=timely)
    # The day of a recording says nothing of its steps.
    varied = tuple(name for name in timely if len(set(np.asarray(spare[name]))) > 1)
    found: list[_Reading] = []
    unread = {}
    for name in [chosen] if isinstance(chosen, str) else varied:
        try:
            found.append(_Reading(read_times(spare[name], name), (name,)))
        except InputError as error:
            if name == chosen or name in dated:
                unread[name] = error
    if chosen is None or any(_repeats(reading.times) for reading in found):
        joined = _joined(spare, dated, [n for n in timely if n in varied or n not in dated])
        found += [reading for reading in joined if chosen in (None, *reading.columns)]
    found = [_past_summer(reading) for reading in found]
    usable = [reading for reading in found if not _repeats(reading.times)]
    if not usable:
        for name, cause in unread.items():
            raise InputError(f"In {name!r}: {cause} {EVEN_STEPS}")
        _refuse_repeats(found, spare, is_wanted=chosen is not None)
        by_values = _clock_by_values(spare, varied)
        return replace(by_values, no_channels=(*timely, *by_values.columns))
    best = max(usable, key=_rank)
    if best.note:
        note(best.note)
    order = np.argsort(best.times.values)
    rivals = [r for r in usable if not np.array_equal(np.argsort(r.times.values), order)]
    unused = {*unread, *(name for rival in rivals for name in rival.columns)} - {*best.columns}
    named = tuple(name for name in dated if name in unused)
    return Clock(best.times, best.columns, (*timely, *best.columns), named)


def _clock_by_values(columns: Mapping[str, Any], timely: tuple[str, ...]) -> Clock:
    """With no times known by their name or form, a column that rises by even steps gives them."""
    rising = [name for name, values in columns.items() if name not in timely and _rises(values)]
    for name in rising:
        if (times := read_times(columns[name])).evenness > _LEAST_EVENNESS:
            return Clock(times, (name,), unused=timely)
    stairs = [name for name, values in columns.items() if name not in timely and _climbs(values)]
    return Clock(unused=(*timely, *rising, *stairs))


def looks_like_a_clock(name: str, values: Any) -> bool:
    return is_time_text(values) or bool(time_name(name) and _rises(values))


def _rank(reading: _Reading) -> tuple[bool, bool, float]:
    """Dates come before durations and those before numbers, which may only count the rows."""
    times = reading.times
    return times.kind == "dates", times.kind == "durations", times.evenness


def _floats(values: Any) -> np.ndarray | None:
    with suppress(ValueError, TypeError):
        return np.asarray(values, float)
    return None


def _rises(values: Any) -> bool:
    """Whether numbers rise, or fall, from each row to the next."""
    steps = np.diff(numbers) if (numbers := _floats(values)) is not None else np.zeros(1)
    return bool((steps > 0).all() or (steps < 0).all())


def _climbs(values: Any) -> bool:
    """Whether numbers rise, or fall, at every so many rows, as the times of a long table do."""
    numbers = _floats(values)
    if numbers is None or len(starts := np.flatnonzero(np.diff(numbers))) < _FEWEST_STAIRS:
        return False
    return _rises(numbers[starts]) and Times(starts, "numbers").evenness > _LEAST_EVENNESS


def _takes_turns(name: str, values: Any) -> bool:
    if not _SOURCE.fullmatch(name):
        return False
    texts = np.asarray(values).astype(str)
    return bool(np.mean(texts[1:] != texts[:-1]) > 0.5 and len(set(texts)) < len(texts) / 4)


def _is_named_so(name: str, values: Any, has_dates: bool) -> bool:
    """Whether a column is named like a time, and is no temperature `T` or heart rate `HR`."""
    meaning, numbers = time_name(name), _floats(values)
    if not meaning or meaning == "time" or numbers is None:
        return bool(meaning)
    is_part = not (numbers % 1 > 0).any() and not (numbers > _HIGHEST.get(meaning, np.inf)).any()
    if meaning != "maybe" and is_part:
        return True
    steps = np.diff(numbers)
    is_ordered = min(np.mean(steps > 0), np.mean(steps < 0)) < 0.05
    times = Times(np.sort(numbers), "numbers")
    is_regular = times.evenness > _LEAST_EVENNESS
    may_be_shuffled = meaning != "maybe" and not (has_dates or _repeats(times))
    return bool(is_ordered or is_regular or may_be_shuffled)


def _joined(
    columns: Mapping[str, Any], dated: Sequence[str], timely: Sequence[str]
) -> Iterator[_Reading]:
    """A date with a time of day, and the parts of a calendar."""
    units = {time_name(name): name for name in reversed(timely) if name not in dated}
    of_a_day = {unit: units[unit] for unit in _OF_A_DAY if unit in units}
    calendar = {unit: units[unit] for unit in _CALENDAR if unit in units}
    whole = [name for name in timely if name in dated or time_name(name) == "time"]
    for days in (*({"date": name} for name in whole), calendar):
        for hours in (of_a_day, *({"clock": name} for name in whole)):
            names = days | hours
            is_new = len(set(names.values())) == len(names) > 1
            if is_new or set(names) in ({"hours"}, {"months"}):
                with suppress(InputError):
                    times = joined_times({part: columns[name] for part, name in names.items()})
                    is_read = np.isfinite(times.values).mean() > 0.5
                    # One column that does not start anew is better left in its own unit.
                    if is_read and (is_new or not _rises(columns[next(iter(names.values()))])):
                        yield _Reading(times, tuple(names.values()))


def _repeats(times: Times) -> bool:
    return not np.diff(np.sort(times.values)).all()


def _past_summer(reading: _Reading) -> _Reading:
    """Local times that run on where the clocks went back, on a Sunday night, by an hour."""
    times = reading.times
    if times.kind != "dates" or not _repeats(times):
        return reading
    seconds = times.values
    onward = 1 if seconds[0] <= seconds[-1] else -1
    is_again = np.ones(len(seconds), bool)
    is_again[::onward][np.unique(seconds[::onward], return_index=True, equal_nan=False)[1]] = False
    # 1970 began on a Thursday. Some countries change at midnight, and so repeat Saturday's end.
    weeks, since_saturday_night = np.divmod(seconds[is_again] - 3 * _DAY + _HOUR, 7 * _DAY)
    nights = [seconds[is_again][weeks == week] for week in np.unique(weeks)]
    is_yearly = (np.diff(np.unique(weeks)) > 40).all() and max(map(np.ptp, nights)) < _HOUR
    is_hourly = np.median(np.diff(np.unique(seconds), prepend=-np.inf)) <= _HOUR
    if not (is_yearly and is_hourly and (since_saturday_night < 5 * _HOUR).all()):
        return reading
    n_changes = np.searchsorted([night.max() for night in nights], seconds) + is_again
    note = "An hour comes twice where the clocks went back. The second was taken as the later."
    return _Reading(replace(times, values=seconds + _HOUR * n_changes), reading.columns, note)


def _refuse_repeats(found: Sequence[_Reading], columns: Mapping[str, Any], is_wanted: bool) -> None:
    """Stop if the finest times repeat because several sources share them, or if they are dates."""
    import pandas as pd

    if not found:
        return
    times, names, _ = max(found, key=lambda reading: len(np.unique(reading.times.values)))
    listed, n_times = " and ".join(map(repr, names)), len(np.unique(times.values))
    for name in (name for name in columns if name not in names and not time_name(name)):
        codes, sources = pd.factorize(np.asarray(columns[name]))
        is_few = len(sources) * n_times < 2 * len(codes)
        if is_few and not pd.MultiIndex.from_arrays([times.values, codes]).has_duplicates:
            raise InputError(
                f"The times in {listed} repeat, once for each of the {len(sources)} values of "
                f"{name!r}. A series has one row a time step: {PIVOT}."
            )
    if is_wanted or times.kind == "dates":
        order = np.argsort(times.values, kind="stable")
        first, second = order[np.argmax(np.diff(times.values[order]) == 0) :][:2]
        raise InputError(
            f"Rows {first} and {second} (from 0) have the same time in {listed}. Give each source "
            f"a column, or average the repeats. {EVEN_STEPS}"
        )
