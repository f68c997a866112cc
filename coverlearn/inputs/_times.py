"""Times as users write them, as numbers: for a file's columns, a pandas index and known phases."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from coverlearn._base import InputError

if TYPE_CHECKING:
    import pandas as pd

_HOUR, _DAY, _YEAR = 3600, 86400, 365.2425 * 86400
_CENTURY = 36525 * _DAY
_SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": _HOUR, "days": _DAY, "years": _YEAR}
# What a column's name says that it holds. The last two say no unit, and may be measurements.
_NAMES = {
    "years": r"years?|yr|yyyy",
    "quarters": r"quarters?|qtr",
    "months": r"months?|mon?|mnth",
    "weeks": r"(iso |epi )?weeks?|wk",
    "days": r"days?|dy|dd|doy|day of (year|month)|[mhb]?jd( \w+)?",
    "weekdays": r"week ?day|day ?of ?week|dow",
    "hours": r"hours?|hrs?|hh?",
    "minutes": r"minutes?|mins?|mm ss",
    "seconds": r"seconds?|secs?|s",
    "milliseconds": r"milliseconds?|ms(ec)?",
    "time": r"ds|(date ?)?time( of day)?|(\w+ )?(date|time ?stamp)( \w+)?|year ?(week|month)",
    "maybe": r"ts?|time \w+|\w+ (time|at)|(time)?(step|point)|epoch|unix|utc|elapsed",
}
_MONTH = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = r"(\d+):(\d\d(?:\.\d+)?)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?"
_DURATION = r"-?[\d.]+ ?(days?|d|hours?|hrs?|h|min(ute)?s?|s(ec(ond)?s?)?|ms)\b.*|P(\d+D|T\d).*"
_DATE = (
    rf".*(\d[-/.]\d\d?[-/.]\d|\d\d:\d\d|\d[ -]?{_MONTH[2:]}[ .,-]*\d|{_MONTH}[ .,-]*\d).*"
    r"|\d{4}([-/_]|[- ]?[QW])\d\d?|\d\d?/\d{4}|Q\d[- ]\d{4}|\d{8}[T ]\d+Z?"
    rf"|\d{{4}}[ -]?{_MONTH[2:]}"
)
# Spellings that pandas misreads or does not know, and what they become.
_RESPELLINGS = (
    (r"(?<=\d) ?(\[\w+/[\w/]+\]|\(\w+ [\w ]+\))$", ""),  # A zone's name after its offset.
    (r"(GMT|UTC)(?=[+-]\d\d:?\d\d$)", ""),
    (r"^(.{6,}\d) - \d.{6,}$", r"\1"),  # An interval.
    (r"^(\d{4})[:年](\d\d?)[:月](\d\d?)日?", r"\1-\2-\3"),
    (r"(?<=\d{4}):(?=\d\d:\d\d:)", " "),  # Web servers' logs, and SAS.
    (r"(?<=\d\d)[_ T](\d\d)[-.](\d\d)[-.](\d\d)$", r" \1:\2:\3"),
    (r"^(\d{4}) ?[Mm](?=\d\d?$)", r"\1-"),
    (r"^(\d{4}) ?[Qq](?=\d$)", r"\1Q"),
)
_NO_TIME = ("", "na", "n/a", "nan", "nat", "<na>", "none", "null")
# Zones' abbreviations are ambiguous, but a series needs only the hour that summer adds.
_ZONE = r"\s\(?(?!AM|PM)([A-Z]{3,4})\)?(?=$|\s\d{4}$)"
_SUMMER = r"[A-Z]{1,2}DT|[CEMW]EST|MESZ|BST"
_DIGITS_ONLY = {6: "%Y%m", 7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M"}
_DIGITS_ONLY[14] = "%Y%m%d%H%M%S"
# Months and rounded times are this near to whole steps.
STEP_TOLERANCE = 0.2


@dataclass(frozen=True, eq=False)
class Times:
    values: np.ndarray
    """A float for each row, or NaN. They are seconds unless the `kind` is numbers."""
    kind: Literal["dates", "durations", "numbers"]
    unit: str = ""
    """Of numbers, if their column's name says it."""

    @property
    def evenness(self) -> float:
        """The share of rows that follow by the usual step. A wrong reading lowers it."""
        steps = np.diff(self.values)
        steps = np.abs(steps[np.isfinite(steps) & (steps != 0)])
        is_usual = np.abs(steps / np.median(steps) - 1) < STEP_TOLERANCE if len(steps) else steps
        return float(is_usual.sum() / len(self.values))

    def readable(self) -> tuple[np.ndarray, str]:
        """These spans in a unit of which the shortest has a few, and that unit."""
        if self.kind == "numbers":
            return self.values, self.unit
        fitting = [unit for unit, size in _SECONDS_IN.items() if self.values.min() > 2.5 * size]
        unit = fitting[-1] if fitting else "seconds"
        return self.values / _SECONDS_IN[unit], unit


def time_name(name: str) -> str:
    """What a column's name says of times: a unit such as "hours", "time", "maybe", or nothing."""
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)).lower()
    unit = re.sub(r"^((elapsed )?time|t|elapsed)( in)? ", "", words)
    # Alone, these are a height, a speed and the like.
    if words in ("h", "s", "ms", "min"):
        return ""
    found = (
        meaning
        for meaning, pattern in _NAMES.items()
        if re.fullmatch(pattern, words if meaning in ("time", "maybe") else unit)
    )
    return next(found, "")


def is_time_text(values: Any) -> bool:
    """Whether a column holds dates, times of day or durations, as text or as objects."""
    some = np.asarray(values)[:: 1 + len(values) // 100]
    if some.dtype.kind in "biuf":
        return False
    import pandas as pd

    return _mostly(_texts(pd.Series(some)), f"{_CLOCK}|{_DURATION}|{_DATE}")


def read_times(values: Any, name: str = "") -> Times:
    """A column of a series' times. The rows' order settles what the entries leave open."""
    import pandas as pd

    column = pd.Series(pd.Index(values, tupleize_cols=False))
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind in "mM" and not isinstance(column.dtype, pd.ArrowDtype):
        return Times(_seconds(column), "dates" if column.dtype.kind == "M" else "durations")
    if (numbers := _numbers(column)) is not None:
        # Spreadsheets count days from 1900.
        is_serial = "date" in name.lower() and ((numbers > 15_000) & (numbers < 75_000)).all()
        return _from_numbers(numbers, "days" if is_serial else time_name(name))
    texts = _texts(column)
    if _mostly(texts, _CLOCK):
        times = _from_clock(texts, time_name(name))
    elif _mostly(texts, _DURATION) and not _mostly(texts, f".*{_MONTH}.*"):
        times = Times(_seconds(pd.to_timedelta(texts, errors="coerce")), "durations")
    else:
        times = _from_dates(texts)
    _refuse_unread(texts, times.values)
    return times


def joined_times(parts: Mapping[str, Any]) -> Times:
    """Times that are spread over columns, each under its `time_name`, or "date" or "clock"."""
    import pandas as pd

    def numbers(unit: str) -> np.ndarray:
        column = pd.Series(np.asarray(parts[unit]))
        if (plain := _numbers(column)) is not None:
            return plain
        texts = _texts(column)
        named = pd.to_datetime(texts.str[:3], format="%b", errors="coerce").dt.month
        values = named.fillna(texts.str.extract(r"^[QW](\d+)$")[0].astype(float)).to_numpy(float)
        _refuse_unread(texts, values)
        return values

    within = sum(numbers(u) * _SECONDS_IN[u] for u in ("hours", "minutes", "seconds") if u in parts)
    if "clock" in parts:
        column = pd.Series(np.asarray(parts["clock"]))
        digits = _numbers(column)
        clock = _texts(column).str.replace(r"^(\d+)\.(\d\d)\.", r"\1:\2:", regex=True)
        within = _time_of_day(clock) if digits is None else _from_hhmm(digits)
    if "date" in parts:
        dates = read_times(parts["date"], "date")
        if dates.kind != "dates":
            raise InputError("The dates are plain numbers.")
        return Times(dates.values // _DAY * _DAY + within, "dates")
    if not {"years", "months"} & set(parts):
        if "days" in parts:
            return Times(numbers("days") * _DAY + within, "durations")
        return Times(
            _unwrapped(np.asarray(within), _DAY if "hours" in parts else _HOUR), "durations"
        )
    # Any leap year has every day.
    years = numbers("years") if "years" in parts else np.full(len(numbers("months")), 2000.0)
    if "weeks" in parts and "days" not in parts:
        return _from_weeks(years, numbers("weeks"))
    months = numbers("months") if "months" in parts else 1
    if "quarters" in parts and "months" not in parts:
        months = 3 * numbers("quarters") - 2
    starts = (12 * (years - 1970) + months - 1).astype("datetime64[M]").astype("datetime64[s]")
    days = numbers("days") - 1 if "days" in parts else 0
    seconds = _seconds(pd.Series(starts)) + days * _DAY + within
    return Times(seconds if "years" in parts else _unwrapped(seconds, 366 * _DAY), "dates")


def cycle_times(values: Any) -> np.ndarray:
    """Known times in a cycle, NaN where unknown. Numbers stay; clocks and dates become hours.

    Names such as ``ZT6_rep1`` and ``liver_12h`` give the number that is marked as a time.
    """
    import pandas as pd

    if np.ndim(values) != 1:
        raise InputError(f"times must hold one time for each row, not shape {np.shape(values)}.")
    column = pd.Series(pd.Index(values, tupleize_cols=False))
    if (numbers := _numbers(column)) is not None:
        return numbers
    texts = _texts(column).str.replace(r"(?i)^(\d\d?) ?(?=[ap]\.?m)", r"\1:00", regex=True)
    if _mostly(texts, _DATE) and not _mostly(texts, rf"[A-Za-z _]*{_CLOCK}[A-Za-z ]*|{_DURATION}"):
        # A body keeps the hour on the wall.
        local = texts.str.replace(rf"(?<=:\d\d)\s*(Z|[+-]\d\d:?\d\d)$|{_ZONE}", "", regex=True)
        hours = _from_dates(local).values / _HOUR
        _refuse_unread(texts, hours)
        return hours - np.nanmin(hours) // 24 * 24
    has_one_unit = texts.str.replace(r"[\d.\s-]", "", regex=True).nunique() == 1
    if _mostly(texts, _DURATION) and (_mostly(texts, ".*:.*") or not has_one_unit):
        with suppress(ValueError):
            return _seconds(pd.to_timedelta(texts)) / _HOUR
    return _hours_in_names(texts)


def _hours_in_names(texts: "pd.Series") -> np.ndarray:
    """Each name's clock; or the number that is marked as a time; or else its only number."""
    import pandas as pd

    number = r"\d+(?:\.\d+)?"
    patterns = (
        rf"[ZC]T[ _.]?(-?{number})",
        rf"(?<!\d)((?:^-)?{number})[ _]?h(?:ours?|rs?|p[a-z])?(?![a-z])",
        rf"(?<![a-z])(?:t|tp|time|hour|day)[ _]?({number})",
        rf"^\D*?((?:(?<!\w)-)?{number})\D*$",
    )
    plain = texts.str.replace(r"(?i)(?<![a-z])r(ep(licate)?)?[ _.]?\d+", "", regex=True)
    hours = pd.Series(_time_of_day(texts.str.extract(f"(?i)({_CLOCK})")[0]) / _HOUR)
    for pattern in patterns:
        hours = hours.fillna(plain.str.extract(f"(?i){pattern}")[0].astype(float))
    _refuse_unread(texts, hours.to_numpy())
    return hours.to_numpy()


def _texts(column: "pd.Series") -> "pd.Series":
    """The entries as text, with None where there is none."""
    import pandas as pd

    entries = (" ".join(str(entry).split()) for entry in column.tolist())
    texts = pd.Series(
        [None if text.lower() in _NO_TIME else text for text in entries], dtype=object
    )
    for pattern, usual in _RESPELLINGS:
        if _mostly(texts, f".*{pattern}.*"):
            texts = texts.str.replace(pattern, usual, regex=True)
    return texts


def _numbers(column: "pd.Series") -> np.ndarray | None:
    import pandas as pd

    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    with suppress(ValueError):
        pd.to_numeric(_texts(column.iloc[:100]))  # Text fails here, without a pass over all of it.
        return pd.to_numeric(_texts(column)).to_numpy(float)
    return None


def _mostly(texts: "pd.Series", pattern: str) -> bool:
    some = texts.dropna().iloc[:: 1 + len(texts) // 100]
    return 2 * sum(bool(re.fullmatch(pattern, text, re.IGNORECASE)) for text in some) > len(some)


def _refuse_unread(texts: "pd.Series", values: np.ndarray) -> None:
    if (is_unread := texts.notna().to_numpy() & np.isnan(values)).any():
        row = is_unread.argmax()
        raise InputError(
            f"Row {row} (from 0) holds {texts.iloc[row][:40]!r}, which is no time. The times are "
            "no numbers or dates of one form."
        )


def _seconds(column: "pd.Series") -> np.ndarray:
    """Dates as seconds since 1970, or durations as seconds."""
    if column.dtype.kind == "m":
        return column.to_numpy() / np.timedelta64(1, "s")
    naive = column.dt.tz_convert(None) if column.dt.tz else column
    return (naive.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def _from_numbers(numbers: np.ndarray, meaning: str) -> Times:
    """Numbers as they are, unless they are dates without dashes, or count from 1970."""
    import pandas as pd

    known = numbers[np.isfinite(numbers)]
    plain = Times(numbers, "numbers", "" if meaning in ("time", "maybe") else meaning)
    if not len(known) or known.min() < 1e5:
        return plain
    readings, n_digits = [], len(f"{known.max():.0f}")
    years = known // 10 ** (n_digits - 4)
    if (
        n_digits in _DIGITS_ONLY
        and not (known % 1).any()
        and 1677 < years.min() <= years.max() < 2200
    ):
        with suppress(ValueError):
            texts = _texts(pd.Series(numbers).astype("Int64"))
            dates = pd.to_datetime(texts, format=_DIGITS_ONLY[n_digits])
            # The parser would take fewer digits for a field too.
            if dates.dt.strftime(_DIGITS_ONLY[n_digits]).dropna().equals(texts.dropna()):
                readings.append(Times(_seconds(dates), "dates"))
        if n_digits == 6 and (known % 100 <= 53).all():
            readings.append(_from_weeks(numbers // 100, numbers % 100))
    # Seconds, milliseconds and so on, of the years from 2001 to 2065.
    if meaning and n_digits in (10, 13, 16, 19) and known.max() < 3 * 10.0 ** (n_digits - 1):
        readings.append(Times(numbers / 10.0 ** (n_digits - 10), "dates"))
    return max([*readings, plain], key=lambda times: times.evenness)


def _from_weeks(years: np.ndarray, weeks: np.ndarray) -> Times:
    """Weeks as shares of their year, since calendars differ on which years have 53."""
    import pandas as pd

    by_year = pd.Series(weeks).groupby(years, dropna=False)
    first, last = by_year.transform("min").clip(upper=1), by_year.transform("max").clip(lower=52)
    shares = ((weeks - first) / (last - first + 1)).to_numpy()
    return Times((years - 1970 + shares) * _YEAR, "dates")


def _time_of_day(texts: "pd.Series") -> np.ndarray:
    """Seconds since midnight, of a clock with or without seconds and AM or PM."""
    codes, clocks = texts.astype(object).factorize(use_na_sentinel=False)
    fields = clocks.map(str).astype(object).str.lower().str.extract(f"^{_CLOCK}$")
    hours, minutes, seconds = (fields[j].to_numpy(float) for j in range(3))
    hours = np.where(fields[3].isna(), hours, hours % 12 + 12 * (fields[3] == "p"))
    return (hours * _HOUR + minutes * 60 + np.nan_to_num(seconds))[codes]


def _from_hhmm(digits: np.ndarray) -> np.ndarray:
    """Seconds since midnight, of hours, or of clocks without a colon such as 930."""
    if not np.nanmax(digits) > 24:
        return digits * _HOUR
    if np.nanmax(digits) > 2400 or (digits % 100 >= 60).any():
        raise InputError("The times of day are plain numbers.")
    return digits // 100 * _HOUR + digits % 100 * 60


def _from_clock(texts: "pd.Series", meaning: str) -> Times:
    """A clock without dates. Two fields are minutes and seconds if they cannot be a day's hours."""
    seconds = _time_of_day(texts)
    is_minutes = meaning == "minutes" or np.nanmax(seconds) > _DAY or (seconds % 60 > 0).any()
    if is_minutes and meaning != "hours" and _mostly(texts, r"\d+:[\d.]+"):
        return Times(_unwrapped(seconds / 60, _HOUR), "durations")
    return Times(_unwrapped(seconds, _DAY), "durations")


def _unwrapped(seconds: np.ndarray, turn: float) -> np.ndarray:
    """A clock that runs on past the end of each turn, if the rows are in order or newest first."""
    steps = np.nan_to_num(np.diff(seconds))
    onward = 1 if np.sum(steps > 0) >= np.sum(steps < 0) else -1
    # Shuffled rows go back half of the time, and three readings a day a third of it.
    if np.sum(onward * steps < 0) > 0.35 * np.count_nonzero(steps):
        return seconds
    return seconds + onward * turn * np.append(0, np.cumsum(onward * steps < -turn / 4))


def _from_dates(texts: "pd.Series") -> Times:
    """Dates, by the reading that leaves the fewest entries out and gives the evenest steps."""
    import pandas as pd

    codes, distinct = texts.factorize(use_na_sentinel=False)
    if len(distinct) < len(texts):
        return Times(_from_dates(_texts(pd.Series(distinct))).values[codes], "dates")
    if _mostly(texts, r"\d{4}([- ]?W|[-/_])\d\d?"):
        fields = texts.str.extract(r"^(\d{4})(\D+)(\d\d?)$")
        years, numbers = fields[0].to_numpy(float), fields[2].to_numpy(float)
        if np.nanmax(numbers) > 12 or _mostly(texts, ".*W.*"):
            return _from_weeks(years, np.where(numbers <= 53, numbers, np.nan))
    zones = texts.str.extract(_ZONE)[0].fillna("").astype(str)
    is_next_day = texts.str.contains("[ T]24:00", na=False).to_numpy(bool)
    shift = _DAY * is_next_day - _HOUR * zones.str.fullmatch(_SUMMER).to_numpy(bool)
    plain = texts.str.replace(_ZONE, "", regex=True).str.replace(
        "([ T])24:00", r"\g<1>00:00", regex=True
    )
    with warnings.catch_warnings(action="ignore"):
        readings = [Times(seconds + shift, "dates") for seconds in _readings(plain)]
    if not _mostly(texts, r".*\d{4}.*"):
        # Years of two digits are all put into one century.
        readings += [Times(_unwrapped(times.values, _CENTURY), "dates") for times in readings]
    return max(readings, key=lambda times: (np.isfinite(times.values).sum(), times.evenness))


def _readings(texts: "pd.Series") -> Iterator[np.ndarray]:
    """The seconds under each form that the dates may have, the quick ones first."""
    import pandas as pd

    def read(**form: Any) -> np.ndarray:
        return _seconds(pd.to_datetime(texts, utc=True, errors="coerce", **form))

    forms: list[list[dict[str, Any]]] = [
        [{"format": "ISO8601"}],
        [{"format": "%b-%y"}],
        [{"dayfirst": False}, {"dayfirst": True}],
        [{"format": "mixed", "dayfirst": False}, {"format": "mixed", "dayfirst": True}],
    ]
    for alike in forms:
        readings = [read(**form) for form in alike]
        yield from readings
        if any(np.isfinite(seconds).sum() == texts.count() for seconds in readings):
            return
    # pandas 2 parses to nanoseconds, which reach back only to 1677.
    with suppress(ValueError):
        yield _seconds(pd.Series(np.array(texts.fillna("NaT").tolist(), "datetime64[s]")))
