"""Single-cell counts, surveys, scans and MATLAB's files."""

import gzip

import h5py
import numpy as np
import pandas as pd
import pytest
import trimesh
from scipy import io, sparse

from coverlearn import CoverlearnWarning, InputError, ShapeDiscover, load_run
from coverlearn.cover import label_scores
from coverlearn.data import Dataset, load_dataset, read_file

RNG = np.random.default_rng(0)
TYPES = np.arange(150) % 3
COUNTS = RNG.poisson(RNG.gamma(0.5, 2, (3, 120))[TYPES] * RNG.lognormal(0, 1, (150, 1)))
BARCODES = ["".join(RNG.choice(list("ACGT"), 16)) + "-1" for _ in TYPES]
GENES = [f"Gene{j}" for j in range(120)]
SPHERE = load_dataset("sphere2", n_points=50).points.astype(np.float32)


def write_folder(folder, version):
    opened, end = (gzip.open, ".gz") if version == 3 else (open, "")
    with opened(folder / f"matrix.mtx{end}", "wb") as file:
        io.mmwrite(file, sparse.coo_array(COUNTS.T))
    genes = [f"ENSG{j:06}\t{g}" + "\tGene Expression" * (version == 3) for j, g in enumerate(GENES)]
    for name, lines in {
        "barcodes": BARCODES,
        "features" if version == 3 else "genes": genes,
    }.items():
        with opened(folder / f"{name}.tsv{end}", "wt") as file:
            file.write("\n".join(lines) + "\n")
    return folder


def write_h5(folder, version):
    with h5py.File(folder / "counts.h5", "w") as file:
        group, rows = (
            file.create_group("matrix" if version == 3 else "hg19"),
            sparse.csr_array(COUNTS),
        )
        group.update(data=rows.data, indices=rows.indices, indptr=rows.indptr, shape=COUNTS.T.shape)
        group["barcodes"] = np.array(BARCODES, "S")
        group["features/name" if version == 3 else "gene_names"] = np.array(GENES, "S")
    return folder / "counts.h5"


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("write", [write_folder, write_h5])
def test_counts_stay_sparse_and_are_normalised(tmp_path, write, version):
    path = write(tmp_path, version)
    read_file(path).save(tmp_path / "data.npz")
    data = Dataset.load(tmp_path / "data.npz")
    assert (data.row_ids.tolist(), list(data.feature_names)) == (BARCODES, GENES)
    np.testing.assert_array_equal(data.points.toarray(), COUNTS)
    logs = np.log1p(COUNTS / COUNTS.sum(axis=1, keepdims=True) * np.median(COUNTS.sum(axis=1)))
    expected = (logs - logs.mean(axis=0)) @ data.preprocessing.components.T
    np.testing.assert_allclose(data.coordinates(), expected, atol=1e-3)
    assert "normalize_counts=false" in " ".join(data.notes)
    assert read_file(path, normalize_counts=False).preprocessing is None
    with pytest.raises(InputError, match="over the limit"):
        read_file(path, max_values=1000)


def test_a_matrix_with_nothing_beside_it_says_which_way_it_is_read(tmp_path):
    io.mmwrite(tmp_path / "m.mtx", sparse.coo_array(COUNTS.T))
    with pytest.warns(CoverlearnWarning, match="transpose"):
        assert read_file(tmp_path / "m.mtx").n_points == 150
        assert read_file(tmp_path / "m.mtx", transpose=True).n_points == 120


def test_genes_down_are_noticed_and_turned(tmp_path):
    pd.DataFrame(COUNTS.T, GENES, BARCODES).to_csv(tmp_path / "t.csv")
    with pytest.warns(CoverlearnWarning, match=r"data\.transpose=true"):
        read_file(tmp_path / "t.csv")
    data = read_file(tmp_path / "t.csv", transpose=True)
    assert (data.row_ids.tolist(), list(data.feature_names)) == (BARCODES, GENES)
    labels = ShapeDiscover(6, reg="auto", threshold="auto").fit_predict(data.coordinates())
    assert label_scores(labels, TYPES)["purity"] > 0.95


@pytest.mark.parametrize("words", [("False", "True"), ("FALSE", "TRUE"), ("no", "yes")])
def test_answers_in_words(tmp_path, words):
    answers = np.random.default_rng(0).integers(2, size=(40, 5))
    table = pd.DataFrame(np.array(words)[answers]).add_prefix("q").assign(group=["a", "b"] * 20)
    table.to_csv(tmp_path / "s.csv", index=False)
    data = read_file(tmp_path / "s.csv")
    np.testing.assert_array_equal(data.points, answers)
    assert data.label_name == "group"
    table[["q0"]].assign(x=SPHERE[:40, 0], y=SPHERE[:40, 1]).to_csv(tmp_path / "s.csv", index=False)
    assert read_file(tmp_path / "s.csv").label_name == "q0"


def test_a_survey_of_few_distinct_rows_shows_its_groups():
    rng = np.random.default_rng(0)
    groups = rng.integers(3, size=1500)
    answers = np.repeat(np.eye(3, dtype=bool), 2, axis=1)[groups] ^ (rng.random((1500, 6)) < 0.08)
    labels = ShapeDiscover(reg="auto", threshold="auto").fit_predict(answers)
    assert label_scores(labels, groups)["purity"] > 0.9


def test_repeated_ids_and_awkward_names_on_the_command_line(command, tmp_path):
    table = pd.DataFrame(SPHERE, columns=["a", "mass (g)", "c [m]"])
    table.assign(barcode=BARCODES[:25] * 2, b=SPHERE[::-1, 0]).to_csv(
        tmp_path / "t.csv", index=False
    )
    read = ("data=file", "data.path=t.csv", "data.exclude=[mass (g),c [m]]", "n_cover=3")
    code, output = command(*read, "logger=none", "output.pictures=false", "hydra.run.dir=run")
    assert code == 0 and f"repeats '{BARCODES[0]}'" in output
    assert pd.read_csv(tmp_path / "run/membership.csv")["barcode"].tolist() == BARCODES[:25] * 2
    assert load_run(tmp_path / "run").data.feature_names == ("a", "b")


@pytest.mark.parametrize(
    ("name", "header"), [("s.xyz", ""), ("s.pts", "50"), ("s.csv", "X Y Z intensity nx ny")]
)
def test_a_scans_colours_are_set_aside(tmp_path, name, header):
    np.savetxt(tmp_path / name, np.c_[SPHERE, COUNTS[:50, :3]], header=header, comments="")
    data = read_file(tmp_path / name)
    np.testing.assert_allclose(data.points, SPHERE)
    assert len(data.annotations) == 3
    assert read_file(tmp_path / name, features="0:6").points.shape == (50, 6)


@pytest.mark.parametrize("encoding", ["ascii", "binary"])
def test_pcd(tmp_path, encoding):
    values = np.c_[np.ones(50), SPHERE].astype("<f4")
    head = f"# .PCD\nFIELDS rgb x y z\nSIZE 4 4 4 4\nTYPE F F F F\nPOINTS 50\nDATA {encoding}\n"
    text = "".join(" ".join(map(str, row)) + "\n" for row in values).encode()
    body = text if encoding == "ascii" else values.tobytes()
    (tmp_path / "s.pcd").write_bytes(head.encode() + body)
    np.testing.assert_allclose(read_file(tmp_path / "s.pcd").points, SPHERE)
    (tmp_path / "s.pcd").write_bytes(head.encode() + body[: len(body) // 2])
    with pytest.raises(InputError, match="truncated"):
        read_file(tmp_path / "s.pcd")


@pytest.mark.parametrize("kind", ["stl", "stl_ascii"])
def test_stl(tmp_path, kind):
    trimesh.creation.icosphere(1).export(tmp_path / "s.stl", kind)
    assert read_file(tmp_path / "s.stl").points.shape == (42, 3)


def test_mat(tmp_path):
    io.savemat(tmp_path / "m.mat", {"ring": SPHERE, "about": "text", "n": 3})
    np.testing.assert_array_equal(read_file(tmp_path / "m.mat").points, SPHERE)
    (tmp_path / "new.mat").write_bytes(b"MATLAB 7.3 MAT-file")
    with pytest.raises(InputError, match=r"7\.3"):
        read_file(tmp_path / "new.mat")
