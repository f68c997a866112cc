import numpy as np
import pytest
from scipy import sparse

from coverlearn import CoverlearnWarning, InputError, initializers
from coverlearn.graph import Graph, UmapGraph

CLUSTERINGS = [initializers.spectral, initializers.kmeans, initializers.geodesic]


@pytest.mark.parametrize("start", CLUSTERINGS)
def test_a_line_is_cut_into_intervals(start):
    points = np.linspace(0, 1, 600)[:, None]
    clusters = start(UmapGraph().build(points), points, 6, np.random.default_rng(0))
    assert set(clusters) == set(range(6))
    assert np.count_nonzero(np.diff(clusters)) == 5
    assert np.bincount(clusters).min() > 40


@pytest.mark.parametrize("start", [*CLUSTERINGS, initializers.communities])
def test_no_element_starts_across_components(start):
    rng = np.random.default_rng(0)
    blob = np.repeat(range(4), [300, 100, 40, 20])
    points = rng.normal(size=(460, 2)) + 100 * blob[:, None]
    clusters = start(UmapGraph().build(points), points, 9, rng)
    assert len(set(zip(clusters, blob, strict=True))) == len(set(clusters)) == 9


def test_isolated_vertices_do_not_starve_the_bulk():
    graph = Graph(sparse.block_diag([sparse.eye_array(500, k=1), sparse.csr_array((30, 30))]))
    with pytest.warns(CoverlearnWarning, match="31 components"):
        clusters = initializers.spectral(graph, None, 8, np.random.default_rng(0))
    assert (len(set(clusters[:500])), set(clusters[500:])) == (7, {7})


def test_kmeans_needs_coordinates():
    with pytest.raises(InputError, match="needs coordinates"):
        initializers.kmeans(Graph(np.ones((4, 4))), None, 2, np.random.default_rng(0))
