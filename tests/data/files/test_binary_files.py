import io
import pickle
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

from coverlearn import CoverlearnWarning, InputError
from coverlearn.data import read_file
from coverlearn.data.files._anndata import dataset_from_anndata

POINTS = np.array([[1.234, 0, 2], [0, 5.678, 0], [3.125, 0, 4], [0, 0, 7], [1.5, 2, 0], [0, 1, 1]])
KINDS = list("ababab")
FRAME = pd.DataFrame(POINTS, list("pqrstu"), list("xyz")).assign(kind=KINDS)


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


@pytest.mark.parametrize(
    ("method", "options"),
    [("to_excel", {}), ("to_excel", {"startrow": 2, "startcol": 1}), ("to_parquet", {})],
)
def test_frames(read, method, options):
    data = read(saved(getattr(FRAME, method), **options), "named.wrongly")
    assert np.array_equal(data.points, POINTS)
    assert (data.ids().tolist(), data.labels.tolist()) == (list("pqrstu"), KINDS)


def test_sheets(read):
    rows, notes = POINTS.tolist(), [["Made in", 2024], ["by hand"]]
    assert np.array_equal(read(workbook(Notes=notes, Data=rows)).points, POINTS)
    two = workbook(One=rows, Two=rows[:3])
    with pytest.raises(InputError, match="'One', 'Two'"):
        read(two)
    assert read(two, sheet="Two").n_points == read(two, sheet=1).n_points == 3
    with pytest.raises(InputError, match="no sheet 'Three'"):
        read(two, sheet="Three")


def test_stored_numbers_ignore_the_decimal_mark(read):
    data = read(workbook(Data=[["x", "y"], [1.234, "0,5"], [5.678, "1,5"]]))
    assert data.points.tolist() == [[1.234, 0.5], [5.678, 1.5]]


def test_gaps_in_a_sheet(read):
    with pytest.raises(InputError, match="row 3, column 'y' is empty"):
        read(workbook(Data=[["x", "y"], [1, 2], [3, None], [5, 6]]))
    with pytest.warns(CoverlearnWarning, match="no stored results"):
        read(workbook(Data=[["x", "y"], [1, "=A2*2"], [3, "=A3*2"]]))


def test_parquet_vectors_and_categories(read):
    frame = pd.DataFrame({"v": list(POINTS), "batch": pd.Categorical([1, 2] * 3)})
    data = read(saved(frame.to_parquet))
    assert np.array_equal(data.points, POINTS)
    assert data.labels.tolist() == ["1", "2"] * 3


def test_a_missing_extra_is_named(read, monkeypatch):
    content = saved(FRAME.to_parquet)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"pip install .*parquet"):
        read(content)


def test_npy(read):
    assert np.array_equal(read(saved(np.save, np.asfortranarray(POINTS, ">f8"))).points, POINTS)
    assert read(saved(np.save, POINTS[:, 0])).points.shape == (6, 1)
    assert read(saved(np.save, np.ones((5, 2, 3), np.uint8))).image_shape == (2, 3)
    records = FRAME.to_records(index=False, column_dtypes={"kind": "U1"})
    assert read(saved(np.save, records)).labels.tolist() == KINDS


def test_npz(read):
    data = read(saved(np.savez, X=POINTS, y=[0, 1] * 3, depth=np.arange(6.0), other=np.eye(2)))
    assert np.array_equal(data.points, POINTS)
    assert (data.labels.tolist(), list(data.annotations)) == (["0", "1"] * 3, ["depth"])
    two = saved(np.savez_compressed, train=POINTS, test=POINTS[:2])
    with pytest.raises(InputError, match=r"key .*'test' \(2, 3\)"):
        read(two)
    assert read(two, key="test").n_points == 2


@pytest.mark.parametrize("layout", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_sparse_stays_sparse(read, layout):
    data = read(saved(sparse.save_npz, layout(POINTS)), label=-1, standardize=True)
    assert isinstance(data.points, sparse.csr_array)
    assert isinstance(data.coordinates(), sparse.csr_array)
    assert np.array_equal(data.points.toarray(), POINTS[:, :2])
    assert data.labels.tolist() == list("204701")


@pytest.mark.parametrize(
    ("save", "layout"), [(np.save, np.array), (sparse.save_npz, sparse.csr_array)]
)
def test_nan_in_a_matrix(read, save, layout):
    content = saved(save, layout(np.where(POINTS == 7, np.nan, POINTS)))
    with pytest.raises(InputError, match="row 3, column 2"):
        read(content, exclude=0)
    assert read(content, drop_incomplete=True).ids().tolist() == list("01245")


def declared(*shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


BAD_FILES = {
    "huge.npy": (declared(10**7, 10**5), "raise max_values"),
    "cut.npy": (declared(10**5, 10**3), "truncated"),
    "objects.npy": (saved(np.save, np.array([{}])), "pickled"),
    "complex.npy": (saved(np.save, POINTS * 1j), "not real numbers"),
    "none.npy": (saved(np.save, POINTS[:0]), "no points"),
    "text.npy": (b"1,2\n", "no .npy file"),
    "cut.npz": (saved(np.savez, POINTS)[:-30], "truncated"),
    "tall.npz": (saved(sparse.save_npz, sparse.coo_array((10**11, 3))), "raise max_values"),
    "indices.npz": (
        saved(np.savez, format="csr", shape=[1, 2], data=[1.0], indices=[9], indptr=[0, 1]),
        "damaged",
    ),
    "cut.xlsx": (workbook(Data=[[1]])[:-30], "truncated"),
    "cut.parquet": (b"PAR1 and no more", "truncated"),
    "cut.h5ad": (b"\x89HDF\r\n\x1a\n", "truncated"),
    "table.pkl": (pickle.dumps(POINTS), "never loaded"),
    "old.xls": (b"\xd0\xcf\x11\xe0 and so on", "Save the data as"),
    "huge.off": (b"OFF\n9999999999 0 0\n", "raise max_values"),
    "cut.off": (b"OFF\n3 0 0\n1 2 3\n", "1 of 3 vertices"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_bad_files(read, name):
    content, message = BAD_FILES[name]
    with pytest.raises(InputError, match=message):
        read(content, name)


@pytest.mark.parametrize(
    ("suffix", "options"), [("off", {}), ("obj", {}), ("ply", {}), ("ply", {"encoding": "ascii"})]
)
def test_meshes_keep_repeated_and_unused_vertices(read, suffix, options):
    trimesh = pytest.importorskip("trimesh")
    vertices = np.vstack([POINTS, POINTS[:1]])
    mesh = trimesh.Trimesh(vertices, [[2, 1, 0]], process=False)
    data = read(mesh.export(file_type=suffix, **options), f"mesh.{suffix.upper()}")
    np.testing.assert_allclose(data.points, vertices, rtol=1e-6)


@pytest.fixture
def adata():
    anndata = pytest.importorskip("anndata")
    obs = pd.DataFrame({"batch": list("uuuvvv"), "cell_type": KINDS, "depth": np.arange(6)})
    return anndata.AnnData(
        sparse.csr_matrix(POINTS),
        obs=obs.set_axis(FRAME.index),
        var=pd.DataFrame(index=list("xyz")),
        obsm={"X_pca": POINTS[:, :2] + 1, "X_umap": POINTS[:, 1:]},
        layers={"counts": POINTS * 2},
    )


def test_anndata_in_memory_and_on_disk(adata, tmp_path):
    path = tmp_path / "cells.h5ad"
    adata.write_h5ad(path)
    for read in (lambda **o: dataset_from_anndata(adata, **o), lambda **o: read_file(path, **o)):
        data = read()
        assert np.array_equal(data.points, POINTS[:, :2] + 1)
        assert np.array_equal(data.projection, POINTS[:, 1:])
        assert (data.ids().tolist(), data.labels.tolist()) == (list("pqrstu"), KINDS)
        assert list(data.annotations) == ["batch", "depth"]
        genes = read(key="X", label="batch")
        assert np.array_equal(genes.points.toarray(), POINTS)
        assert (genes.feature_names, genes.label_name) == (("x", "y", "z"), "batch")
        assert np.array_equal(read(key="counts").points, POINTS * 2)
        with pytest.raises(InputError, match="'X_umap', 'counts'"):
            read(key="X_tsne")
    with pytest.raises(InputError, match="raise max_values"):
        read_file(path, max_values=10)


def test_real_cells(data_folder):
    pytest.importorskip("anndata")
    data = read_file(data_folder / "samples/pbmc68k_reduced.h5ad")
    assert (data.points.shape, data.projection.shape) == ((700, 50), (700, 2))
    assert (data.label_name, len(set(data.labels))) == ("bulk_labels", 10)
