"""Tables with a sample in each column, and single-cell files as other programs write them."""

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest

from coverlearn import CoverlearnWarning, InputError
from coverlearn.data import read_file, read_table

pytestmark = pytest.mark.filterwarnings("error::coverlearn.CoverlearnWarning")

VALUES = np.random.default_rng(0).normal(8, 1, (30, 12)).round(3)
GENES = pd.Index([f"Gm{i}" for i in range(30)], name="gene")
HOURS = np.repeat(np.arange(0, 24, 4), 2)
SAMPLES = [f"ZT{hour}_rep{i % 2 + 1}" for i, hour in enumerate(HOURS)]
TABLE = pd.DataFrame(VALUES, GENES, SAMPLES)


LETTERED = TABLE.set_axis(list("abcdefghijkl"), axis=1)


@pytest.mark.parametrize(
    "table",
    [
        TABLE.rename_axis(None),
        TABLE.rename_axis(None).set_axis([f"liver_{h}h_A" for h in range(12)], axis=1),
        TABLE.rename_axis("Symbol").set_axis([f"S{j}" for j in range(12)], axis=1),
        LETTERED,
        LETTERED.set_axis(["Actb", "Rpl13", "Slc2a1", *GENES[3:]]),
        LETTERED.set_axis([f"{1000 + i}_s_at" for i in range(30)]),
    ],
)
def test_samples_across_are_a_doubt_until_turned_or_chosen(read, table):
    with pytest.warns(CoverlearnWarning, match="transpose=true"):
        assert read(table.to_csv()).doubts == ("the table looks transposed",)
    assert not read(table.to_csv(), features="1:").doubts
    for data in (read(table.to_csv(), transpose=True), read_table(table, transpose=True)):
        np.testing.assert_array_equal(data.points, VALUES.T)
        assert (data.feature_names, tuple(data.row_ids)) == tuple(map(tuple, table.axes))


def test_other_named_rows_are_no_genes(read):
    stocks = LETTERED.set_axis(pd.Index([f"PER{i}" for i in range(30)], name="Symbol"))
    assert not read(stocks.to_csv()).doubts


def test_options_name_genes_or_samples(read):
    data = read(TABLE.to_csv(), transpose=True, features=["Gm3", "gm1"], exclude=SAMPLES[0])
    np.testing.assert_array_equal(data.points, VALUES[[3, 1], 1:].T)
    data = read(TABLE.to_csv(), transpose=True, features="1:5", exclude="Gm0", row_id="gene")
    np.testing.assert_array_equal(data.points, VALUES[1:, :4].T)
    with pytest.raises(InputError, match="Did you mean 'Gm"):
        read(TABLE.to_csv(), transpose=True, features=["Gm3", "Gmm1"])
    with pytest.raises(InputError, match="column 'ZT0_rep2', row 'Gm2' holds 'oops'"):
        read(TABLE.to_csv().replace(str(VALUES[2, 1]), "oops"), transpose=True)


def test_hours_as_the_header(read):
    table = TABLE.set_axis(HOURS, axis=1)
    data = read(table.to_csv(sep="\t"), transpose=True)
    np.testing.assert_array_equal(data.points, VALUES.T)
    assert data.row_ids[:4].tolist() == ["0", "0 (2)", "4", "4 (2)"]
    with pytest.raises(InputError, match="header=true"):
        read(table.rename_axis("liver").to_csv(), transpose=True)
    with pytest.raises(InputError, match="header=true"):
        read(table.to_csv(index=False), transpose=True)


@pytest.mark.parametrize("option", ["drop_incomplete", "impute"])
def test_a_gene_that_is_mostly_missing_goes_and_the_samples_stay(read, option):
    table = TABLE.copy()
    table.iloc[4, 1:] = np.nan
    data = read(table.to_csv(na_rep="NA"), transpose=True, **{option: True})
    np.testing.assert_array_equal(data.points, np.delete(VALUES, 4, axis=0).T)
    assert "'Gm4' (11 of 12)" in " ".join(data.notes)


def test_scattered_gaps_cost_their_genes_and_not_most_samples(read):
    table = TABLE.mask(np.eye(30, 12, k=3, dtype=bool))
    data = read(table.to_csv(), transpose=True, drop_incomplete=True)
    np.testing.assert_array_equal(data.points, VALUES[9:].T)


def test_covariates_and_the_genes_own_columns_are_set_aside(read):
    above = pd.DataFrame([["B1", "B2"] * 6, range(20, 80, 5)], ["site_D", "age_C"], SAMPLES)
    data = read(pd.concat([above, TABLE]).to_csv(), transpose=True)
    np.testing.assert_array_equal(data.points, VALUES.T)
    assert (data.label_name, data.annotations["age_C"][1]) == ("site_D", 25)
    mixed = read(pd.concat([above, TABLE]).to_csv(), transpose=True, features=["Gm0", "site_D"])
    assert mixed.feature_names == ("Gm0", "site_D=B1", "site_D=B2")

    below = above[1:].set_axis(["Age (years)"])
    data = read(pd.concat([TABLE, below]).to_csv(), transpose=True)
    assert data.feature_names == tuple(GENES)

    starts = 1000 * np.arange(30)
    beside = pd.DataFrame({"Chr": "chr1", "Start": starts, "End": starts + 70, "Length": 71}, GENES)
    data = read(beside.join(TABLE).assign(padj=0.5, failed=np.nan).to_csv(sep="\t"), transpose=True)
    np.testing.assert_array_equal(data.points, VALUES.T)
    assert "'Chr', 'Start', 'End', 'Length', 'padj', 'failed'" in " ".join(data.notes)


@pytest.fixture
def cells():
    cells = anndata.AnnData(VALUES, var=pd.DataFrame(index=[f"G{j}" for j in range(12)]))
    cells.obsm["X_pca"] = VALUES[:, :4] - 8
    return cells


def saved(cells, folder):
    cells.write_h5ad(folder / "cells.h5ad")
    return folder / "cells.h5ad"


@pytest.mark.parametrize(("stem", "column"), [("ENSG", "feature_name"), ("FBgn", "fly_symbol")])
def test_symbols_in_var_are_matched_and_shown(cells, tmp_path, stem, column):
    ids = [f"{stem}{j:011}" for j in range(12)]
    cells.var_names = ids
    by_ids = read_file(saved(cells, tmp_path), key="X")
    cells.var[column] = ["PCNA", "MCM2", "PCNA", *(f"G{j}" for j in range(9))]
    path = saved(cells, tmp_path)
    assert read_file(path).gene_names[:3] == ("PCNA", "MCM2", ids[2])
    np.testing.assert_array_equal(read_file(path, features=["pcna", ids[1]]).points, VALUES[:, :2])
    np.testing.assert_array_equal(by_ids.coordinates_of(read_file(path, key="X")), VALUES)


@pytest.mark.parametrize("has_positions", [False, True])
def test_the_raw_genes_of_seuratdisk(cells, tmp_path, has_positions):
    symbols = cells.var_names.tolist()
    cells.raw = cells
    with h5py.File(path := saved(cells, tmp_path), "r+") as file:
        del file["raw/var"]
        file["raw/var/features" if has_positions else "raw/var/_index"] = symbols
    assert read_file(path).gene_names == tuple(symbols)


def test_embeddings_in_upper_case(cells, tmp_path):
    cells.obsm = {"X_PCA": cells.obsm["X_pca"], "X_UMAP": VALUES[:, :2]}
    data = read_file(saved(cells, tmp_path))
    np.testing.assert_array_equal(data.points, VALUES[:, :4] - 8)
    np.testing.assert_array_equal(data.projection, VALUES[:, :2])


@pytest.mark.parametrize(
    ("params", "width"),
    [({"n_pcs": np.array([3])}, 3), ({"n_pcs": 0}, 12), ({"use_rep": np.array(["X"])}, 12)],
)
def test_the_neighbours_settings(cells, tmp_path, params, width):
    cells.uns["neighbors"] = {"params": params}
    assert read_file(saved(cells, tmp_path)).points.shape == (30, width)


@pytest.mark.parametrize(
    ("kind", "entry", "value"), [("integer", "1e+05", 1e5), ("real", "1.2D-01", 0.12)]
)
def test_exponents_in_matrix_market_files(read, kind, entry, value):
    text = f"%%MatrixMarket matrix coordinate {kind} general\n2 2 2\n1 1 {entry}\n2 2 3\n"
    with pytest.warns(CoverlearnWarning, match="No barcodes"):
        data = read(text, "m.mtx", normalize_counts=False)
    assert data.points.toarray().tolist() == [[value, 0], [0, 3]]


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian"])
def test_a_list_before_a_vertexs_coordinates(read, form):
    axes = "".join(f"property double {axis}\n" for axis in "xyz")
    head = f"ply\nformat {form} 1.0\nelement vertex 3\nproperty list uchar uchar ids\n{axes}"
    rows = [([n, *[7] * n], VALUES[n, :3]) for n in range(3)]
    text = "".join(" ".join(map(str, [*ids, *point])) + "\n" for ids, point in rows).encode()
    body = text if form == "ascii" else b"".join(bytes(ids) + p.tobytes() for ids, p in rows)
    data = read(f"{head}end_header\n".encode() + body, "a.ply")
    np.testing.assert_array_equal(data.points, VALUES[:3, :3])
