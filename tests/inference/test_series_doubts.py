"""What only resembles a period gets none, or a doubt; and what hides one is taken out."""

import numpy as np
import pytest

from coverlearn import CoverlearnWarning, infer_series
from coverlearn.data import read_table
from coverlearn.graph import UmapGraph
from coverlearn.inference import HoleSearch, infer, infer_on_series
from coverlearn.inference._time_series import _series_from
from coverlearn.inputs import Input
from scripts.inference_study.series import NOISES, answer, rossler

STEPS = np.arange(900)
TURN = 2 * np.pi


def periods_of(series):
    return [cycle.period for cycle in series.cycles[0]]


@pytest.mark.parametrize("name", ["blue", "alternating", "interpolated", "low-pass", "band-pass"])
def test_coloured_noise_seldom_has_a_confident_period(name):
    draws = (NOISES[name](np.random.default_rng(seed), 1000) for seed in range(10))
    assert sum(answer(draw)[1] for draw in draws) <= 1


def test_overtones_stronger_than_their_fundamental_are_one_loop(rng):
    heights = [0.3, 0.2, 0.2, 0.4, 1, 0.9]
    wave = np.sin(np.outer(TURN * STEPS / 75, range(1, 7)) + rng.uniform(0, TURN, 6)) @ heights
    assert answer(wave + rng.normal(0, 0.2, 900)) == ([pytest.approx(75, rel=0.01)], True)


def test_a_faint_fundamental_casts_doubt_on_its_overtone(rng):
    wave = 0.1 * np.sin(TURN * STEPS / 50) + np.sin(TURN * STEPS / 25) + rng.normal(0, 0.2, 900)
    assert "overtone of one of 50" in _series_from(wave, None).cycles[0][0].doubt


def test_a_week_is_no_overtone_of_a_year(rng):
    days = np.arange(1456)
    wave = np.sin(TURN * days / 7) + 2 * np.sin(TURN * days / 364) + rng.normal(0, 0.5, 1456)
    assert sorted(answer(wave)[0]) == pytest.approx([7, 364], rel=0.02)


def test_a_few_turns_that_die_away_are_confident(rng):
    wave = np.exp(-STEPS[:150] / 70) * np.sin(TURN * STEPS[:150] / 24) + rng.normal(0, 0.03, 150)
    assert answer(wave) == ([pytest.approx(24, rel=0.02)], True)


def test_a_chaotic_oscillator_has_its_mean_turn_or_a_doubt():
    for stretch in np.split(rossler(6000, 0.25, (1, 1, 0)), 4):
        for periods, is_clear in map(answer, stretch.T):
            assert periods and (not is_clear or periods == [pytest.approx(23.5, rel=0.02)])


@pytest.mark.parametrize("code", [-999, 9999, 1e20, -40])
def test_a_code_for_no_value_is_a_gap_and_casts_doubt(rng, code):
    values = 20 + np.sin(TURN * STEPS / 24) + rng.normal(0, 0.3, 900)
    values[rng.choice(900, 20, replace=False)] = code
    with pytest.warns(CoverlearnWarning) as said:
        series = _series_from(values, None)
    assert f"is {code:g} in 20 rows" in str(said[0].message)
    assert periods_of(series) == [pytest.approx(24, rel=0.01)] and series.doubts


def test_the_user_settles_what_is_a_code_and_closed_days_are_none(rng):
    values = 200 + np.sin(TURN * STEPS / 7) + rng.normal(0, 0.3, 900)
    assert not _series_from(np.where(STEPS % 7 == 6, 0, values), None).doubts
    table = {"level": np.where(STEPS % 7 == 6, -999, values)}
    for missing, n_gaps in (([-999], 128), ([], 0)):
        series = read_table(table, window="auto", missing=missing)._series
        assert np.isnan(series.measured).sum() == n_gaps and not series.doubts


def test_spikes_are_cut_back_unless_they_keep_a_beat(rng):
    values = np.sin(TURN * STEPS / 7) + rng.normal(0, 0.3, 900)
    with pytest.warns(CoverlearnWarning, match="spikes at 15 time steps"):
        series = _series_from(values + rng.permutation(STEPS < 15) * rng.uniform(50, 90, 900), None)
    assert periods_of(series) == [pytest.approx(7, rel=0.01)]
    pulses = rng.normal(0, 0.3, 900) + 50 * (STEPS % 60 == 5)
    assert periods_of(_series_from(pulses, None)) == [pytest.approx(60, rel=0.01)]


def test_long_bursts_do_not_hide_a_period(rng):
    values = np.sin(TURN * STEPS / 24) + rng.normal(0, 0.3, 900)
    for start, height in ((100, 90), (230, 140), (700, 60)):
        values[start : start + 30] += height
    with pytest.warns(CoverlearnWarning, match="90 extreme values, from 5.* hid a period"):
        assert periods_of(_series_from(values, None)) == [pytest.approx(24, rel=0.01)]


@pytest.mark.filterwarnings("ignore:(Gaps|The time steps)")
def test_a_period_under_two_steps_is_named_and_its_alias_is_not_confident(rng):
    nights = np.flatnonzero(rng.random(300) < 0.8)
    days = nights + rng.uniform(0, 0.25, len(nights))
    noise = rng.normal(0, 0.2, len(days))
    with pytest.warns(CoverlearnWarning, match=r"a period of 0\.77.* fits best"):
        found = infer_series(np.sin(TURN * days / 0.7713) + noise, times=days)
    assert not found.confident and "alias" in found.doubts[0]
    assert not _series_from(np.sin(TURN * days / 17) + noise, days).doubts


def test_a_doubt_about_the_input_reaches_the_answer_for_points_and_for_a_series(rng):
    angles = TURN * STEPS[:120] / 12.1
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.02, (120, 2))
    given, search = Input(ring, False, doubts=["a cause"]), HoleSearch(1, 11, 0)
    by_series = infer_on_series(_series_from(ring, None), given, search)
    for found, _ in (infer(given, UmapGraph(), search), by_series):
        assert found.betti == [1, 1] and found.doubts == ["a cause"] and "a cause" in str(found)
        assert not (found.confident or found.components_confident)
