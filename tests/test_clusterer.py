import json

import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist
from sklearn import datasets
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from coverlearn import CoverClustering, CoverlearnWarning, InputError
from coverlearn.clustering._hierarchy import _overlaps
from coverlearn.viz import plot_hierarchy

pytestmark = pytest.mark.slow

MOONS, MOON = datasets.make_moons(600, noise=0.06, random_state=0)
DIGITS, DIGIT = datasets.load_digits(return_X_y=True)


@pytest.mark.filterwarnings("ignore::coverlearn.CoverlearnWarning")
@parametrize_with_checks([CoverClustering(n_neighbors=5)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_digits_that_touch_are_told_apart_and_new_ones_placed():
    fitted = CoverClustering().fit(DIGITS[200:])
    assert adjusted_rand_score(DIGIT[200:], fitted.labels_) > 0.7
    assert adjusted_rand_score(DIGIT[:200], fitted.predict(DIGITS[:200])) > 0.7
    np.testing.assert_array_equal(fitted.predict(DIGITS[200:]), fitted.labels_)
    np.testing.assert_allclose(fitted.memberships_.sum(axis=1), 1, rtol=1e-5)
    assert (np.diff(np.bincount(fitted.labels_)) <= 10).all()
    assert 0 < np.mean(fitted.memberships_.max(axis=1) < 0.8) < 0.5


@pytest.mark.parametrize(("n_rows", "width"), [(100, 2), (1000, 2), (1000, 50), (5000, 10)])
def test_one_gaussian_is_one_cluster(n_rows, width):
    points = np.random.default_rng(0).normal(size=(n_rows, width))
    assert CoverClustering().fit(points).n_clusters_ == 1


@pytest.mark.parametrize("count", [16, 30])
def test_clusters_as_small_as_the_elements_are_found(count):
    points, blob = datasets.make_blobs(1000, 20, centers=count, cluster_std=3.5, random_state=0)
    assert adjusted_rand_score(blob, CoverClustering().fit_predict(points)) > 0.85


def test_moons_are_found_from_points_distances_and_copies():
    assert adjusted_rand_score(MOON, CoverClustering().fit_predict(MOONS)) == 1
    by_distance = CoverClustering(metric="precomputed").fit_predict(cdist(MOONS, MOONS))
    assert adjusted_rand_score(MOON, by_distance) == 1
    twice = CoverClustering().fit_predict(np.vstack([MOONS, MOONS]))
    assert adjusted_rand_score(np.tile(MOON, 2), twice) == 1


@pytest.mark.parametrize("count", [1, 4, 10])
def test_a_given_number_cuts_the_hierarchy_as_scipy_would(count):
    fitted = CoverClustering(count, n_cover=20).fit(DIGITS)
    assert len(set(fitted.labels_)) == fitted.n_clusters_ == count
    assert hierarchy.is_valid_linkage(fitted.hierarchy_)
    by_scipy = hierarchy.fcluster(fitted.hierarchy_, count, "maxclust")
    assert adjusted_rand_score(by_scipy, fitted.element_labels_) == 1
    assert len(plot_hierarchy(fitted).get_xticks()) == count


def test_overlaps_match_the_plain_sums():
    rng = np.random.default_rng(0)
    shares, values = rng.random((50, 4)) * (rng.random((50, 4)) < 0.7), rng.normal(size=50)
    least = np.minimum(shares[:, :, None], shares[:, None])
    masses, means = _overlaps(shares, values)
    np.testing.assert_allclose(masses, least.sum(axis=0))
    np.testing.assert_allclose(means * masses, np.einsum("xij,x->ij", least, values))


def test_impossible_numbers_are_named():
    with pytest.raises(InputError, match="n_clusters=9 is more than"):
        CoverClustering(9, n_neighbors=3).fit(MOONS[:5])
    with pytest.raises(InputError, match="needs a fitted CoverClustering"):
        plot_hierarchy(CoverClustering())
    with pytest.warns(CoverlearnWarning, match="falls into 2 parts"):
        CoverClustering(1).fit(MOONS + 9 * MOON[:, None])


def test_the_command_writes_the_same_labels_and_keeps_them_on_reopening(command, tmp_path):
    table = pd.DataFrame(MOONS, columns=["x", "y"]).assign(moon=np.array(["a", "b"])[MOON])
    table.to_csv(tmp_path / "moons.csv", index=False)
    cheap = ("logger=none", "nerve.check=false")
    data = ("data=file", "data.path=moons.csv", "infer=false", "trainer.max_epochs=5")
    code, said = command(*data, "clusters=auto", "hydra.run.dir=run", *cheap)
    assert code == 0 and "Clusters: 2, with 300, 300 rows" in said
    written = pd.read_csv(tmp_path / "run/clusters.csv")
    np.testing.assert_array_equal(written["cluster"], CoverClustering().fit_predict(MOONS))
    assert json.loads((tmp_path / "run/metrics.json").read_text())["clusters"]["ari"] == 1
    assert (tmp_path / "run/hierarchy.png").exists()
    assert command("task=reopen", "run=run", "hydra.run.dir=again", *cheap)[0] == 0
    assert pd.read_csv(tmp_path / "again/clusters.csv").equals(written)


@pytest.mark.parametrize(("name", "least"), [("human_tissues", 0.8), ("cell_lines", 0.9)])
def test_small_groups_are_found(data_folder, name, least):
    data = np.load(data_folder / "clusters" / f"{name}.npz")
    assert (
        adjusted_rand_score(data["labels"], CoverClustering().fit_predict(data["points"])) > least
    )


def test_no_cluster_lies_across_two_inferred_components(command, tmp_path):
    rng = np.random.default_rng(0)
    blobs = rng.normal(0, 0.3, (900, 3)) + np.repeat(6 * np.eye(3), 300, axis=0)
    np.save(tmp_path / "blobs.npy", np.vstack([blobs, rng.uniform(-2, 8, (40, 3))]))
    job = ("data=file", "data.path=blobs.npy", "logger=none", "output.pictures=false")
    code, said = command(*job, "clusters=auto")
    assert code == 0 and "Topology: 3 components" in said and "Clusters: 3," in said
