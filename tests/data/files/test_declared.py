"""What a file says of itself is followed, and its counts and indices are checked."""

import gzip
import struct

import anndata
import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import io, sparse
from scipy.spatial.distance import cdist, pdist

from coverlearn import InputError
from coverlearn.data import read_file

POINTS = np.random.default_rng(0).normal(size=(30, 3)).round(3)
DISTANCES = cdist(POINTS, POINTS)
NAMES = [f"s{row}" for row in range(30)]
RING = nx.to_numpy_array(nx.cycle_graph(12))
EDGES = nx.to_pandas_edgelist(nx.cycle_graph(12))


def test_named_distances_follow_their_names_and_infinity_is_too_far(read):
    table = pd.DataFrame(DISTANCES, NAMES, NAMES)
    data = read(table.sort_index(axis=1).to_csv(), content="distances")
    np.testing.assert_allclose(data.points, DISTANCES)
    for far in ("inf", "Inf"):
        text = table.mask(table > 2).to_csv(na_rep=far)
        near = read(text, content="distances").points
        np.testing.assert_allclose(near.toarray(), DISTANCES * (DISTANCES <= 2))


@pytest.mark.parametrize("vector", [pdist(POINTS), DISTANCES[np.tril_indices(30, -1)]], ids=len)
def test_a_vector_of_distances_takes_the_order_that_is_a_metric(read, vector):
    data = read(",".join(map(str, vector)), content="distances")
    np.testing.assert_allclose(data.points, DISTANCES)


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        (EDGES.to_csv(), 1),
        (EDGES.set_axis(["a", "b"], axis=1).to_csv(), 1),
        (EDGES.assign(Type="Undirected").rename(columns=str.title).to_csv(index=False), 1),
        (EDGES.assign(time=np.arange(12) + 5, distance=4).to_csv(index=False), 1),
        (EDGES.assign(when=1_700_000_000).to_csv(index=False, header=False), 1),
        ("\n".join(nx.generate_edgelist(nx.cycle_graph(12))), 1),
        ("\n".join(f"{a} {b} {{'kind': 1, 'weight': 2.5}}" for a, b in EDGES.to_numpy()), 2.5),
        (EDGES.assign(year=2020, weight=3).to_csv(), 3),
        (EDGES.assign(synapses=7).to_csv(index=False), 7),
    ],
    ids=range(9),
)
def test_an_edge_lists_weights_are_what_it_says_and_a_note_tells(read, text, weight):
    data = read(text, content="graph")
    np.testing.assert_array_equal(data.points.toarray(), weight * RING)
    assert ("No column holds weights" if weight == 1 else "The weights are") in " ".join(data.notes)


def test_parquet_is_read_by_its_schema(tmp_path):
    path = tmp_path / "table.parquet"
    EDGES.to_parquet(path)
    np.testing.assert_array_equal(read_file(path, content="graph").points.toarray(), RING)
    vectors = pd.array([None, *POINTS[1:].tolist()], pd.ArrowDtype(pa.list_(pa.float64())))
    pd.DataFrame({"x": vectors}, pd.Index(["a", "b", "c"] * 10, name="kind")).to_parquet(path)
    data = read_file(path, label="kind", drop_incomplete=True)
    np.testing.assert_array_equal(data.points, POINTS[1:])
    assert data.labels[:3].tolist() == ["b", "c", "a"]


@pytest.mark.parametrize("name", ["PAR1", "MATLAB_score"])
def test_a_header_may_begin_like_a_binary_format(read, name):
    assert read(f"{name},b\n1.5,2\n3.5,4\n").feature_names == (name, "b")


@pytest.mark.parametrize("ending", ["", "\r", " "])
def test_an_mtx_file_needs_no_last_newline(read, ending):
    text = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 0.5\n2 1 1.5" + ending
    assert read(text, "matrix.mtx").points.toarray().tolist() == [[0.5, 1.5], [1.5, 0]]


def test_empty_barcodes_are_left_out(tmp_path):
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.r_[np.full(40, 5.0), np.full(600, 0.02)], (200, 640))
    with gzip.open(tmp_path / "matrix.mtx.gz", "wb") as file:
        io.mmwrite(file, sparse.coo_array(counts))
    (tmp_path / "barcodes.tsv").write_text("".join(f"cell{j}\n" for j in range(640)))
    data = read_file(tmp_path)
    assert data.row_ids.tolist() == [f"cell{j}" for j in range(40)]
    assert "Left out 600 barcodes" in " ".join(data.notes)


def test_one_of_two_genomes_is_chosen_by_key(tmp_path):
    with h5py.File(tmp_path / "counts.h5", "w") as file:
        for genome, n_genes in (("hg19", 3), ("mm10", 2)):
            cells = sparse.csr_array(np.ones((4, n_genes)))
            parts = {name: getattr(cells, name) for name in ("data", "indices", "indptr")}
            for name, values in {**parts, "shape": [n_genes, 4], "barcodes": list("abcd")}.items():
                file[f"{genome}/{name}"] = values
    with pytest.raises(InputError, match="Set key to one of: hg19, mm10"):
        read_file(tmp_path / "counts.h5")
    assert read_file(tmp_path / "counts.h5", key="mm10").points.shape == (4, 2)


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_matrix])
def test_an_h5ad_with_a_wrong_index_or_shape_is_refused(tmp_path, form):
    path = tmp_path / "cells.h5ad"
    anndata.AnnData(form(POINTS)).write_h5ad(path)
    with h5py.File(path, "r+") as file:
        file["X/indices"][4] = 10**8
    with pytest.raises(InputError, match="damaged"):
        read_file(path)
    with h5py.File(path, "r+") as file:
        del file["X"]
        file["X"] = POINTS[:20]
    with pytest.raises(InputError, match=r"shape \(20, 3\), but there are 30 cells"):
        read_file(path)


def test_mat_files(read, tmp_path):
    path = tmp_path / "data.mat"
    io.savemat(path, {"X": POINTS, "y": np.arange(30) % 2})
    assert read_file(path).labels[:3].tolist() == ["0", "1", "0"]
    io.savemat(path, {"results": {"X": POINTS}})
    with pytest.raises(InputError, match=r"only 'results' \(a struct\)"):
        read_file(path)
    matrix = sparse.csc_array(POINTS)
    io.savemat(path, {"X": matrix})
    with pytest.raises(InputError, match="max_values"):
        read_file(path, max_values=50)
    wrong = path.read_bytes().replace(struct.pack("<2i", 7, 8), struct.pack("<2i", 7, 10**8), 1)
    with pytest.raises(InputError, match="damaged"):
        read(wrong, "data.mat")
    with pytest.raises(InputError, match="Octave"):
        read("# Created by Octave 8.4.0\n# name: X\n", "data.mat")


SQUARE = "0 0 0\n1 0 0\n1 1 0\n0 1 0\n"


def ply(form, n_vertices, n_faces):
    axes = "".join(f"property float {axis}\n" for axis in "xyz")
    faces = f"element face {n_faces}\nproperty list uchar int vertex_indices\n"
    return f"ply\nformat {form} 1.0\nelement vertex {n_vertices}\n{axes}{faces}end_header\n"


BINARY_SQUARE = np.loadtxt(SQUARE.splitlines(), "<f4").tobytes()
MIXED_FACES = struct.pack("<B3iB4i", 3, 0, 1, 2, 4, 0, 1, 2, 3)
PCD = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS {}\nDATA binary\n"


@pytest.mark.parametrize("ending", [b"", b"\n"])
def test_binary_ply_may_mix_triangles_and_quads(read, ending):
    content = ply("binary_little_endian", 4, 2).encode() + BINARY_SQUARE + MIXED_FACES + ending
    assert read(content, "mesh.ply").points.tobytes() == BINARY_SQUARE


@pytest.mark.parametrize(
    ("name", "content", "counts"),
    [
        ("a.off", f"OFF\n5 2 0\n{SQUARE}3 0 1 2\n3 0 2 3\n", "5 vertices and 2 faces"),
        ("a.off", f"OFF\n5 1 0\n{SQUARE}3 0 1 2\n3 0 2 3\n", "5 vertices and 1 faces"),
        ("a.off", f"OFF\n3 2 0\n{SQUARE}3 0 1 2\n", "3 vertices and 2 faces"),
        ("a.ply", f"{ply('ascii', 5, 1)}{SQUARE}3 0 1 2\n3 0 2 3\n", "5 of vertex"),
        ("a.ply", f"{ply('ascii', 3, 0)}{SQUARE}", "4 lines follow"),
        ("a.ply", ply("binary_little_endian", 3, 0).encode() + BINARY_SQUARE, "12 bytes are left"),
        ("a.pcd", PCD.format(3).encode() + BINARY_SQUARE, "4 of 3 points"),
        ("a.pcd", PCD.format(5).encode() + BINARY_SQUARE, "4 of 5 points"),
        ("a.pts", f"5\n{SQUARE}", "declares 5 points, and has 4"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nf 1/1 2/1 3/1\n", "vertex 3, and there are 2"),
    ],
    ids=range(10),
)
def test_wrong_counts_are_named(read, name, content, counts):
    with pytest.raises(InputError, match=counts):
        read(content, name)


def test_an_obj_past_the_limit_is_refused(read):
    with pytest.raises(InputError, match="max_values"):
        read("v 0 0 0\n" * 4, "a.obj", max_values=10)
