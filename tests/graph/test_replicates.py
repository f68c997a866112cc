"""Rows that nearly repeat, piles, and groups too small for a neighbourhood."""

import warnings

import numpy as np
import pytest

from coverlearn import CoverClustering, CoverlearnWarning, infer_topology
from coverlearn.data import load_dataset
from coverlearn.graph import UmapGraph

EIGHT = load_dataset("figure_eight", n_points=300).points


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def repeated(points, counts, noise, rng):
    copies = np.repeat(points, counts, axis=0)
    return rng.permutation(copies + rng.normal(0, noise, copies.shape))


def groups(count, size, gap, rng):
    return repeated(gap * np.eye(count), size, 1, rng)


@pytest.mark.parametrize("counts", [2, 8, 25, "uneven"])
def test_replicates_count_as_one_point(rng, counts):
    points = repeated(EIGHT, rng.integers(1, 30, 300) if counts == "uneven" else counts, 1e-4, rng)
    with pytest.warns(CoverlearnWarning, match="nearly repeat"):
        assert infer_topology(points).betti == [1, 2, 0]
        assert 280 <= UmapGraph().build(points).n_vertices <= 300


@pytest.mark.filterwarnings("ignore:Many rows nearly repeat")
def test_replicated_groups_are_their_clusters(rng):
    points = repeated(groups(3, 30, 12, rng), 20, 1e-3, rng)
    assert infer_topology(points).betti[0] == CoverClustering().fit(points).n_clusters_ == 3


@pytest.mark.filterwarnings("ignore:Many rows nearly repeat")
@pytest.mark.parametrize("noise", [1e-12, 0.02])
def test_the_delays_of_an_hourly_cycle_are_a_ring(rng, noise):
    wave = np.sin(2 * np.pi * np.arange(1500) / 24) + rng.normal(0, noise, 1500)
    found = infer_topology(np.column_stack([wave[12:], wave[6:-6], wave[:-12]]))
    assert found.betti == [1, 1, 0]


def test_blobs_lattices_and_curves_are_no_replicates(rng):
    turns = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    lattice = np.mgrid[:30, :30].reshape(2, -1).T
    even = np.column_stack([np.cos(turns), np.sin(turns)])
    with warnings.catch_warnings(action="error"):
        for points in (groups(20, 30, 40, rng), lattice, even, rng.random((500, 1)), EIGHT):
            assert UmapGraph().build(points).n_vertices == len(points)


@pytest.mark.filterwarnings("ignore:There are only")
def test_small_groups_and_piles_are_components_and_clusters(rng):
    for points, count in ((groups(3, 10, 40, rng), 3), (np.repeat(np.eye(2), 200, axis=0), 2)):
        assert infer_topology(points).betti[0] == CoverClustering().fit(points).n_clusters_ == count


def test_a_rare_far_group_is_spoken_of(rng):
    points = np.vstack([rng.normal(size=(3000, 2)), rng.normal(40, 1, (25, 2))])
    with pytest.warns(CoverlearnWarning, match="not counted: 25 rows"):
        assert "25 rows apart" in str(infer_topology(points))
