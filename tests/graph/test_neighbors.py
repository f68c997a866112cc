import numpy as np
import pytest
from scipy.spatial.distance import cdist

from coverlearn.graph import UmapGraph, nearest_neighbors, nearest_others
from coverlearn.graph._approximate import _reach, _Search
from coverlearn.graph._neighbors import nearest_by_products
from coverlearn.inference._sample import PointSample


@pytest.mark.parametrize("count", [1, 7, 300])
def test_neighbours_by_products_are_those_of_all_distances(count):
    points, queries = np.split(np.random.default_rng(0).normal(1e6, 1, (4300, 20)), [300])
    indices, distances = nearest_by_products(points, queries, count)
    plain = cdist(queries, points)
    np.testing.assert_array_equal(indices, plain.argsort(axis=1)[:, :count])
    np.testing.assert_allclose(distances, np.sort(plain, axis=1)[:, :count])


def test_many_queries_in_turned_axes_find_what_few_do_and_known_rows_exactly():
    rng = np.random.default_rng(0)
    queries = 1e3 + rng.normal(size=(60_000, 2)) @ rng.normal(size=(2, 5))
    indices, distances = nearest_neighbors(queries[:400], queries, 3, "euclidean")
    plain = cdist(queries[::30], queries[:400])
    np.testing.assert_array_equal(indices[::30], plain.argsort(axis=1)[:, :3])
    np.testing.assert_allclose(distances[::30], np.sort(plain, axis=1)[:, :3], rtol=1e-7)
    assert not distances[:400, 0].any()


@pytest.mark.parametrize("n_rows", [20, 25_000])
def test_the_reach_that_recall_is_judged_by_is_exact(n_rows):
    points = np.random.default_rng(0).normal(size=(n_rows, 16)).astype(np.float32)
    plain = np.sort(cdist(points[:9], points), axis=1)[:, 14:15]
    np.testing.assert_allclose(_reach(points, points[:9], 15), plain, rtol=1e-5)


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
