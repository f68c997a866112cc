"""A table's times are found alike in a file and a DataFrame, or draw a warning or an error."""

import numpy as np
import pandas as pd
import pytest

from coverlearn import CoverlearnWarning, InputError, infer_series
from coverlearn.data import read_file
from coverlearn.inference._time_series import _series_from

pytestmark = pytest.mark.filterwarnings("ignore:(Gaps|The rows are not|An hour|The time steps)")

N = 360
HOURS = pd.date_range("2021-10-25 17:00", periods=N, freq="h")
BERLIN = HOURS.tz_localize("UTC").tz_convert("Europe/Berlin")
DAYS = pd.date_range("2019-12-03", periods=N)
WEEKS = pd.date_range("2014-06-02", periods=N, freq="7D")
MONTHS = pd.date_range("1990-01-01", periods=N, freq="MS")
PHASES = 2 * np.pi * np.arange(N) / 10
# The columns of times, and ten steps in words.
CLOCKS = {
    "dates": ({"date": MONTHS}, 304.4, "days"),
    "day first": ({"when": MONTHS.strftime("%d/%m/%Y")}, 304.4, "days"),
    "months": ({"period": MONTHS.strftime("%Y-%m")}, 304.4, "days"),
    "nameless numbers": ({"x": (1990 + np.arange(N) / 12).round(3)}, 10 / 12, ""),
    "year and month": ({"year": MONTHS.year, "month": MONTHS.month}, 304.4, "days"),
    "and a counter": ({"year": DAYS.year, "doy": DAYS.dayofyear, "t": range(N)}, 10, "days"),
    "date and time": ({"Date": HOURS.date, "Time": HOURS.time}, 10, "hours"),
    "date and hour": ({"day": HOURS.strftime("%d.%m.%Y"), "hour": HOURS.hour}, 10, "hours"),
    "mail": ({"sent": HOURS.strftime("%a, %d %b %Y %H:%M:%S GMT")}, 10, "hours"),
    "yyyymmdd": ({"date": DAYS.strftime("%Y%m%d").astype(int)}, 10, "days"),
    "yyyyww": ({"YearWeek": WEEKS.strftime("%G%V").astype(int)}, 70, "days"),
    "clocks go back": ({"time": BERLIN.tz_localize(None)}, 10, "hours"),
    "CET and CEST": ({"time": BERLIN.strftime("%Y-%m-%d %H:%M %Z")}, 10, "hours"),
    "centuries": ({"date": [f"{1650 + k}-01-01" for k in range(N)]}, 10, "years"),
    "overnight": ({"time": HOURS.strftime("%H:%M")}, 10, "hours"),
    "durations": ({"time": HOURS - HOURS[0]}, 10, "hours"),
    "one day": ({"date": ["2020-01-01"] * N, "time": np.arange(N) / 100}, 0.1, ""),
    "and weekdays": ({"date": DAYS, "weekday": DAYS.dayofweek}, 10, "days"),
    "spreadsheet": ({"Date": 44_000 + np.arange(N)}, 10, "days"),
    "julian days": ({"mjd": 58000.25 + np.arange(N) / 2}, 5, "days"),
}


def from_a_file(table, tmp_path, **options):
    table.to_csv(tmp_path / "series.csv", index=False)
    return read_file(tmp_path / "series.csv", window="auto", **options)._series


@pytest.mark.parametrize("onward", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("form", CLOCKS)
def test_the_times_give_the_order_the_missing_rows_and_the_unit(form, onward, tmp_path):
    columns, period, unit = CLOCKS[form]
    table = pd.DataFrame({name: np.asarray(values) for name, values in columns.items()})
    table = table.assign(level=np.sin(PHASES)).drop(index=[50, 51, 52, 120])[::onward]
    for series in (from_a_file(table, tmp_path), _series_from(table, None)):
        assert series.names == ["level"] and not series.doubts
        np.testing.assert_array_equal(series.positions, table.index)
        assert series.in_time([10]) == ([pytest.approx(period, rel=0.005)], unit)


@pytest.mark.parametrize(
    "index",
    [DAYS, DAYS.astype(str), DAYS.date, DAYS.to_period(), DAYS - DAYS[0], [DAYS.year, DAYS]],
    ids=["dates", "text", "objects", "periods", "durations", "levels"],
)
def test_an_index_gives_the_times(index):
    kept = np.delete(np.arange(N), [7, 8, 100])[::-1]
    series = _series_from(pd.Series(np.sin(PHASES), index).iloc[kept], None)
    np.testing.assert_array_equal(series.positions, kept)
    assert series.in_time([10]) == ([10], "days")


def test_measurements_named_like_times_stay_channels(rng):
    table = pd.DataFrame(rng.normal(9, 1, (N, 3)), DAYS, ["T", "hours", "reaction time"])
    table["HR"] = rng.integers(55, 90, N)
    assert _series_from(table, None).names == list(table)


def test_a_time_that_is_not_used_casts_doubt(rng):
    table = pd.DataFrame({"sampled": DAYS, "assayed": rng.permutation(DAYS), "y": np.sin(PHASES)})
    with pytest.warns(CoverlearnWarning, match="'assayed' looks like a time.*data.time"):
        found = infer_series(table)
    assert found.doubts == ["a column that looks like a time was not used"] and not found.confident
    assert (found.periods_in_time, found.time_unit) == ([pytest.approx(10, rel=1e-3)], "days")
    assert "a period of 10 days" in str(found)


@pytest.mark.parametrize(
    ("columns", "sign"),
    [
        ({"time": HOURS, "sensor": list("ABC") * (N // 3)}, "take turns between .* 'sensor'"),
        ({"Zeit": np.arange(N) // 3}, "'Zeit' looks like a time"),
    ],
)
@pytest.mark.filterwarnings("ignore:Columns without numbers")
def test_a_long_table_that_is_not_refused_casts_doubt(columns, sign):
    with pytest.warns(CoverlearnWarning, match=sign):
        assert _series_from(pd.DataFrame({**columns, "y": np.arange(N) % 3}), None).doubts


@pytest.mark.filterwarnings("ignore:.*take turns")
@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"time": np.arange(N) // 3, "sensor": list("ABC") * (N // 3)}, "3 values of 'sensor'"),
        ({"date": DAYS[np.arange(N) // 2]}, "Rows 0 and 1 .* have the same time in 'date'"),
        ({"ds": DAYS[np.arange(N) // 10] + (HOURS - HOURS[0])[np.arange(N) % 10]}, "time=false"),
        ({"date": ["2020-31-31", *DAYS[1:].astype(str)]}, "Row 0 .* '2020-31-31'"),
    ],
    ids=["long table", "repeats", "opening hours", "no date"],
)
def test_times_that_cannot_be_used_are_refused_with_the_way_out(columns, cause, tmp_path):
    table = pd.DataFrame({**columns, "level": np.sin(PHASES)})
    with pytest.raises(InputError, match=cause):
        from_a_file(table, tmp_path)
    assert from_a_file(table, tmp_path, time=False).positions.tolist() == list(range(N))
