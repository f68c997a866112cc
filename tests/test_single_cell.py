import anndata
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import sparse

from coverlearn import CoverlearnWarning, InputError, ShapeDiscover, learn_anndata
from coverlearn.data import Dataset, load_dataset, read_file


@pytest.fixture
def cells():
    points = load_dataset("circle", n_points=200).points
    return anndata.AnnData(np.zeros((200, 3)), obsm={"X_pca": points})


def test_results_land_where_scanpy_looks_and_survive_a_file(cells, tmp_path):
    assert learn_anndata(cells, 6, max_epochs=20) is None
    cells.write_h5ad(tmp_path / "cells.h5ad")
    read = anndata.read_h5ad(tmp_path / "cells.h5ad")
    cover = (
        ShapeDiscover(6, max_epochs=20, reg="auto", threshold="auto")
        .fit(cells.obsm["X_pca"])
        .cover_
    )
    np.testing.assert_array_equal(read.obsm["X_cover"], cover.memberships)
    assert list(read.obs["cover"]) == [str(label) for label in cover.labels]
    assert list(read.uns["cover"]["betti"]) == cover.betti(read.uns["cover"]["params"]["threshold"])
    assert read.uns["cover"]["connectivities"].nnz == 2 * len(read.uns["cover"]["simplices"]["1"])


def test_the_neighbour_graph_is_reused_if_asked(cells):
    with pytest.raises(InputError, match=r"scanpy\.pp\.neighbors"):
        learn_anndata(cells, neighbors_key="neighbors")
    cells.obsp["connectivities"] = (
        ShapeDiscover(2, n_neighbors=30, max_epochs=0).fit(cells.obsm["X_pca"]).graph_
    )
    result = learn_anndata(
        cells, 6, neighbors_key="neighbors", key_added="ring", copy=True, max_epochs=20, reg=10
    )
    expected = ShapeDiscover(6, n_neighbors=30, max_epochs=20).fit_transform(cells.obsm["X_pca"])
    np.testing.assert_array_equal(result.obsm["X_ring"], expected)
    assert "ring" not in cells.obs


def test_inferred_angles_are_stored_and_survive_a_file(cells, tmp_path):
    learn_anndata(cells, "auto")
    cells.write_h5ad(tmp_path / "cells.h5ad")
    stored = anndata.read_h5ad(tmp_path / "cells.h5ad")
    assert stored.uns["cover"]["inference"]["holes"]["degree"].tolist() == [1]
    turns = np.exp(1j * stored.obsm["cover_angles"][:, 0])
    places = stored.obsm["X_pca"] @ [1, 1j]
    assert max(abs((turns * places).mean()), abs((turns / places).mean())) > 0.9


@pytest.fixture
def expressed():
    """Cells along a line, on which one gene rises and one falls."""
    rng = np.random.default_rng(0)
    time = rng.random(400)
    genes = sparse.csr_matrix(
        rng.poisson(np.column_stack([20 * time, 20 - 20 * time, 0 * time + 1]))
    )
    cells = anndata.AnnData(genes, obsm={"X_pca": time[:, None] + rng.normal(0, 0.02, (400, 2))})
    cells.var_names = ["LATE", "EARLY", "FLAT"]
    return cells


def test_scanpy_draws_the_nerve(expressed):
    scanpy = pytest.importorskip("scanpy", reason="needs the package scanpy")
    learn_anndata(expressed, 8)
    ax, paga = Figure().add_subplot(), expressed.uns["paga"]
    scanpy.pl.paga(expressed, pos=paga["pos"], threshold=0, ax=ax, show=False)
    assert sorted(text.get_text() for text in ax.texts) == list("01234567")
    (edges,) = (drawn for drawn in ax.collections if isinstance(drawn, LineCollection))
    assert len(edges.get_segments()) == len(expressed.uns["cover"]["simplices"]["1"]) >= 7


def test_a_users_own_paga_is_kept(expressed):
    expressed.uns["paga"] = {"groups": "leiden"}
    with pytest.warns(CoverlearnWarning, match="left as it is"):
        learn_anndata(expressed, 8, infer=False)
    assert expressed.uns["paga"] == {"groups": "leiden"}


@pytest.mark.parametrize("in_raw", [False, True])
def test_genes_describe_the_elements_and_stay_sparse(expressed, tmp_path, in_raw):
    if in_raw:
        expressed.raw = expressed
        expressed = expressed[:, ["FLAT"]].copy()
    expressed.write_h5ad(tmp_path / "cells.h5ad")
    read_file(tmp_path / "cells.h5ad").save(tmp_path / "data.npz")
    data = Dataset.load(tmp_path / "data.npz")
    assert sparse.issparse(data.genes) and data.gene_names == ("LATE", "EARLY", "FLAT")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    result = learn_anndata(backed, 8, copy=True, infer=False)
    last = result.obs["cover"].cat.codes.iloc[result.obsm["X_pca"][:, 0].argmax()]
    ranked = result.uns["cover"]["markers"].query("element == @last")
    assert (last, ranked["feature"].tolist()) == (
        ranked["element"].iloc[0],
        ["LATE", "FLAT", "EARLY"],
    )
    result.write_h5ad(tmp_path / "result.h5ad")


def test_a_large_layer_that_is_not_used_is_not_read(expressed, tmp_path):
    expressed.layers["dense"] = np.ones(expressed.shape)
    expressed.raw = expressed
    expressed.write_h5ad(tmp_path / "cells.h5ad")
    assert read_file(tmp_path / "cells.h5ad", max_values=900).points.shape == (400, 2)
    assert read_file(tmp_path / "cells.h5ad", key="raw").feature_names[0] == "LATE"
    with pytest.raises(InputError, match="over the limit"):
        read_file(tmp_path / "cells.h5ad", key="dense", max_values=900)
