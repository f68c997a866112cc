"""What `reg="auto"` and `threshold="auto"` promise on ordinary data."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn import datasets
from sklearn.preprocessing import scale

from coverlearn import CoverlearnWarning, InputError, ShapeDiscover
from coverlearn.cover import markers
from coverlearn.data import load_dataset, read_file

pytestmark = pytest.mark.slow


def pictured(points, **options):
    return ShapeDiscover(reg="auto", threshold="auto", **options).fit(points)


def assert_a_fair_picture(points):
    model = pictured(points)
    sizes = model.cover_.sizes(model.threshold_)
    assert sizes.min() >= len(points) / 100
    assert model.cover_.betti(model.threshold_) == model.topology_.betti
    by_paper = pictured(points, loss="paper")
    assert by_paper.cover_.betti(by_paper.threshold_, 0) == [connected_components(model.graph_)[0]]


@pytest.mark.parametrize("name", ["iris", "wine", "breast_cancer", "diabetes", "digits"])
def test_bundled_tables_keep_their_elements_and_components(name):
    assert_a_fair_picture(scale(getattr(datasets, f"load_{name}")().data))


@pytest.mark.parametrize("name", ["mpg.csv", "penguins.csv", "brain_networks.csv.gz", "geyser.csv"])
def test_real_tables_do_too(data_folder, name):
    table = read_file(data_folder / "tables" / name, standardize=True, drop_incomplete=True)
    assert_a_fair_picture(table.coordinates())


@pytest.mark.parametrize("seed", range(10))
def test_a_small_circle_is_a_ring(seed):
    model = pictured(load_dataset("circle", n_points=200, seed=seed).points, random_state=seed)
    assert model.cover_.betti(model.threshold_, 1) == [1, 1]


def test_copies_of_a_row_count():
    line = np.linspace(0, 1, 300)[:, None]
    model = pictured(np.vstack([line, np.repeat(line[:100], 30, axis=0)]))
    plain = pictured(line)
    assert len(set(model.labels_[:100])) > len(set(plain.labels_[:100])) + 1


def test_the_papers_settings_warn_and_name_the_remedy():
    points = scale(datasets.load_breast_cancer().data)
    with pytest.warns(CoverlearnWarning, match=r"collapsed to \d of its 15 elements.*loss='nerve'"):
        ShapeDiscover().fit(points)
    with pytest.warns(CoverlearnWarning, match=r"falls into \d+ parts.*loss='nerve'"):
        apart = ShapeDiscover(reg=0.5).fit(points)
    lowered = ShapeDiscover(reg=0.5, threshold="auto").fit(points)
    np.testing.assert_array_equal(lowered.cover_.memberships, apart.cover_.memberships)
    assert lowered.cover_.betti(lowered.threshold_, 0) == [1]


@pytest.mark.parametrize("setting", [{"reg": "often"}, {"overlap": 1}, {"threshold": "low"}])
def test_a_wrong_value_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        ShapeDiscover(3, **setting).fit(np.eye(20))


def test_markers_are_the_plain_standardised_means():
    points = datasets.load_wine().data
    cover = pictured(scale(points)).cover_
    names = [str(column) for column in range(points.shape[1])]
    expected = np.array([scale(points)[cover.members(e, 0.4)].mean(axis=0) for e in range(15)])
    for matrix in (points + 1e8, sparse.csr_array(points)):
        table = markers(cover, 0.4, matrix, names, count=3)
        at = table["element"], table["feature"].astype(int)
        np.testing.assert_allclose(table["shift"], expected[at], atol=1e-5)
        largest = np.sort(abs(expected))[:, -3:]
        np.testing.assert_allclose(np.sort(abs(expected[at]).reshape(15, 3)), largest, atol=1e-5)
