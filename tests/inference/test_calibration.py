"""P-values are ranks among stored draws, and those are draws of the search as it is."""

import numpy as np
import pytest

from coverlearn import infer_topology
from coverlearn.inference import MOST_ROWS, Hole, _covers, _density_subsets, _infer, stored_draws
from coverlearn.inference._calibration import FORKS, HOLES, LEVEL, LINES, SPLITS
from scripts.inference_study.null import DETECTORS, draw, draws_due

FAMILIES = (HOLES, SPLITS, FORKS, LINES)
TESTS = [(family, detector) for family in FAMILIES for detector in family.shares]
REDRAW = "The search has changed. Run python -m scripts.inference_study.null"


def stale(detector, n_rows):
    """The seeds, of the highest stored draws, whose score the search no longer gives."""
    stored = stored_draws()[detector][n_rows]
    highest = np.argsort(-stored, kind="stable")[: np.clip(2000 // n_rows, 1, 25)].tolist()
    # Another processor's rounding can move a spreading time by one step of its grid.
    return [s for s in highest if draw(detector, n_rows, s) != pytest.approx(stored[s], rel=0.02)]


def test_every_detector_has_its_draws_up_to_the_most_rows_searched():
    assert set(stored_draws()) == set(DETECTORS) == {detector for _, detector in TESTS}
    for detector, by_size in stored_draws().items():
        assert {n_rows: len(own) for n_rows, own in by_size.items()} == draws_due(detector)
    counts = draws_due("loops")
    assert counts.pop(MOST_ROWS) >= 200 and min(counts.values()) >= 400 and max(counts) < MOST_ROWS


@pytest.mark.slow
@pytest.mark.parametrize("detector", DETECTORS)
def test_the_stored_draws_are_those_of_the_search_as_it_is(detector):
    for n_rows in draws_due(detector):
        assert not stale(detector, n_rows), REDRAW


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (_covers, "_OVERLAP", 0.45),
        (_covers, "_SIZES", (8, 12, 20)),
        (_density_subsets, "_STARTS_IF_SMALL", 5),
    ],
)
def test_a_change_to_the_search_makes_the_draws_stale(monkeypatch, module, name, value):
    monkeypatch.setattr(module, name, value)
    assert stale("loops", 108)


@pytest.mark.parametrize(
    ("family", "n_rows"),
    [(f, n_rows) for f in FAMILIES for n_rows in draws_due(next(iter(f.shares)))],
)
def test_the_draws_own_p_values_are_their_ranks(family, n_rows):
    """A draw's least p-value over the detectors is (1 + r) / (1 + B), itself among the r."""
    by_detector = []
    for detector in family.shares:
        test, scores = family.test(detector, n_rows), stored_draws()[detector].get(n_rows, ())
        by_detector += [[test.p_value(test.strength(s) * (1 - 1e-12)) for s in scores]]
    least = np.sort(np.min([own for own in by_detector if own], axis=0))
    n_draws = len(least)
    assert least[0] == 2 / (1 + n_draws)
    assert (least >= (2 + np.arange(n_draws)) / (1 + n_draws) - 1e-12).all()
    assert 0.8 * LEVEL <= np.mean(least <= LEVEL) <= LEVEL


@pytest.mark.parametrize(("family", "detector"), TESTS)
@pytest.mark.parametrize("n_rows", [20, 100, 777, MOST_ROWS])
def test_a_strength_of_one_meets_the_level_and_a_share_of_it_takes_more(family, detector, n_rows):
    test = family.test(detector, n_rows)
    assert test.p_value(0.999) > LEVEL >= test.p_value(1)
    assert test.p_value(1e9) == 1 / (1 + test.n_draws)
    assert family.test(detector, n_rows, 0.5).critical_value > test.critical_value


@pytest.mark.parametrize(
    ("p_value", "n_draws", "words"),
    [(1 / 401, 400, "p < 0.0025"), (2 / 401, 400, "p = 0.005"), (1 / 201, 200, "p < 0.005")],
)
def test_a_p_value_beyond_the_draws_is_said_as_a_bound(p_value, n_draws, words):
    assert str(Hole(1, 3.0, True, [], [], p_value, n_draws=n_draws)).endswith(words)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_rows", "searched", "drawn"),
    [
        (100, "the 100", "of 108"),
        (2500, "the 2,500", "of 3,000"),
        (9000, "6,000 of the 9,000", "of 6,000"),
    ],
)
def test_the_methods_name_the_draws_behind_the_p_value(ring, n_rows, searched, drawn):
    found = infer_topology(ring(n_rows)[0], 1)
    assert f"from {searched} rows" in found.methods
    assert f"{found.holes[0].n_draws} uniform samples {drawn} rows" in found.methods


@pytest.mark.slow
def test_components_and_the_retry_on_clumps_share_one_level(monkeypatch, rng):
    searches, search = [], _infer.search

    def recorded(*arguments):
        searches.append(search(*arguments))
        return searches[-1]

    monkeypatch.setattr(_infer, "search", recorded)
    infer_topology(np.repeat(40 * np.eye(14), 30, axis=0) + rng.normal(size=(420, 14)), 1)
    shares = [[evidence.share for evidence in found.covered] for found in searches]
    assert len(shares[0]) == 14 and list(map(sum, shares)) == pytest.approx([0.5, 0.5])
