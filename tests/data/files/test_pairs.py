"""Distances and graphs in the forms that people keep them."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from coverlearn import CoverlearnWarning, InputError, ShapeDiscover, infer_topology
from coverlearn.data import load_dataset, read_file
from coverlearn.graph import UmapGraph

pytestmark = pytest.mark.slow

N = 120
POINTS = load_dataset("circle", n_points=N).points
SQUARE = squareform(pdist(POINTS)).round(4)
NAMES = [f"p{row}" for row in range(N)]


def read(path, content="distances"):
    return read_file(path, content=content)


@pytest.mark.parametrize("delimiter", [",", "\t", " ", ";"])
@pytest.mark.parametrize("diagonal", [0, 1])
@pytest.mark.parametrize("is_lower", [True, False])
def test_ragged_triangles(tmp_path, delimiter, diagonal, is_lower):
    rows = [r[: i + diagonal] if is_lower else r[i + 1 - diagonal :] for i, r in enumerate(SQUARE)]
    text = "\n".join(delimiter.join(map(str, row)) for row in rows)
    (tmp_path / "d.txt").write_text(text.replace(".", ",") if delimiter == ";" else text)
    np.testing.assert_array_equal(read(tmp_path / "d.txt").points, SQUARE)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("names", [None, NAMES, range(1, N + 1)], ids=["bare", "names", "numbers"])
@pytest.mark.parametrize(("half", "filler"), [(np.tril, np.nan), (np.triu, np.nan), (np.triu, 0)])
def test_triangles_with_blanks_or_zeros(tmp_path, suffix, names, half, filler):
    table = pd.DataFrame(np.where(half(np.ones((N, N))), SQUARE, filler), names, names)
    path, is_named = tmp_path / f"d.{suffix}", names is not None
    (table.to_csv if suffix == "csv" else table.to_excel)(path, index=is_named, header=is_named)
    data = read(path)
    np.testing.assert_array_equal(data.points, SQUARE)
    assert not is_named or data.row_ids.tolist() == list(map(str, names))
    assert "triangle" in " ".join(data.notes)


FORMS = {
    "condensed": squareform(SQUARE),
    "lower": np.tril(SQUARE),
    "upper, NaN": np.where(np.triu(np.ones((N, N))), SQUARE, np.nan),
    "rounding": SQUARE - 1e-7 * np.eye(N),
}


@pytest.mark.parametrize("form", FORMS)
def test_arrays_in_files_and_in_python(tmp_path, form):
    np.save(tmp_path / "d.npy", FORMS[form])
    np.testing.assert_array_equal(read(tmp_path / "d.npy").points, SQUARE)
    with pytest.warns(CoverlearnWarning, match="pdist|mirrored|rounding"):
        assert infer_topology(FORMS[form], metric="precomputed").betti == [1, 1, 0]
        model = ShapeDiscover(5, metric="precomputed", max_epochs=2).fit(FORMS[form])
    assert model.transform(SQUARE[:3]).shape == (3, 5)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.exp(-SQUARE), "similarities.*graph=precomputed"),
        (SQUARE - 0.01 * np.eye(N), "Negative"),
        (np.ones(11), "no number of pairs"),
    ],
)
def test_what_is_no_distance_is_refused(matrix, message):
    with pytest.raises(InputError, match=message):
        infer_topology(matrix, metric="precomputed")


def test_distances_given_as_weights_get_a_warning():
    with pytest.warns(CoverlearnWarning, match="looks like distances.*metric=precomputed"):
        ShapeDiscover(2, graph="precomputed", max_epochs=0).fit(SQUARE)


@pytest.mark.parametrize("header", ["", "source{0}target{0}weight\n"])
@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize(("prefix", "is_weighted"), [("n", True), ("n", False), ("", False)])
def test_edge_lists(tmp_path, header, delimiter, prefix, is_weighted):
    header = header if is_weighted else header.replace("{0}weight", "")
    lines = [[f"{prefix}{i}", f"{prefix}{(i + 1) % 30}", *["2.5"] * is_weighted] for i in range(30)]
    (tmp_path / "e.txt").write_text(
        header.format(delimiter) + "\n".join(map(delimiter.join, lines))
    )
    data, ring = read(tmp_path / "e.txt", "graph"), np.roll(np.eye(30), 1, axis=1)
    assert data.row_ids.tolist() == [f"{prefix}{i}" for i in range(30)]
    np.testing.assert_array_equal(
        data.points.toarray(), (ring + ring.T) * (2.5 if is_weighted else 1)
    )


def test_an_edge_lists_header_says_which_columns_are_its_ends(tmp_path):
    (tmp_path / "e.csv").write_text("weight,target,source\n2,a,b\n3,b,c\n")
    expected = [[0, 2, 0], [2, 0, 3], [0, 3, 0]]
    assert read(tmp_path / "e.csv", "graph").points.toarray().tolist() == expected
    (tmp_path / "e.csv").write_text("weight,target,source\n")
    with pytest.raises(InputError, match="no edge below"):
        read(tmp_path / "e.csv", "graph")


def test_the_command_reads_what_its_graph_asks_for(command, tmp_path):
    np.save(tmp_path / "d.npy", squareform(SQUARE))
    edges = [f"n{i},n{(i + step) % 90}" for i in range(90) for step in (1, 2, 3)]
    (tmp_path / "e.csv").write_text("\n".join(["from,to", *edges]))
    for path, setting in {
        "d.npy": "graph.metric=precomputed",
        "e.csv": "graph=precomputed",
    }.items():
        bare = ("logger=none", "output.pictures=false", "hydra.run.dir=run")
        code, output = command("data=file", f"data.path={path}", setting, *bare)
        assert code == 0 and "1 component, 1 loop, no voids" in output, output


def test_degrees_are_not_taken_for_radians():
    places = np.random.default_rng(0).uniform([40, -5], [55, 20], (400, 2))
    with pytest.raises(InputError, match=r"degrees.*haversine_degrees"):
        infer_topology(places, metric="haversine")
    by_degrees = UmapGraph(metric="haversine_degrees").build(places).adjacency
    assert not (by_degrees != UmapGraph(metric="haversine").build(np.radians(places)).adjacency).nnz


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("metric", ["jaccard", "dice", "cosine", "braycurtis"])
def test_rows_that_share_nothing_are_no_neighbours(metric):
    baskets = np.kron(np.eye(12), np.c_[np.ones(6), np.eye(6)])
    assert UmapGraph(metric=metric).build(baskets).components.max() == 11
    assert infer_topology(baskets, metric=metric).betti[0] == 12


@pytest.mark.parametrize("metric", ["jaccard", "dice"])
def test_set_distances_are_scipys(metric):
    from coverlearn.graph import nearest_neighbors

    sets = np.random.default_rng(0).random((60, 25)) < 0.4
    found = nearest_neighbors(sparse.csr_array(sets), None, 6, metric)[1]
    np.testing.assert_allclose(found, np.sort(squareform(pdist(sets, metric)))[:, :6], atol=1e-12)
