import sys

import numpy as np
import pytest
from scipy import sparse
from sklearn.decomposition import PCA

from coverlearn import InputError
from coverlearn.viz import project


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array, sparse.coo_matrix])
def test_pca_agrees_with_scikit_learn(container):
    points = np.random.default_rng(0).random((300, 40)) * 0.8 ** np.arange(40) + 5
    assert np.allclose(project(container(points)), PCA(2).fit_transform(points), atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1), (5, 1), (1, 5), (4, 3)])
def test_constant_points_of_any_shape_project_to_the_origin(shape):
    assert project(np.ones(shape)) == pytest.approx(np.zeros((shape[0], 2)))


@pytest.mark.parametrize(
    ("points", "message"),
    [(np.empty((4, 0)), "no coordinates"), ([[1, np.nan]], "NaN"), ([["a"]], "matrix of numbers")],
)
def test_unusable_points_are_named(points, message):
    with pytest.raises(InputError, match=message):
        project(points)


def test_umap_names_its_extra_when_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "umap", None)
    with pytest.raises(InputError, match=r"\.\[umap\]"):
        project(np.eye(9), "umap")
