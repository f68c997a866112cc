import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits
from sklearn.neighbors import NearestNeighbors, kneighbors_graph

from coverlearn import CoverlearnWarning, InputError
from coverlearn.graph import Graph, KnnGraph, UmapGraph, _builders
from coverlearn.graph._neighbors import nearest_neighbors

pytestmark = pytest.mark.slow


def cloud(n=200, d=5, seed=0):
    return np.random.default_rng(seed).normal(size=(n, d))


def weights(builder, matrix):
    return builder.build(matrix).row_adjacency().toarray()


def test_weights_equal_umap_learns_on_the_same_neighbours():
    from umap.umap_ import fuzzy_simplicial_set

    points = cloud(300)
    distances, indices = NearestNeighbors(n_neighbors=15).fit(points).kneighbors(points)
    expected = fuzzy_simplicial_set(
        points, 15, np.random.RandomState(0), "euclidean", knn_indices=indices, knn_dists=distances
    )[0]
    np.testing.assert_allclose(weights(UmapGraph(), points), expected.toarray(), atol=1e-4)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan", "correlation"])
@pytest.mark.parametrize("width", [4, 30])
def test_unit_graph_is_the_symmetrised_knn_graph(metric, width):
    points = cloud(d=width)
    directed = kneighbors_graph(points, 7, metric=metric).toarray()
    np.testing.assert_array_equal(
        weights(KnnGraph(8, metric), points), np.maximum(directed, directed.T)
    )


@given(st.integers(0, 99), st.sampled_from([2, 20]), st.floats(-12, 12), st.floats(-1e4, 1e4))
def test_scaling_and_shifting_leave_the_graph(seed, width, exponent, shift):
    points = cloud(60, width, seed)
    moved = (points + shift) * 10**exponent
    np.testing.assert_allclose(weights(UmapGraph(), moved), weights(UmapGraph(), points), atol=1e-5)


def test_ties_do_not_depend_on_scale():
    grid = np.indices((12, 12)).reshape(2, -1).T.astype(float)
    np.testing.assert_array_equal(weights(KnnGraph(), grid * 0.37 + 5), weights(KnnGraph(), grid))


@pytest.mark.parametrize("index_type", [np.int32, np.int64])
def test_sparse_rows_give_the_dense_graph(index_type):
    points = load_digits().data[:300]
    rows = sparse.csr_array(points)
    rows.indices, rows.indptr = rows.indices.astype(index_type), rows.indptr.astype(index_type)
    np.testing.assert_allclose(weights(UmapGraph(), rows), weights(UmapGraph(), points), atol=1e-6)


def test_sparse_rows_are_never_made_dense():
    # As a dense array this would take 32 GB.
    narrow = sparse.random_array((400, 30), density=0.5, rng=0, format="csr")
    wide = sparse.csr_array((narrow.data, narrow.indices, narrow.indptr), shape=(400, 10**7))
    np.testing.assert_allclose(weights(UmapGraph(), wide), weights(UmapGraph(), narrow), atol=1e-6)


def test_precomputed_distances_give_the_graph_of_their_points():
    points = cloud()
    expected = weights(UmapGraph(), points)
    for distances in (
        cdist(points, points),
        kneighbors_graph(points, 14, mode="distance"),
        kneighbors_graph(points, 30, mode="distance", include_self=True),
    ):
        found = weights(UmapGraph(metric="precomputed"), distances)
        np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize(
    ("metric", "matrix", "message"),
    [
        ("precomputed", np.ones((4, 3)), "square"),
        ("precomputed", -np.ones((3, 3)), "Negative"),
        ("euclidean", [[0, 1], [2, np.nan]], "NaN in row 1, column 1"),
        ("euclidean", sparse.csr_array([[0, 1], [0, 0], [np.inf, 1]]), "inf in row 2, column 0"),
        ("cosine", [[1, 1], [0, 0]], "Row 1 .* all zero"),
        ("euclidean", [1, 2, 3], "matrix of numbers"),
    ],
)
def test_bad_matrices_are_refused_by_cause(metric, matrix, message):
    with pytest.raises(InputError, match=message):
        UmapGraph(metric=metric).build(matrix)


def test_few_rows_lower_the_neighbours_and_say_so():
    with pytest.warns(CoverlearnWarning, match="n_neighbors=15 was lowered to 6"):
        assert KnnGraph().build(cloud(6)).adjacency.nnz == 30


def test_renumbering_keeps_the_graph_over_rows(monkeypatch):
    points = cloud()
    expected = weights(UmapGraph(), points)
    monkeypatch.setattr(_builders, "LARGEST_UNORDERED", 10)
    assert (UmapGraph().build(points).vertex_of_row != np.arange(200)).any()
    np.testing.assert_array_equal(weights(UmapGraph(), points), expected)


def test_an_adjacency_is_made_symmetric_without_loops():
    graph = Graph([[5, 2, 0], [1, 0, 0], [3, 0, 0]])
    np.testing.assert_array_equal(graph.adjacency.toarray(), [[0, 2, 3], [2, 0, 0], [3, 0, 0]])
    assert graph.total_weight == 5


@pytest.mark.parametrize("decay", [0.0, 1.0], ids=["flat spectrum", "falling spectrum"])
def test_approximate_search_finds_the_true_neighbours(decay):
    points = cloud(3000, 120) / np.arange(1, 121) ** decay + 1000
    exact = nearest_neighbors(points, None, 15, "euclidean", "exact")[0]
    found, distances = nearest_neighbors(points, None, 15, "euclidean", "approximate")
    assert (found[:, :, None] == exact[:, None, :]).any(axis=2).mean() >= 0.97
    true_distances = np.linalg.norm(points[found] - points[:, None], axis=2)
    np.testing.assert_allclose(distances, true_distances, atol=1e-4)
