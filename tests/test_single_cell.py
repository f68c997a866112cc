import anndata
import numpy as np
import pytest

from coverlearn import InputError, ShapeDiscover, learn_anndata
from coverlearn.data import load_dataset


@pytest.fixture
def cells():
    points = load_dataset("circle", n_points=200).points
    return anndata.AnnData(np.zeros((200, 3)), obsm={"X_pca": points})


def test_results_land_where_scanpy_looks_and_survive_a_file(cells, tmp_path):
    assert learn_anndata(cells, 6, max_epochs=20) is None
    cells.write_h5ad(tmp_path / "cells.h5ad")
    read = anndata.read_h5ad(tmp_path / "cells.h5ad")
    cover = ShapeDiscover(6, max_epochs=20).fit(cells.obsm["X_pca"]).cover_
    np.testing.assert_array_equal(read.obsm["X_cover"], cover.memberships)
    assert list(read.obs["cover"]) == [str(label) for label in cover.labels]
    assert list(read.uns["cover"]["betti"]) == cover.betti()
    assert read.uns["cover"]["connectivities"].nnz == 2 * len(read.uns["cover"]["simplices"]["1"])


def test_the_neighbour_graph_is_reused_if_asked(cells):
    with pytest.raises(InputError, match=r"scanpy\.pp\.neighbors"):
        learn_anndata(cells, neighbors_key="neighbors")
    cells.obsp["connectivities"] = (
        ShapeDiscover(2, n_neighbors=30, max_epochs=0).fit(cells.obsm["X_pca"]).graph_
    )
    result = learn_anndata(
        cells, 6, neighbors_key="neighbors", key_added="ring", copy=True, max_epochs=20
    )
    expected = ShapeDiscover(6, n_neighbors=30, max_epochs=20).fit_transform(cells.obsm["X_pca"])
    np.testing.assert_array_equal(result.obsm["X_ring"], expected)
    assert "ring" not in cells.obs


def test_inferred_angles_are_stored_and_survive_a_file(cells, tmp_path):
    learn_anndata(cells, "auto")
    cells.write_h5ad(tmp_path / "cells.h5ad")
    stored = anndata.read_h5ad(tmp_path / "cells.h5ad")
    assert stored.uns["cover"]["holes"]["degree"].tolist() == [1]
    turns = np.exp(1j * stored.obsm["cover_angles"][:, 0])
    places = stored.obsm["X_pca"] @ [1, 1j]
    assert max(abs((turns * places).mean()), abs((turns / places).mean())) > 0.9
