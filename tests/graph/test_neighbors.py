import numpy as np
import pytest
from scipy.spatial.distance import cdist

from coverlearn.graph import UmapGraph, nearest_others
from coverlearn.graph._approximate import _Search
from coverlearn.graph._neighbors import nearest_by_products
from coverlearn.inference._sample import PointSample


@pytest.mark.parametrize("count", [1, 7, 300])
def test_neighbours_by_products_are_those_of_all_distances(count):
    points, queries = np.split(np.random.default_rng(0).normal(1e6, 1, (4300, 20)), [300])
    indices, distances = nearest_by_products(points, queries, count)
    plain = cdist(queries, points)
    np.testing.assert_array_equal(indices, plain.argsort(axis=1)[:, :count])
    np.testing.assert_allclose(distances, np.sort(plain, axis=1)[:, :count])


@pytest.mark.parametrize("size", [400, 320, 60])
def test_a_subsets_neighbours_are_those_of_a_search_of_its_own(size):
    rng = np.random.default_rng(0)
    points, vertices = rng.normal(size=(400, 3)), np.sort(rng.permutation(400)[:size])
    found = PointSample(points, UmapGraph(), rng)._nearest_within(vertices, 43)
    np.testing.assert_array_equal(found, nearest_others(points[vertices], 43, "euclidean"))


@pytest.mark.parametrize("kind", ["normal", "projected", "tied", "tight", "short lists"])
def test_lists_scanned_by_products_give_the_candidates_that_faiss_does(kind):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(150 if kind == "short lists" else 3000, 16))
    if kind == "tied":
        points = np.sign(points)
    elif kind == "tight":
        points = 1e-4 * points + points[rng.integers(100, size=3000)]
    axes = np.eye(16, 8 if kind == "projected" else 16, dtype=np.float32)
    search = _Search(points.astype(np.float32), axes, 15)
    for n_probes in (1, 6):
        search.index.nprobe = n_probes
        found = search.candidates(search.projected)
        plain = search.index.search(search.projected, 45)[1][:, : found.shape[1]]
        np.testing.assert_array_equal(np.sort(found), np.sort(plain))
