import csv
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch

from coverlearn import FuzzyCover, InputError, load_run
from coverlearn.data import load_dataset
from coverlearn.models import MatrixModel

pytestmark = pytest.mark.slow

BARE = ("logger=none", "output.pictures=false", "output.progress=false")
CIRCLE = ("data=circle", "data.n_points=200", "n_cover=6", "trainer.max_epochs=20", *BARE)


def memberships_in(folder):
    return FuzzyCover.load(folder / "cover.npz").memberships


def test_the_run_folder_holds_what_is_promised(command, tmp_path):
    code, output = command("data=sphere2", "logger=csv", "hydra.run.dir=run")
    run = tmp_path / "run"
    assert code == 0
    assert "5 of 5 elements" in output and str(run) in output
    pictures = {"nerve.png", "barcode.png", "report.html"}
    assert pictures < {path.name for path in run.iterdir() if path.stat().st_size}
    metrics = json.loads((run / "metrics.json").read_text())
    assert (metrics["n_points"], metrics["n_cover"], metrics["n_nonempty"]) == (2000, 5, 5)
    assert set(metrics["loss"]) == {"total", "measure", "geometry", "topology", "regularity"}
    assert metrics["recovery_quotient"] > 0.6 and metrics["seconds"]["training"] > 0
    cover = FuzzyCover.load(run / "cover.npz")
    assert metrics["betti"] == cover.betti()
    table = pd.read_csv(run / "membership.csv")
    np.testing.assert_allclose(table.filter(like="element_"), cover.memberships, rtol=1e-6)
    bars = pd.read_csv(run / "barcode.csv")
    np.testing.assert_allclose(bars[["birth", "death"]], np.vstack(cover.barcode()))
    sizes = dict(nx.read_graphml(run / "nerve.graphml", node_type=int).nodes(data="size"))
    assert sizes == dict(enumerate(cover.sizes()))
    checkpoint = torch.load(run / "last.ckpt", weights_only=True)
    assert (checkpoint["format_version"], checkpoint["epoch"]) == (2, metrics["epochs"])


def test_a_users_table_keeps_its_ids_order_and_text(command, tmp_path):
    table = pd.DataFrame(load_dataset("circle", n_points=120).points * [1, 500], columns=["x", "y"])
    table.insert(0, "cell", [f'c,"{i}"' for i in range(120, 0, -1)])
    table["kind (é)"] = ["=1+1", "<b>x</b>", "-3"] * 40
    table.to_csv(tmp_path / "my données (1).csv", index=False)
    table.iloc[:7, ::-1].to_csv(tmp_path / "new.csv", index=False)
    reading = ("data=file", "data.row_id=cell", "data.label=kind (é)", *BARE)
    first = (*reading, "data.path=my données (1).csv", "data.standardize=true", "n_cover=5")
    assert command(*first, "hydra.run.dir=run")[0] == 0
    with (tmp_path / "run/membership.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["row_id"] for row in rows] == list(table["cell"])
    assert [row["label"] for row in rows[:3]] == ["'=1+1", "<b>x</b>", "-3"]

    placing = (*reading, "data.path=new.csv", "task=place", "run=run", "hydra.run.dir=new")
    assert command(*placing)[0] == 0
    expected = memberships_in(tmp_path / "run")[:7]
    np.testing.assert_array_equal(memberships_in(tmp_path / "new"), expected)
    np.testing.assert_array_equal(
        load_run(tmp_path / "run").transform(table.iloc[:7, ::-1]), expected
    )


def test_a_run_reopens_at_another_threshold_without_training(command, tmp_path, monkeypatch):
    command(*CIRCLE, "hydra.run.dir=run")
    monkeypatch.delattr(MatrixModel, "logits")
    assert command("task=reopen", "run=run", "threshold=0.01", "hydra.run.dir=low", *BARE)[0] == 0
    before, after = (
        json.loads((tmp_path / f / "metrics.json").read_text()) for f in ("run", "low")
    )
    cover = FuzzyCover.load(tmp_path / "run/cover.npz")
    assert before["betti"] == cover.betti(0.5) != after["betti"] == cover.betti(0.01)
    assert after["epochs"] == 20
    (tmp_path / "low/run.npz").write_bytes((tmp_path / "run/run.npz").read_bytes()[:500])
    with pytest.raises(InputError, match="truncated"):
        load_run(tmp_path / "low")


def test_a_nerve_past_its_limit_does_not_cost_the_cover(command, tmp_path):
    code, output = command(*CIRCLE, "limits.max_simplices=3", "hydra.run.dir=run")
    assert code != 0 and "max_simplices" in output and "task=reopen" in output
    assert (
        command("task=reopen", "run=run", "nerve.floor=0.3", "hydra.run.dir=again", *BARE)[0] == 0
    )
    metrics = json.loads((tmp_path / "again/metrics.json").read_text())
    assert "recovery_quotient" not in metrics and metrics["barcode_cut"] == -np.log(0.3)
