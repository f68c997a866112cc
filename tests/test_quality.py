"""The quality that the docs promise, as medians over seeds 0 to 4 unless a test says otherwise."""

import numpy as np
import pytest

from coverlearn import ShapeDiscover, recovery_quotient
from coverlearn.data import load_dataset

pytestmark = pytest.mark.slow


def median_quotient(name, n_cover, **options):
    quotients = []
    for seed in range(5):
        data = load_dataset(name, seed=seed)
        cover = ShapeDiscover(n_cover, random_state=seed, **options).fit(data.points).cover_
        quotients.append(recovery_quotient(cover.barcode(len(data.betti) - 1), data.betti))
    return np.median(quotients)


@pytest.mark.parametrize(
    ("name", "n_cover", "model", "least"),
    [
        ("sphere2", 5, "matrix", 0.68),
        ("sphere3", 19, "matrix", 0.42),
        ("sphere2", 5, "mlp", 0.7),
        ("sphere3", 19, "gnn", 0.45),
    ],
)
def test_spheres_are_recovered(name, n_cover, model, least):
    assert median_quotient(name, n_cover, model=model) >= least


@pytest.mark.parametrize(
    ("name", "n_cover", "options", "least"),
    [
        ("human", 19, {}, 0.55),
        ("human", 19, {"model": "gnn"}, 0.55),
        ("dynamical", 52, {"n_init": 2}, 0.28),
        ("dynamical", 52, {"model": "mlp"}, 0.25),
        ("dynamical", 52, {"loss": {"anchor": 3.0}, "early_stopping": False}, 0.3),
        ("grid_cells", 15, {}, 0.14),
    ],
)
def test_real_shapes_are_recovered(data_folder, name, n_cover, options, least):
    assert median_quotient(name, n_cover, **options) >= least


@pytest.mark.parametrize("seed", range(3))
def test_several_starts_are_no_worse_than_one(seed):
    points = load_dataset("sphere2", n_points=600, seed=seed).points
    one, several = (ShapeDiscover(9, n_init=n, random_state=seed).fit(points) for n in (1, 3))
    quotients = [recovery_quotient(fit.cover_.barcode(), [1, 0, 1]) for fit in (one, several)]
    assert 0 < quotients[0] <= quotients[1]


@pytest.mark.parametrize("model", ["matrix", "mlp", "gnn"])
def test_unseen_digits_are_placed_as_well_as_seen_ones(data_folder, model):
    """One split, from seed 0."""
    data = load_dataset("optdigits")
    digits = data.labels.astype(int)
    unseen, seen = np.split(np.random.default_rng(0).permutation(5620), [1124])
    fitted = ShapeDiscover(model=model).fit(data.points[seen])
    majority = np.array(
        [np.bincount(digits[seen][fitted.labels_ == i], minlength=1).argmax() for i in range(15)]
    )
    seen_rate = np.mean(majority[fitted.labels_] == digits[seen])
    unseen_rate = np.mean(majority[fitted.predict(data.points[unseen])] == digits[unseen])
    print(f"seen {seen_rate:.3f}, unseen {unseen_rate:.3f}")
    assert seen_rate > 0.8 and abs(unseen_rate - seen_rate) <= 0.03
