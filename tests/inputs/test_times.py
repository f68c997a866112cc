"""Every way of writing a time gives the same steps."""

import numpy as np
import pandas as pd
import pytest

from coverlearn import InputError
from coverlearn.inputs import cycle_times, is_time_text, joined_times, read_times, time_name

HOUR, DAY = 3600, 86400
HOURS = pd.date_range("2021-10-29 17:00", periods=120, freq="h")
DAYS = pd.date_range("2019-12-03", periods=100)
WEEKS = pd.date_range("2014-06-02", periods=200, freq="7D")
MONTHS = pd.date_range("1995-01-01", periods=100, freq="MS")
BERLIN = HOURS.tz_localize("UTC").tz_convert("Europe/Berlin")
SPANS = HOURS - HOURS[0]
ENDING_AT_24 = [f"{t:%Y-%m-%d} {t.hour + 1:02}:00" for t in HOURS]
WRITTEN = {
    "index": (HOURS, HOUR),
    "zoned": (BERLIN, HOUR),
    "offsets": (BERLIN.astype(str), HOUR),
    "CET and CEST": (BERLIN.strftime("%Y-%m-%d %H:%M:%S %Z"), HOUR),
    "unix date": (BERLIN.strftime("%a %b %d %H:%M:%S %Z %Y"), HOUR),
    "mail": (HOURS.strftime("%a, %d %b %Y %H:%M:%S GMT"), HOUR),
    "american": (HOURS.strftime("%m/%d/%Y %I:%M %p"), HOUR),
    "german": (HOURS.strftime("%d.%m.%y %H:%M"), HOUR),
    "zone's name": (BERLIN.strftime("%Y-%m-%dT%H:%M:%S%z[Europe/Berlin]"), HOUR),
    "javascript": (BERLIN.strftime("%a %b %d %Y %H:%M:%S GMT%z (Central European Time)"), HOUR),
    "server log": (BERLIN.strftime("%d/%b/%Y:%H:%M:%S %z"), HOUR),
    "camera": (HOURS.strftime("%Y:%m:%d %H:%M:%S"), HOUR),
    "file name": (HOURS.strftime("%Y-%m-%d_%H-%M-%S"), HOUR),
    "intervals": (HOURS.strftime("%d.%m.%Y %H:00 - %d.%m.%Y %H:59"), HOUR),
    "japanese": (DAYS.strftime("%Y年%m月%d日"), DAY),
    "two-digit years": ([f"07/15/{year % 100:02}" for year in range(1950, 2020)], 365 * DAY),
    "24:00": (ENDING_AT_24, HOUR),
    "compact": (HOURS.strftime("%Y%m%dT%H%M%SZ"), HOUR),
    "yyyymmddhh": (HOURS.strftime("%Y%m%d%H").astype(int), HOUR),
    "unix milliseconds": (HOURS.as_unit("ms").asi8, HOUR),
    "categories": (pd.Categorical(HOURS.astype(str)), HOUR),
    "clock": (HOURS.strftime("%H:%M"), HOUR),
    "clock with PM": (HOURS.strftime("%I:%M:%S %p"), HOUR),
    "time objects": (HOURS.time, HOUR),
    "minutes and seconds": ([f"{s // 60 % 60:02}:{s % 60:02}" for s in range(0, 5000, 20)], 20),
    "durations": (SPANS, HOUR),
    "durations as text": (SPANS.astype(str), HOUR),
    "python's durations": (list(map(str, SPANS.to_pytimedelta())), HOUR),
    "with a unit": ([f"{5 * k} min" for k in range(50)], 300),
    "date objects": (DAYS.date, DAY),
    "day first": (DAYS.strftime("%d/%m/%Y"), DAY),
    "month first": (DAYS.strftime("%m/%d/%Y"), DAY),
    "month's name": (DAYS.strftime("%d %B %Y"), DAY),
    "month's name first": (DAYS.strftime("%b %d, %Y"), DAY),
    "yyyymmdd": (DAYS.strftime("%Y%m%d").astype(int), DAY),
    "day of the year": (DAYS.strftime("%Y%j").astype(int), DAY),
    "yyyyww": (WEEKS.strftime("%G%V").astype(int), 7 * DAY),
    "iso weeks": (WEEKS.strftime("%G-W%V"), 7 * DAY),
    "yyyymm": (MONTHS.strftime("%Y%m").astype(int), 30 * DAY),
    "periods": (MONTHS.to_period(), 30 * DAY),
    "Jan-95": (MONTHS.strftime("%b-%y"), 30 * DAY),
    "1995 Jan": (MONTHS.strftime("%Y %b"), 30 * DAY),
    "1995M01": (MONTHS.strftime("%YM%m"), 30 * DAY),
    "01/1995": (MONTHS.strftime("%m/%Y"), 30 * DAY),
    "quarters": ([f"{1990 + k // 4} Q{k % 4 + 1}" for k in range(40)], 91 * DAY),
    "three centuries": ([f"{year}-01-01" for year in range(1700, 2009)], 365 * DAY),
    "before 1677": ([f"{year}-07-01" for year in range(1500, 1800)], 365 * DAY),
}


@pytest.mark.parametrize("onward", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("form", WRITTEN)
def test_each_form_gives_its_step(form, onward):
    values, step = WRITTEN[form]
    times = read_times(values[::onward], "time")
    np.testing.assert_allclose(np.diff(times.values), onward * step, rtol=0.07)
    assert times.kind != "numbers" and is_time_text(values) == (np.asarray(values).dtype != int)


def test_arrow_times():
    pytest.importorskip("pyarrow")
    for values, dtype in ((HOURS, "timestamp[s]"), (SPANS, "duration[s]"), (DAYS, "date32")):
        times = read_times(pd.Index(pd.Series(values).astype(f"{dtype}[pyarrow]")))
        assert set(np.diff(times.values)) == {(values[1] - values[0]).total_seconds()}


def test_numbers_that_only_resemble_dates_stay_numbers():
    for start in (200_001, 201_901, 20_190_101):
        assert read_times(start + np.arange(200), "time").kind == "numbers"
    assert read_times([58000.1, 58001.2], "MJD").unit == "days"


@pytest.mark.parametrize(
    ("parts", "step"),
    [
        ({"date": HOURS.strftime("%d/%m/%Y"), "clock": HOURS.strftime("%I:%M %p")}, HOUR),
        ({"date": HOURS.date, "clock": HOURS.strftime("%H.%M.%S")}, HOUR),
        ({"date": HOURS.date, "clock": 100 * HOURS.hour}, HOUR),
        ({"date": HOURS.strftime("%Y%m%d").astype(int), "hours": HOURS.hour + 1}, HOUR),
        ({"years": DAYS.year, "days": DAYS.dayofyear}, DAY),
        ({"years": DAYS.year, "months": DAYS.month, "days": DAYS.day}, DAY),
        ({"years": MONTHS.year, "months": MONTHS.month_name()}, 30 * DAY),
        ({"years": WEEKS.isocalendar().year, "weeks": WEEKS.isocalendar().week}, 7 * DAY),
        ({"hours": HOURS.hour}, HOUR),
    ],
)
def test_times_in_parts(parts, step):
    np.testing.assert_allclose(np.diff(joined_times(parts).values), step, rtol=0.07)


def test_names_of_times():
    named = {"Time (s)": "seconds", "YEAR": "years", "YearWeek": "time", "sample_date": "time"}
    named |= {"T": "maybe", "HJD": "days", "min": "", "height": "", "update": ""}
    assert {name: time_name(name) for name in named} == named


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        (["05:30 PM", "12:15 AM", "", "12:00 pm"], [17.5, 0.25, np.nan, 12]),
        (["6 PM", "7am", "12 AM"], [18, 7, 0]),
        (["17:30:00", "30:00", "ZT06:30"], [17.5, 30, 6.5]),
        (["ZT0_rep1", "rep2_ZT14", "GSM12_liver_CT22_3.bam"], [0, 14, 22]),
        (["WT1_6h_2", "KO2_12hr_1", "T18_rep3", "24_rep1"], [6, 12, 18, 24]),
        (["30min", "2h"], [0.5, 2]),
        (["3d", "-5d"], [3, -5]),
        (["0 days 06:00:00", "1 days 01:30:00"], [6, 25.5]),
        (["2021-03-01 06:00+01:00", "2021-03-02 07:30+01:00"], [6, 31.5]),
        (HOURS[:2], [17, 18]),
        (SPANS[:2], [0, 1]),
    ],
)
def test_known_times_in_a_cycle(written, hours):
    np.testing.assert_allclose(cycle_times(written), hours)


def test_an_entry_that_is_no_time_is_named():
    with pytest.raises(InputError, match=r"Row 2 .* '2020-13-45', which is no time"):
        read_times(["2020-01-01", "2020-01-02", "2020-13-45"])
    with pytest.raises(InputError, match="'a1_b2', which is no time"):
        cycle_times(["ZT0", "a1_b2"])
