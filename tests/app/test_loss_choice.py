"""Which loss a command trains with, and at what size."""

import json

import numpy as np
import pytest

from coverlearn import load_run

NERVE, PAPER = (
    {"nerve", "roughness", "partition", "tearing", "connectedness"},
    {"measure", "geometry", "topology", "regularity"},
)
CIRCLE = ("data=circle", "data.n_points=200")


@pytest.fixture
def metrics(command, tmp_path):
    def run(*overrides):
        code, said = command(
            *overrides, "logger=none", "output.pictures=false", "hydra.run.dir=out"
        )
        assert code == 0, said
        return json.loads((tmp_path / "out" / "metrics.json").read_text())

    return run


@pytest.mark.parametrize(
    ("overrides", "terms"),
    [
        ((), NERVE),
        (("loss=paper",), PAPER),
        (("loss=default",), PAPER),
        (("reg=10",), PAPER),
        (("n_init=2",), PAPER),
        (("loss.topology.weight=0",), PAPER - {"topology"}),
        (("loss=nerve", "loss.topology.weight=1"), NERVE | {"topology"}),
        (("loss.roughness.weight=0",), NERVE - {"roughness"}),
        (("+loss.anchor.weight=1",), NERVE | {"anchor"}),
        (("data=sphere2",), PAPER),
        (("data=sphere2", "loss=nerve"), NERVE),
        (("data=sphere2", "task=infer"), NERVE),
    ],
)
def test_the_loss_follows_the_data_and_the_settings(metrics, overrides, terms):
    metrics(*CIRCLE, *overrides, "trainer.max_epochs=2")
    logged = {name.removeprefix("loss/") for name in load_run("out").history if "loss/" in name}
    assert logged == terms | {"total"}


def test_the_papers_method_is_one_override_away(metrics):
    spelled_out = metrics(*CIRCLE, "loss=default", "reg=10", "threshold=0.5")
    assert metrics(*CIRCLE, "loss=paper")["loss"] == spelled_out["loss"]


def test_a_complex_of_ones_own_sets_the_size(metrics):
    found = metrics(*CIRCLE, "loss.nerve.target=[[0,1],[1,2],[2,3],[3,0]]")
    assert (found["n_simplices"], found["betti"]) == ([4, 4, 0, 0], [1, 1, 0])


def test_the_default_size_gives_way_to_few_rows_and_to_many_holes(metrics, tmp_path):
    assert metrics("data=circle", "data.n_points=45")["n_cover"] == 6
    assert metrics("data=circle", "data.n_points=45", "n_cover=15")["n_cover"] == 15
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 1800)
    np.save(tmp_path / "rings.npy", np.c_[np.cos(angles) + np.arange(1800) % 6 * 4, np.sin(angles)])
    found = metrics("data=file", "data.path=rings.npy")
    assert (found["n_cover"], found["betti"]) == (18, [6, 6, 0])
