import csv
import json
from dataclasses import fields

import hydra
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from omegaconf import OmegaConf

from coverlearn import FuzzyCover, InputError, ShapeDiscover, load_run
from coverlearn._recipe import Recipe
from coverlearn.app import _tasks
from coverlearn.app._assembly import recipe_from
from coverlearn.app._main import config_folder
from coverlearn.app._settings import check_settings
from coverlearn.data import load_dataset

BARE = ("logger=none", "output.pictures=false", "output.progress=false")
CIRCLE = ("data=circle", "data.n_points=200", "n_cover=6", "trainer.max_epochs=20", *BARE)


def settings_of(*overrides):
    with hydra.initialize_config_dir(str(config_folder()), version_base="1.3"):
        return OmegaConf.to_container(hydra.compose("config", list(overrides)), resolve=True)


def memberships_in(folder):
    return FuzzyCover.load(folder / "cover.npz").memberships


@pytest.mark.parametrize(
    "group", ["data", "graph", "init", "model", "loss", "optimizer", "trainer"]
)
def test_every_option_of_every_group_builds(group):
    options = sorted(path.stem for path in (config_folder() / group).glob("*.yaml"))
    assert options
    for option in options:
        batches = ["model=mlp", "model.batch_size=64"] if option == "ddp" else []
        settings = settings_of(f"{group}={option}", *batches)
        check_settings(settings)
        assert recipe_from(settings).n_cover == settings["n_cover"]


def test_yaml_defaults_are_the_python_defaults():
    def described(recipe):
        terms = {
            name: {key: v for key, v in vars(term).items() if not key.startswith("_")}
            for name, term in recipe.terms.items()
        }
        plain = {f.name: getattr(recipe, f.name) for f in fields(recipe)}
        return plain | {
            "terms": terms,
            "stopping": vars(recipe.stopping),
            "init": getattr(recipe.init, "func", recipe.init),
            "model": getattr(recipe.model, "func", recipe.model),
            "optimizer": (recipe.optimizer.func, {"lr": None, **recipe.optimizer.keywords}),
            "trainer": recipe.trainer.get("accelerator", "cpu"),
        }

    expected = described(Recipe())
    assert described(recipe_from(settings_of())) == expected
    assert described(ShapeDiscover()._recipe("umap")) == expected


@pytest.mark.parametrize("model", ["matrix", "mlp", "gnn"])
def test_both_front_doors_give_one_cover_and_place_alike(command, tmp_path, model):
    assert command(*CIRCLE, f"model={model}", "seed=3", "hydra.run.dir=run")[0] == 0
    points = load_dataset("circle", n_points=200, seed=3).points
    fitted = ShapeDiscover(6, model=model, max_epochs=20, random_state=3).fit(points)
    np.testing.assert_array_equal(memberships_in(tmp_path / "run"), fitted.cover_.memberships)
    new = points[:30] * 1.05
    np.testing.assert_array_equal(load_run(tmp_path / "run").transform(new), fitted.transform(new))


def test_the_run_folder_holds_what_is_promised(command, tmp_path):
    code, output = command("data=sphere2", "logger=csv", "hydra.run.dir=run")
    run = tmp_path / "run"
    assert code == 0
    assert "5 of 5 elements" in output and "Betti numbers" in output and str(run) in output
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
    assert (checkpoint["format_version"], checkpoint["epoch"]) == (1, metrics["epochs"])


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ("n_cover=0", "n_cover must be"),
        ("n_covers=3", "n_covers"),
        ("model=gcn", "model/gcn"),
        ("threshold=2", "threshold must be"),
        ("reg=-1", "reg must be"),
        ("field=4", "prime"),
        ("graph.metric=euclid", "metric must be one of"),
        ("graph.n_neighbors=1.5", "n_neighbors must be"),
        ("model=gnn model.width=0", "width must be"),
        ("+model.depth=3", "depth"),
        ("model._target_=no.such.Model", "cannot be imported"),
        ("loss.topology.gradient=big", "loss.topology: gradient must be"),
        ("optimizer.lr=-1", "learning rate"),
        ("trainer.max_epochs=many", "max_epochs must be"),
        ("trainer.accelerator=abacus", "abacus"),
        ("trainer=ddp", "mini-batches"),
        ("data=file", "data.path is not set"),
        ("data=file data.path=nan.npy", "NaN"),
        ("n_cover=5000", "more than the data's rows"),
        ("data=torus data.n_points=2000000000", "max_entries"),
        ("task=reopen", "need run="),
        ("resume=nan.npy", "not a checkpoint"),
    ],
)
def test_a_mistake_is_named_before_any_long_work(command, tmp_path, monkeypatch, overrides, cause):
    monkeypatch.delattr(_tasks, "fit_cover")
    np.save(tmp_path / "nan.npy", np.r_[np.eye(30), np.full((1, 30), np.nan)])
    code, output = command(*BARE, *overrides.split())
    assert code != 0 and cause in output
    assert "Traceback" not in output and len(output) < 700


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
    monkeypatch.delattr(_tasks, "fit_cover")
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


def test_a_sweep_outlives_a_failure_and_redoes_only_what_changed(command, tmp_path):
    sweep = ("-m", *CIRCLE, "reg=1,-1,2", "hydra.sweep.dir=sweep")
    assert command(*sweep)[0] != 0
    assert len(list(tmp_path.glob("sweep/*/metrics.json"))) == 2
    assert ["reg=-1" in str(path) for path in tmp_path.glob("sweep/*/failed.txt")] == [True]
    assert command(*sweep)[1].count("Finished earlier") == 2
    stale = next(tmp_path.glob("sweep/*/settings.json"))
    stale.write_text(stale.read_text().replace('"patience": 5', '"patience": 6'))
    assert command(*sweep)[1].count("Finished earlier") == 1


def test_inference_names_the_circle_and_keeps_a_cover_that_shows_it(command, tmp_path):
    code, output = command(
        "task=infer", "data=circle", "data.n_points=300", "logger=none", "hydra.run.dir=run"
    )
    metrics = json.loads((tmp_path / "run/metrics.json").read_text())
    assert code == 0 and "1 component, 1 loop" in output
    assert metrics["betti"] == metrics["inference"]["betti"] == [1, 1, 0]
    fitted = ShapeDiscover("auto").fit(load_dataset("circle", n_points=300).points)
    np.testing.assert_array_equal(fitted.cover_.memberships, memberships_in(tmp_path / "run"))
    np.testing.assert_array_equal(fitted.cover_.memberships, fitted.topology_.cover.memberships)


@pytest.mark.parametrize(
    ("name", "rows", "features"), [("diabetes.csv", 145, 5), ("pbmc68k_reduced.h5ad", 700, 50)]
)
def test_sample_files_run_in_one_command(command, data_folder, tmp_path, name, rows, features):
    code, output = command(
        "data=file", f"data.path={data_folder}/samples/{name}", "hydra.run.dir=run", *BARE
    )
    assert code == 0 and f"{rows} rows, {features} features" in output
    assert json.loads((tmp_path / "run/metrics.json").read_text())["purity"] > 0.6
