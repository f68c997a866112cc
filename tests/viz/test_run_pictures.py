from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import sparse

from coverlearn import CoverlearnWarning, FuzzyCover, InputError
from coverlearn.cover.nerve._barcode import betti_in_words
from coverlearn.data import load_dataset
from coverlearn.viz import Agreement, Highlight, Report, save_nerve_picture, save_pictures
from coverlearn.viz.report import _rows

SIGNATURES = {".png": b"\x89PNG", ".svg": b"<?xml", ".pdf": b"%PDF", ".html": b"<!doctype html>"}


def test_every_picture_is_written_and_pyplot_is_left_alone(ring, tmp_path):
    cover, data = ring
    before = pyplot.get_fignums(), matplotlib.rcParams.copy()
    formats = ("png", "svg", "pdf")
    paths = save_pictures(
        tmp_path, cover, data, threshold=0.5, barcode=cover.barcode(), formats=formats
    )
    figures = {
        f"{name}.{end}" for name in ("nerve", "barcode", "betti", "cover") for end in formats
    }
    assert {path.name for path in tmp_path.iterdir()} == set(paths) == {"report.html", *figures}
    assert all(path.read_bytes().startswith(SIGNATURES[path.suffix]) for path in paths.values())
    assert (pyplot.get_fignums(), matplotlib.rcParams.copy()) == before


def test_a_cover_without_data_has_every_picture(ring, tmp_path):
    paths = save_pictures(tmp_path, ring[0], None, threshold=0.0, barcode=ring[0].barcode())
    assert len(paths) == 5 and all(path.stat().st_size for path in paths.values())


def test_a_failed_drawing_keeps_the_old_picture(ring, tmp_path, monkeypatch):
    path = tmp_path / "nerve.png"
    save_nerve_picture(path, ring[0], 0.5, ring[1].labels, None, "$\\broken{$")
    whole = path.read_bytes()

    def fill_the_disk(self, scratch, **options):
        scratch.write_bytes(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(Figure, "savefig", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        save_nerve_picture(path, ring[0])
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [whole]


def test_characters_that_the_font_lacks_give_one_warning(ring, tmp_path):
    with pytest.warns(CoverlearnWarning, match="lacks some characters") as caught:
        save_nerve_picture(tmp_path / "nerve.png", ring[0], title="神经元")
    assert len(caught) == 1


def test_the_mnist_report_is_small_and_carries_every_row(data_folder, tmp_path):
    data = load_dataset("mnist")
    # Noise compresses worse than any learned cover.
    cover = FuzzyCover(np.random.default_rng(0).random((data.n_points, 15)) ** 8)
    Report(cover, data, threshold=0.8).save(tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 5_000_000
    assert len(_rows.choose_rows(cover, data, 0)) == data.n_points


def test_a_wide_sparse_table_keeps_its_telling_features(ring):
    cover, data = ring
    table = sparse.random_array((600, 9_000), density=0.02, format="lil", rng=0)
    table[:, [8_321]] = (cover.labels == 2)[:, None] * 1e-3
    wide = replace(data, points=sparse.csr_array(table), feature_names=None)
    features = _rows.describe_features(wide, np.arange(600), cover.memberships > 0.5, 0)
    assert len(features["names"]) == 5_000 and "feature 8321" in features["names"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data": np.zeros((5, 2))}, "5 rows and the cover has 600"),
        ({"labels": ["a"]}, "each of the cover's 600 rows"),
        ({"projection": np.zeros((600, 3))}, "600 × 2"),
        ({"projection": "tsne"}, "projection must be one of"),
        ({"highlights": [Highlight("loop", "a", (6,), (), 0.5)]}, "names element 6"),
        ({"highlights": [Highlight("loop", "a", (), (), 0.5, np.array([600]))]}, "names row 600"),
    ],
)
def test_the_report_names_bad_input(ring, options, message):
    with pytest.raises(InputError, match=message):
        Report(ring[0], **options)


def test_readings_must_match_their_names():
    with pytest.raises(InputError, match=r"\(1, 3, 2\)"):
        Agreement((1, 1), 1.0, True, [], np.arange(3), ["a"], np.zeros((2, 3, 2)))


def test_betti_numbers_are_put_in_words():
    assert betti_in_words((1, 2, 1)) == "1 component, 2 loops, 1 void"
    assert betti_in_words((2, 0, 0, 1)) == "2 components, no loops, no voids, 1 3-D void"
