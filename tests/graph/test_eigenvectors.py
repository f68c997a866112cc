import networkx as nx
import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse import csgraph

from coverlearn import CoverlearnWarning
from coverlearn.data import load_dataset
from coverlearn.graph import Graph, UmapGraph, _eigenvectors


def sphere_graph():
    return UmapGraph().build(load_dataset("sphere2", n_points=900).points)


def angle_to_truth(graph, count):
    laplacian = csgraph.laplacian(graph.adjacency.toarray().astype(float), normed=True)
    expected = linalg.eigh(laplacian, subset_by_index=(0, count - 1))[1]
    return linalg.subspace_angles(graph.eigenvectors(count).astype(float), expected).max()


@pytest.mark.parametrize(
    ("limits", "angle"),
    [
        ({"_LARGEST_DENSE": 1000}, 1e-4),
        ({}, 1e-4),
        ({"_LARGEST_FACTORISATION": 0}, 1e-2),
        ({"_LARGEST_DIRECT": 500, "_COARSE_VERTICES": 300}, 0.3),
    ],
    ids=["dense", "shift and invert", "lanczos", "coarse to fine"],
)
def test_each_solver_spans_the_true_eigenspace(monkeypatch, limits, angle):
    for name, value in limits.items():
        monkeypatch.setattr(_eigenvectors, name, value)
    graph = sphere_graph()
    assert angle_to_truth(graph, 9) < angle
    np.testing.assert_allclose((graph.eigenvectors(9) ** 2).mean(axis=0), 1, rtol=1e-4)


def test_a_stall_is_announced_and_still_gives_smooth_vectors(monkeypatch):
    monkeypatch.setattr(_eigenvectors, "_LARGEST_FACTORISATION", 0)
    monkeypatch.setattr(_eigenvectors, "_LANCZOS_RESTARTS", 1)
    with pytest.warns(CoverlearnWarning, match="stalled"):
        assert angle_to_truth(sphere_graph(), 4) < 0.3


def test_a_long_chain_gets_its_cosine():
    n = 20_000
    slowest = Graph(sparse.eye_array(n, k=1)).eigenvectors(5)[:, 1]
    assert abs(np.corrcoef(slowest, np.cos(np.linspace(0, np.pi, n)))[0, 1]) > 0.999


def test_every_component_has_its_null_vector():
    blocks = [sparse.eye_array(n, k=1) for n in (40, 25, 17)]
    assert angle_to_truth(Graph(sparse.block_diag(blocks)), 6) < 1e-4


@pytest.mark.parametrize("kind", [nx.complete_graph, nx.star_graph, nx.wheel_graph])
def test_a_repeated_eigenvalue_gives_as_many_eigenvectors_as_were_asked_for(kind):
    for size in (*range(12, 64), 400):
        adjacency = nx.to_scipy_sparse_array(kind(size), dtype=float)
        laplacian = csgraph.laplacian(adjacency.toarray(), normed=True)
        for count in (2, 9):
            values, vectors = _eigenvectors.laplacian_eigenpairs(adjacency, count)
            assert np.linalg.matrix_rank(vectors) == count
            np.testing.assert_allclose(laplacian @ vectors, vectors * values, atol=1e-4)
            # Lanczos may pass over the second copy of an eigenvalue.
            if size <= _eigenvectors._LARGEST_DENSE:
                np.testing.assert_allclose(values, np.linalg.eigvalsh(laplacian)[:count], atol=1e-5)
