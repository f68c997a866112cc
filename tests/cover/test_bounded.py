import numpy as np
import pytest

from coverlearn import CoverlearnWarning, FuzzyCover
from coverlearn.cover import betti_curves


def test_the_barcode_of_noise_is_cut_and_exact_up_to_there():
    cover = FuzzyCover(np.random.default_rng(0).random((3000, 60)))
    with pytest.warns(CoverlearnWarning, match="holes at once.*cut at scale"):
        bars = cover.barcode()
    for scale in np.array([0.3, 0.6, 0.99]) * bars.cut:
        assert betti_curves(bars, [scale])[0].tolist() == cover.betti(np.exp(-scale))


def test_a_large_nerve_with_few_holes_stays_whole():
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (2000, 1))
    cover = FuzzyCover(np.exp(3 * np.cos(angles - np.linspace(0, 2 * np.pi, 36, endpoint=False))))
    bounded, whole = cover.barcode(), cover.barcode(floor=0)
    assert bounded.cut == np.inf
    for ours, expected in zip(bounded, whole, strict=True):
        np.testing.assert_array_equal(ours, expected)


@pytest.mark.parametrize("n_cover", [5, 200])
def test_overlaps_count_shared_rows(n_cover):
    cover = FuzzyCover(np.random.default_rng(0).random((10_500, n_cover)))
    inside = (cover.memberships > 0.9).astype(float)
    np.testing.assert_array_equal(cover.overlaps(0.9), inside.T @ inside)
