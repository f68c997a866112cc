"""Periods and phases of time series, through Python and the command."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from coverlearn import CoverlearnWarning, InputError, infer_series, load_run
from coverlearn._series import cycles_of
from coverlearn.data import read_file
from scripts.inference_study.angles import phase_error

pytestmark = pytest.mark.slow

STEPS = np.arange(900)
TURN = 2 * np.pi
DRIFTING = TURN * np.cumsum(1 / np.linspace(28, 36, 900))
WAVES = {
    "whole period": (np.sin, TURN * STEPS / 12),
    "fractional period": (np.sin, TURN * STEPS / 17.3),
    "saw-tooth": (signal.sawtooth, TURN * STEPS / 41.7),
    "aliased saw-tooth": (signal.sawtooth, TURN * STEPS / 7.3),
    "pulses": (lambda phases: 8 * np.exp(60 * (np.cos(phases) - 1)), TURN * STEPS / 45),
    "drifting period": (np.sin, DRIFTING),
    "strong second harmonic": (lambda p: np.sin(p) + 2 * np.sin(2 * p), TURN * STEPS / 50),
}


@pytest.mark.parametrize("noise", [0, 0.3])
@pytest.mark.parametrize("name", WAVES)
def test_a_wave_on_a_trend_is_one_loop_with_its_period_and_phases(rng, name, noise):
    wave, phases = WAVES[name]
    found = infer_series(wave(phases) + (STEPS / 200) ** 2 + rng.normal(0, noise, 900))
    assert found.betti == found.cover.betti(found.threshold) == [1, 1, 0] and found.confident
    assert found.periods == [pytest.approx(TURN * 899 / np.ptp(phases), rel=0.01)]
    assert phase_error(found.angles[:, 0], phases) < 8


@pytest.mark.parametrize("ratio", [2**0.5, (1 + 5**0.5) / 2, np.pi])
def test_two_incommensurate_periods_are_a_torus(rng, ratio):
    phases = TURN * STEPS / [[20], [20 * ratio]]
    found = infer_series(np.sin(phases).sum(axis=0) + rng.normal(0, 0.2, 900))
    assert found.betti == [1, 2, 1] and found.confident
    assert sorted(found.periods) == pytest.approx([20, 20 * ratio], rel=0.01)
    by_period = found.angles.T[np.argsort(found.periods)]
    assert max(map(phase_error, by_period, phases)) < 8


def test_two_periods_in_a_simple_ratio_are_one_loop():
    found = infer_series(np.sin(TURN * STEPS / 20) + np.sin(TURN * STEPS / 30))
    assert found.periods == [pytest.approx(60, rel=0.01)]


@pytest.mark.parametrize("memory", [0, 0.9, 1])
def test_white_and_red_noise_and_random_walks_seldom_have_a_period(rng, memory):
    draws = [rng.normal(size=(n, 1)) for n in (60, 400, 2000) for _ in range(20)]
    found = [cycles_of(signal.lfilter([1], [1, -memory], draw, axis=0))[0] for draw in draws]
    assert np.mean([bool(cycles) for cycles in found]) <= 0.05


def test_no_period_says_what_it_rules_out_and_one_can_be_assumed(rng):
    walk = rng.normal(size=500).cumsum()
    found, asked = infer_series(walk), infer_series(walk, loops=1)
    assert found.betti == asked.betti == [1, 0, 0] and found.angles.shape == (500, 0)
    assert "No period of 2 to 125 rows" in found.rules_out
    assert asked.angles.shape == (500, 1) and asked.assumed[0].p_value > 0.05
    assert infer_series(np.ones(50)).periods == infer_series(np.arange(50)).periods == []


@pytest.mark.parametrize(("name", "periods"), [("co2", [12]), ("demand", [48]), ("dax", [])])
def test_measured_series(data_folder, name, periods):
    found = infer_series(pd.read_csv(data_folder / "series" / f"{name}.csv"))
    assert found.periods == pytest.approx(periods, rel=0.005)


def test_the_week_is_noted_and_given_on_request(data_folder):
    path = data_folder / "series" / "demand.csv"
    assert "Every 7 periods make a slower cycle" in " ".join(read_file(path, window="auto").notes)
    assert infer_series(pd.read_csv(path), loops=2).periods == pytest.approx([48, 336], rel=0.005)


def test_gaps_uneven_times_and_several_channels(rng):
    hours = np.sort(rng.uniform(0, 900, 900))
    phases = TURN * hours / 24
    channels = np.column_stack([1000 * np.cos(phases), np.sin(phases), rng.normal(size=900)])
    channels[100:130, 0] = np.nan
    with pytest.warns(CoverlearnWarning) as said:
        found = infer_series(channels[::-1], times=hours[::-1])
    assert all(w in " ".join(str(s.message) for s in said) for w in ("order", "uneven", "filled"))
    assert found.periods == [pytest.approx(24, rel=0.02)]
    assert np.median(np.cos(found.angles[::-1, 0] - phases)) > 0.99


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"times": STEPS // 2}, "Rows 0 and 1 .* have the same time"),
        ({"times": STEPS + 5000 * (STEPS > 400)}, "gaps in 85% of its time steps"),
        ({"times": ["noon"] * 900}, "no numbers or dates"),
        ({"window": 600}, "over half"),
        ({"window": "long"}, "a number of rows or 'auto'"),
    ],
)
def test_what_cannot_be_read_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        infer_series(np.sin(STEPS), **options)


def test_a_blank_line_is_a_gap_and_a_series_gets_a_hint(tmp_path):
    lines = ["level", *(f"{value:.3f}" for value in np.sin(TURN * np.arange(120) / 10))]
    lines[40] = ""
    (tmp_path / "series.csv").write_text("\n".join(lines))
    assert read_file(tmp_path / "series.csv", window=7).points.shape == (120, 7)
    with pytest.warns(CoverlearnWarning, match="data.window=auto"):
        read_file(tmp_path / "series.csv")


def test_the_command_gives_periods_phases_and_a_nerve_with_the_loop(command, tmp_path):
    phases = TURN * np.arange(360) / 12
    table = pd.DataFrame({"time": pd.date_range("2024-02-20", periods=360, freq="2h")})
    table.assign(level=np.cos(phases)).to_csv(tmp_path / "series.csv", index=False)
    job = ("data=file", "data.path=series.csv", "data.window=auto", "logger=none")
    code, said = command(*job, "hydra.run.dir=run")
    metrics = json.loads((tmp_path / "run/metrics.json").read_text())
    assert code == 0 and "period of 24 hours" in said and "window of 12 rows" in said
    assert metrics["periods"] == [pytest.approx(12, rel=1e-3)] and metrics["betti"] == [1, 1, 0]
    assert np.cos(pd.read_csv(tmp_path / "run/angles.csv")["angle_1"] - phases).min() > 0.99
    stored = load_run(tmp_path / "run").topology
    assert stored.periods == metrics["periods"]
    assert stored.periods_in_time == metrics["periods_in_time"] == [pytest.approx(24, rel=1e-3)]
    assert stored.time_unit == metrics["time_unit"] == "hours"
