"""Held-out rows, callbacks and schedulers, from the command and from Python."""

import json

import numpy as np
import pandas as pd
import pytest
import torch
from lightning.pytorch.callbacks import EarlyStopping
from scipy.spatial.distance import cdist

from coverlearn import ShapeDiscover, learn_shape, load_run, read_sweep
from coverlearn.data import Dataset, load_dataset
from coverlearn.models import CoverDataModule, MlpModel

pytestmark = pytest.mark.slow

BARE = ("output.pictures=false", "output.progress=false", "logger=csv")
CIRCLE = ("data=circle", "data.n_points=300", "n_cover=6", "trainer.max_epochs=12", *BARE)
X = load_dataset("circle", n_points=300).points


def test_held_out_rows_are_scored_written_and_repeated(command, tmp_path):
    job = (*CIRCLE, "model=mlp", "data.val_fraction=0.25", "callbacks=[early_stopping,checkpoint]")
    code, output = command(*job, "scheduler=plateau", "hydra.run.dir=run")
    assert code == 0 and "Held out: 75 rows" in output
    history, run = pd.read_csv(tmp_path / "run/history.csv"), load_run(tmp_path / "run")
    scores = json.loads((tmp_path / "run/metrics.json").read_text())["val"]
    assert history["epoch"].tolist() == list(range(12))
    for name in ("loss", "torn_share", "nerve_is_target"):
        assert history[f"val/{name}"].iloc[-1] == pytest.approx(scores[name], rel=1e-4)
    trained, held = (pd.read_csv(tmp_path / f"run/{n}.csv") for n in ("membership", "held_out"))
    assert sorted([*trained["row_id"], *held["row_id"]]) == list(range(300))
    placed = MlpModel.load_from_checkpoint(tmp_path / "run/last.ckpt")(X[held["row_id"]])
    np.testing.assert_allclose(held.filter(like="element"), placed.detach(), atol=1e-5)
    best = torch.load(tmp_path / "run/best.ckpt", weights_only=True)
    assert best["epoch"] == history["val/loss"].argmin()

    assert command("task=repeat", "run=run", "trust=true", *BARE, "hydra.run.dir=again")[0] == 0
    assert command("task=reopen", "run=run", *BARE, "hydra.run.dir=reopened")[0] == 0
    for other in (load_run(tmp_path / name) for name in ("again", "reopened")):
        np.testing.assert_array_equal(other.cover.memberships, run.cover.memberships)
        assert other.metrics()["val"] == scores


def test_a_sweep_compares_schedulers_on_held_out_rows(command, tmp_path):
    swept = "scheduler=auto,constant,cosine"
    assert command("-m", *CIRCLE, "data.val_fraction=0.2", swept, "hydra.sweep.dir=s")[0] == 0
    assert read_sweep(tmp_path / "s")["val/loss"].nunique() == 3


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (["callbacks=early_stopping"], "no rows are held out"),
        (["data.val_fraction=1"], "val_fraction must be"),
        (["scheduler=plateau", "scheduler.factor=2"], "scheduler: Factor"),
    ],
)
def test_a_setting_that_cannot_work_is_named(command, overrides, cause):
    code, output = command(*CIRCLE, *overrides)
    assert code == 1 and cause in output and "Traceback" not in output


def own_reader(val_fraction):
    return Dataset("own", X[: int(300 * (1 - val_fraction))])


def test_a_users_reader_keeps_an_argument_of_that_name(command, tmp_path):
    (tmp_path / "mine/data").mkdir(parents=True)
    (tmp_path / "mine/data/own.yaml").write_text(
        f"_target_: {__name__}.own_reader\nval_fraction: 0.5"
    )
    job = ("data=own", "n_cover=4", "trainer.max_epochs=2", *BARE, "hydra.run.dir=run")
    assert command("--config-dir", "mine", *job)[0] == 0
    assert load_run(tmp_path / "run").cover.n_points == 150


def test_held_out_distances_are_saved_and_placed(tmp_path):
    result = learn_shape(cdist(X, X), tmp_path, metric="precomputed", val_fraction=0.2, n_cover=6)
    stored = load_run(tmp_path)
    assert (
        stored.data.points.shape == (240, 240)
        and stored.metrics()["val"] == result.metrics()["val"]
    )
    assert result.metrics()["val"]["torn_share"] < 0.2


def test_the_estimator_takes_callbacks():
    stop = EarlyStopping("loss/total", min_delta=1e9, patience=3)
    assert ShapeDiscover(6, callbacks=[stop]).fit(X).n_iter_ == 4


def test_a_data_set_brings_the_share_that_it_was_read_with():
    data = load_dataset("circle", n_points=100, val_fraction=0.3)
    assert len(CoverDataModule(data, 4, loss="paper").val_rows) == 30
    assert learn_shape(data, max_epochs=1, n_cover=4).cover.n_points == 70
