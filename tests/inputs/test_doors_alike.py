"""Names outrank positions, and every door speaks as a file's reader does."""

import multiprocessing
import subprocess
import sys
import warnings

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from joblib import Parallel, delayed
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.exceptions import NotFittedError
from torch_geometric.data import Batch, Data
from torch_geometric.utils import from_networkx

from coverlearn import (
    CoverClustering,
    CoverlearnWarning,
    InputError,
    ShapeDiscover,
    infer_topology,
    learn_anndata,
)
from coverlearn.data import load_dataset, read_file
from coverlearn.inputs import check_input, check_whole_input
from coverlearn.transforms import ToNerve
from coverlearn.viz.report import as_dataset

pytestmark = pytest.mark.slow

RING = load_dataset("circle", n_points=200).points
NAMES = [f"s{row}" for row in range(200)]


def quick(**options):
    return ShapeDiscover(5, **{"max_epochs": 3, **options})


def test_named_distances_are_matched_whatever_the_order_of_the_columns():
    table = pd.DataFrame(cdist(RING, RING), NAMES, NAMES)
    shuffled = table.sort_index(axis=1)
    found = infer_topology(shuffled, metric="precomputed")
    assert found.betti == [1, 1, 0]
    np.testing.assert_allclose(found.angles_of(shuffled), found.angles, atol=1e-4)
    fitted = quick(metric="precomputed").fit(shuffled)
    np.testing.assert_array_equal(fitted.transform(shuffled), fitted.transform(table))
    with pytest.raises(InputError, match="from itself"):
        infer_topology(shuffled.to_numpy(), metric="precomputed")
    with pytest.raises(InputError, match="no column is 's7'"):
        infer_topology(shuffled.rename(columns={"s7": "x"}), metric="precomputed")


def test_columns_that_only_count_are_no_names():
    table = pd.DataFrame(cdist(RING, RING), np.random.default_rng(0).permutation(200))
    np.testing.assert_array_equal(check_whole_input(table, "precomputed").matrix, table)


def test_infinite_distances_are_too_far():
    distances = cdist(RING, RING)
    distances[distances > 0.7] = np.inf
    assert infer_topology(distances, metric="precomputed").betti == [1, 1, 0]


def test_angles_of_matches_the_columns_and_pictures_the_rows():
    table = pd.DataFrame(RING, NAMES, ["a", "b"])
    found = infer_topology(table)
    np.testing.assert_array_equal(found.angles_of(table[["b", "a"]]), found.angles_of(table))
    with pytest.raises(InputError, match="lack the column 'b'"):
        found.angles_of(table.rename(columns={"b": "c"}))
    shown = as_dataset(found.cover, table.iloc[::-1], table["a"].sort_values())
    np.testing.assert_array_equal(shown.points, RING)
    np.testing.assert_array_equal(shown.labels, RING[:, 0])
    assert found.cover.to_pyg(table.iloc[::-1]).x.equal(found.cover.to_pyg(table).x)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("frame", np.arange(200)),
        ("shot", np.random.default_rng(0).permutation(200) + 1000),
        ("time_s", np.arange(200) / 25),
        ("batch", np.arange(200) % 3),
        ("machine", np.arange(200) % 4 * 10),
    ],
)
def test_a_column_that_is_no_measurement_is_named_at_both_doors(name, values, tmp_path):
    table = pd.DataFrame({"a": RING[:, 0], "b": RING[:, 1], name: values})
    table.to_csv(tmp_path / "ring.csv", index=False)
    for door in (lambda: read_file(tmp_path / "ring.csv"), lambda: quick().fit(table)):
        with pytest.warns(CoverlearnWarning, match=f"Column '{name}'.*exclude"):
            door()


def test_ordinary_data_gets_no_such_warning(data_folder):
    penguins = pd.read_csv(data_folder / "tables/penguins.csv").dropna().select_dtypes("number")
    penguins /= penguins.std()
    with warnings.catch_warnings(action="error"):
        for points in (penguins, load_dataset("digits").points, load_dataset("mnist").points[:999]):
            check_whole_input(points, "euclidean")


@pytest.fixture
def counts():
    """Three types of cells, at depths that differ far more than the types do."""
    rng = np.random.default_rng(0)
    types, depths = np.arange(300) % 3, rng.lognormal(0, 0.8, (300, 1))
    rates = rng.gamma(0.5, 2, 200) * rng.lognormal(0, 0.8, (3, 200))
    return rng.poisson(rates[types] * depths).astype(np.float32)


def test_counts_are_told_by_their_values_at_every_door(counts, tmp_path):
    cells = anndata.AnnData(sparse.csr_matrix(counts))
    cells.write_h5ad(tmp_path / "cells.h5ad")
    assert CoverClustering().fit(read_file(tmp_path / "cells.h5ad").coordinates()).n_clusters_ == 3
    with pytest.warns(CoverlearnWarning, match="These are counts"):
        learn_anndata(cells, 6)
    assert cells.uns["cover"]["inference"]["betti"][0] == 3
    chosen = {"path": tmp_path / "cells.h5ad", "features": "0:2"}
    np.testing.assert_array_equal(
        read_file(**chosen, normalize_counts=False).coordinates().toarray(), counts[:, :2]
    )
    cells.var_names = [f"gene{j}" for j in range(200)]
    cells.write_h5ad(tmp_path / "cells.h5ad")
    totals = counts.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(
        read_file(tmp_path / "cells.h5ad", features=["gene0", "gene1"]).coordinates().toarray(),
        np.log1p(counts * np.median(totals) / totals)[:, :2],
        rtol=1e-5,
    )
    np.save(tmp_path / "cells.npy", counts)
    for door in (lambda: read_file(tmp_path / "cells.npy"), lambda: infer_topology(counts, 0)):
        with pytest.warns(CoverlearnWarning, match="look like raw counts"):
            door()


def test_the_embedding_that_the_neighbours_name_is_followed(tmp_path):
    cells = anndata.AnnData(np.ones((200, 3), np.float32))
    cells.obsm["X_pca"], cells.obsm["X_harmony"] = RING[:, :1] * [1, 1], np.hstack([RING, RING])
    cells.uns["neighbors"] = {"params": {"use_rep": "X_harmony", "n_pcs": 2}}
    cells.write_h5ad(tmp_path / "cells.h5ad")
    data = read_file(tmp_path / "cells.h5ad")
    np.testing.assert_array_equal(data.points, RING)
    assert "found in 'X_harmony'" in " ".join(data.notes)
    with pytest.warns(CoverlearnWarning, match="X_harmony"):
        learn_anndata(cells, 6)
    assert cells.uns["cover"]["inference"]["betti"].tolist() == [1, 1, 0]
    with pytest.raises(InputError, match="Pass copy=True"):
        learn_anndata(anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")[:100])


@pytest.mark.filterwarnings("ignore")
def test_scanpy_draws_a_second_cover_and_one_with_an_element_that_leads_no_cell():
    import scanpy as sc

    ring = anndata.AnnData(RING)
    repeats = anndata.AnnData(np.repeat(RING[:14], 3, axis=0))
    for cells, n_cover in ((ring, 4), (ring, 9), (repeats, 20)):
        learn_anndata(cells, n_cover)
        sc.pl.paga(cells, pos=cells.uns["paga"]["pos"], show=False)
    assert len(cells.obs["cover"].cat.categories) < 20 == cells.obsm["X_cover"].shape[1]


def test_a_mask_counts_as_nan_and_a_damaged_sparse_matrix_is_refused():
    with pytest.raises(InputError, match="NaN in row 3, column 1"):
        infer_topology(np.ma.masked_equal(RING, RING[3, 1]))
    matrix = sparse.csc_array(RING)
    matrix.indices[5] = 10**8
    with pytest.raises(InputError, match="sparse matrix is damaged"):
        infer_topology(matrix)


def test_far_rows_are_counted_and_scored():
    new = np.array([[0, 0], [500, 500], RING[0] + 0.01])
    fitted, found = quick().fit(RING), infer_topology(RING)
    for place in (fitted.transform, found.angles_of, CoverClustering().fit(RING).predict):
        with pytest.warns(CoverlearnWarning, match="2 of the 3 new rows"):
            place(new)
    middle, far, near = fitted.remoteness(new)
    assert near < 1 < 3 < middle < far
    with warnings.catch_warnings(action="error"):
        fitted.transform(load_dataset("circle", n_points=200, seed=1).points)


def test_a_data_object_gives_its_weights_or_its_points():
    graph = nx.cycle_graph(6)
    nx.set_edge_attributes(graph, {edge: sum(edge) / 2 for edge in graph.edges}, "weight")
    data, expected = from_networkx(graph), check_input(graph).matrix.toarray()
    column = Data(edge_index=data.edge_index, edge_weight=data.weight[:, None], num_nodes=6)
    for given in (data, column):
        np.testing.assert_array_equal(check_input(given).matrix.toarray(), expected)
    assert infer_topology(Data(pos=torch.tensor(RING))).betti == [1, 1, 0]


def test_a_batch_gives_a_nerve_a_cloud_without_the_faces_attributes():
    face, areas = torch.arange(21).reshape(3, 7), torch.ones(7)
    clouds = [Data(pos=torch.tensor(RING * size), face=face, area=areas, y=size) for size in (1, 2)]
    nerves = ToNerve(6)(Batch.from_data_list(clouds))
    assert nerves.num_graphs == 2 and nerves.y.tolist() == [1, 2] and "area" not in nerves
    assert nerves[1].x.equal(ToNerve(6)(clouds[1]).x)


def test_fits_in_threads_and_in_torchs_other_modes_are_the_plain_ones():
    def memberships(seed):
        return quick(model="mlp", random_state=seed).fit(RING).transform(RING)

    serial = [memberships(seed) for seed in (0, 1)]
    np.testing.assert_array_equal(
        Parallel(2, "threading")(map(delayed(memberships), (0, 1))), serial
    )
    with torch.inference_mode():
        np.testing.assert_array_equal(memberships(0), serial[0])
    torch.set_default_dtype(torch.float64)
    try:
        np.testing.assert_array_equal(memberships(0), serial[0])
        assert torch.get_default_dtype() == torch.float64
    finally:
        torch.set_default_dtype(torch.float32)


def test_a_fit_keeps_its_own_rows_and_a_failed_one_is_no_fit():
    points = RING.copy()
    fitted = quick().fit(points)
    before = fitted.transform(RING)
    points[:] = points[::-1]
    np.testing.assert_array_equal(fitted.transform(RING), before)
    with pytest.raises(InputError):
        fitted.fit(RING[:3])
    with pytest.raises(NotFittedError):
        fitted.transform(RING)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_fork_that_first_touches_the_estimator_works():
    program = """if True:
        import os, numpy, torch, coverlearn
        torch.set_num_threads(2)
        torch.rand(2000, 2000).exp().sum()
        if os.fork():
            os._exit(os.waitstatus_to_exitcode(os.wait()[1]))
        import signal; signal.alarm(200)
        coverlearn.ShapeDiscover(70, max_epochs=1, init="random").fit(numpy.random.rand(4000, 3))
    """
    assert subprocess.run([sys.executable, "-c", program], timeout=240).returncode == 0
