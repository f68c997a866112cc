"""Large data is trained on cells. The sizes at which that begins are lowered here."""

import numpy as np
import pytest

from coverlearn import ShapeDiscover, pipeline
from coverlearn.cover import label_scores
from coverlearn.data import load_dataset

AUTO = {"reg": "auto", "threshold": "auto"}


@pytest.fixture(autouse=True)
def cells(monkeypatch):
    for name, value in {"_MOST_VERTICES": 0, "_CELLS": 800, "_CELLS_AN_ELEMENT": 1}.items():
        monkeypatch.setattr(pipeline, name, value)


@pytest.mark.parametrize("model", ["matrix", "mlp", "gnn"])
def test_a_cover_learned_on_cells_has_the_shape_and_places_points(model):
    points = load_dataset("circle", n_points=8000, noise=0.1).points
    fitted = ShapeDiscover(8, model=model, **AUTO).fit(points)
    assert fitted.model_.problem.graph.n_vertices < 1000
    assert fitted.graph_.shape == (8000, 8000)
    assert fitted.cover_.betti(fitted.threshold_, 1) == [1, 1]
    assert np.mean(fitted.predict(points[:200] + 1e-3) == fitted.cover_.labels[:200]) > 0.95


def test_cells_keep_the_digits_apart():
    digits = load_dataset("digits")
    cover = ShapeDiscover(**AUTO).fit(digits.points).cover_
    assert label_scores(cover.labels, digits.labels)["nmi"] > 0.8


def test_the_papers_settings_train_on_every_vertex():
    fitted = ShapeDiscover(5, max_epochs=1).fit(load_dataset("sphere2").points)
    assert fitted.model_.problem.graph.n_vertices == 2000
