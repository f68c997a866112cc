"""Large data is trained on regions. The sizes at which that begins are lowered here."""

import numpy as np
import pandas as pd
import pytest

from coverlearn import FuzzyCover, ShapeDiscover, load_run, target, task
from coverlearn.cover import label_scores
from coverlearn.cover.check import _check
from coverlearn.data import load_dataset
from coverlearn.graph import _builders
from coverlearn.viz import Report

pytestmark = pytest.mark.slow

AUTO = {"reg": "auto", "threshold": "auto"}


@pytest.fixture(autouse=True)
def regions(monkeypatch):
    for name, value in {"_MOST_VERTICES": 0, "_REGIONS": 800, "_REGIONS_AN_ELEMENT": 1}.items():
        monkeypatch.setattr(target, name, value)


@pytest.mark.parametrize("model", ["matrix", "mlp", "gnn"])
def test_a_cover_learned_on_regions_has_the_shape_and_places_points(model):
    points = load_dataset("circle", n_points=8000, noise=0.1).points
    fitted = ShapeDiscover(8, model=model, **AUTO).fit(points)
    assert fitted.model_.problem.graph.n_vertices < 1000
    assert fitted.graph_.shape == (8000, 8000)
    assert fitted.cover_.betti(fitted.threshold_, 1) == [1, 1]
    assert np.mean(fitted.predict(points[:200] + 1e-3) == fitted.cover_.labels[:200]) > 0.95


def test_regions_keep_the_digits_apart():
    digits = load_dataset("digits")
    cover = ShapeDiscover(**AUTO).fit(digits.points).cover_
    assert label_scores(cover.labels, digits.labels)["nmi"] > 0.8


def test_a_start_made_beside_inference_gives_the_same_cover(monkeypatch):
    points, covers = load_dataset("circle", n_points=1000, noise=0.1).points, []
    for is_aside in (False, True):
        monkeypatch.setattr(task, "_starts_aside", lambda *_, answer=is_aside: answer)
        covers.append(ShapeDiscover(8, loss="nerve", max_epochs=2).fit(points).cover_.memberships)
    np.testing.assert_array_equal(*covers)


def test_the_papers_settings_train_on_every_vertex():
    fitted = ShapeDiscover(5, max_epochs=1).fit(load_dataset("sphere2").points)
    assert fitted.model_.problem.graph.n_vertices == 2000


def test_very_many_rows_get_the_graph_of_a_sample_and_a_whole_run_folder(
    monkeypatch, command, tmp_path
):
    monkeypatch.setattr(_builders, "MOST_ROWS_IN_A_GRAPH", 5000)
    monkeypatch.setattr(_builders, "_SAMPLED_ROWS", 2000)
    monkeypatch.setattr(_check, "MOST_ROWS_IN_A_GRAPH", 5000)
    job = ("data=circle", "data.n_points=30000", "max_dim=1", "logger=none", "hydra.run.dir=run")
    assert command(*job)[0] == 0
    run, table = load_run(tmp_path / "run"), pd.read_csv(tmp_path / "run/membership.csv")
    assert run._graph.n_vertices == 2000 and run.cover.betti(0.5, 1) == [1, 1]
    np.testing.assert_allclose(table.filter(like="element_"), run.cover.memberships, atol=1e-4)
    assert table["strongest"].tolist() == run.cover.labels.tolist()
    assert run.topology.cover.betti(run.topology.threshold, 1) == [1, 1]
    assert np.mean(run.transform(run.data.points[:500]).argmax(1) == run.cover.labels[:500]) > 0.95


def test_a_cover_of_copies_is_the_one_spelled_out():
    rng = np.random.default_rng(0)
    memberships, rows = rng.random((40, 6)) ** 4, rng.integers(3, 40, 900)
    short, long = FuzzyCover._of_vertices(memberships, rows), FuzzyCover(memberships[rows])
    assert short._copies is not None and repr(short) == repr(long)
    for call in ("sizes", "overlaps", "betti"):
        np.testing.assert_array_equal(getattr(short, call)(0.3), getattr(long, call)(0.3))
    np.testing.assert_array_equal(short.members(2), long.members(2))
    assert Report(short)._repr_html_() == Report(long)._repr_html_()
    np.testing.assert_array_equal(short.memberships, long.memberships)
