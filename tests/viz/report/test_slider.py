import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coverlearn import FuzzyCover
from coverlearn.viz._shown import sample_across_overlaps
from coverlearn.viz.report import _slider


@given(st.integers(1, 7), st.sampled_from([np.float32, np.float64]), st.integers(0, 99))
def test_counts_are_exact_at_every_stop_even_on_ties(n_cover, dtype, seed):
    memberships = (np.random.default_rng(seed).random((12, n_cover)) ** 2).round(1)
    memberships[:, 0] = np.where(memberships.max(axis=1) < 1, 1, memberships[:, 0])
    cover = FuzzyCover(memberships.astype(dtype))
    stops = np.array([0.95, 0.7, 0.6, 0.5, 0.3, 0.1, 0.0])
    counts = _slider.count_entries(_slider.entries_of(cover.memberships, stops), len(stops))
    triangles = _slider.triangle_entries(cover, stops, 3)
    betti = _slider.betti_at(cover.barcode(), _slider.stop_scales(cover, stops))
    for index, threshold in enumerate(stops.tolist()):
        found = np.diag(counts["sizes"][:, : index + 1].sum(axis=1))
        for (one, other), added in zip(counts["edges"], counts["overlaps"], strict=True):
            found[one, other] = added[: index + 1].sum()
        assert np.array_equal(found, np.triu(cover.overlaps(threshold)))
        present = triangles["vertices"][triangles["entries"] <= index]
        assert np.array_equal(present, cover.nerve().at(threshold).simplices[2])
        assert betti[index] == cover.betti(threshold)


def test_the_slider_ends_before_the_nerve_is_too_dense():
    along = np.linspace(0, 200, 2000)
    cover = FuzzyCover(np.exp(-np.abs(along[:, None] - np.arange(200)) / 4))
    stops = _slider.choose_stops(cover, 40.0, [0.4321])
    assert 0.4321 in stops and (np.diff(stops) < 0).all()
    assert 1_500 < np.count_nonzero(np.triu(cover.overlaps(stops[-1]), 1)) <= 3_000
    start = stops.tolist().index(0.4321)
    assert start <= _slider.triangle_entries(cover, stops, start)["lastStop"] < len(stops) - 1


def test_the_feature_sample_reaches_small_overlaps_without_bias():
    inside = np.repeat([[True, False], [False, True], [True, True]], [30_000, 9_900, 100], axis=0)
    rows, weights = sample_across_overlaps(inside, 2_000, seed=0)
    assert len(rows) == 2_000
    assert inside[rows].all(axis=1).sum() > 40
    assert weights @ inside[rows] == pytest.approx(inside.sum(axis=0), rel=0.1)
