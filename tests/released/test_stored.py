"""What a release stored opens whole. `store.py` wrote the files, which are never written again."""

import json
import pickle
import shlex
import shutil
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from coverlearn import FuzzyCover, load_run
from coverlearn.data import Dataset
from coverlearn.models import GnnModel, MlpModel

STORED = Path(__file__).parent / "6dc3159"
MODELS = ("matrix", "mlp", "gnn")
VALUES = dict(np.load(STORED / "values.npz"))
RING, NEW = (pd.read_csv(STORED / name, index_col="id") for name in ("ring.csv", "new.csv"))
# Another processor may round otherwise, and training carries that on.
RETRAINED = {"atol": 2e-3}


@pytest.fixture(autouse=True)
def stored_files_in_the_working_folder(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)


def unpickled(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def memberships(folder):
    return pd.read_csv(folder / "membership.csv").filter(like="element_").to_numpy()


def test_a_cover_and_a_data_set_open():
    cover = FuzzyCover.load(STORED / "matrix/cover.npz")
    assert_allclose(cover.memberships, memberships(STORED / "matrix"), rtol=1e-6)
    data = Dataset.load(STORED / "matrix/data.npz")
    assert list(cover.row_ids) == list(data.row_ids) == list(RING.index)
    assert (data.feature_names, list(data.labels)) == (("x", "y"), list(RING.label))
    assert_allclose(data.points, RING[["x", "y"]])
    assert_allclose(data.coordinates().std(axis=0), 1)


@pytest.mark.parametrize("model", MODELS)
def test_a_run_opens_and_places_rows(model, command, tmp_path):
    run = load_run(STORED / model)
    assert run.settings == json.loads((STORED / model / "settings.json").read_text())
    assert len(run.history["loss/total"]) == 12
    assert_allclose(run.transform(NEW), VALUES[f"run {model}"], atol=1e-5)
    job = ("task=place", f"run={model}", "data=file", "data.path=new.csv", "hydra.run.dir=placed")
    assert command(*job)[0] == 0
    assert_allclose(memberships(tmp_path / "placed"), VALUES[f"run {model}"], atol=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_a_run_reopens(model, command, tmp_path):
    assert command("task=reopen", f"run={model}", "hydra.run.dir=again")[0] == 0
    before, after = STORED / model, tmp_path / "again"
    for name in ("membership.csv", "last.ckpt"):
        assert (after / name).read_bytes() == (before / name).read_bytes()
    was, now = (nx.read_graphml(folder / "nerve.graphml") for folder in (before, after))
    for *_, attributes in now.edges(data=True):
        del attributes["connectivity"]
    assert nx.utils.graphs_equal(was, now)
    assert_allclose(*(pd.read_csv(folder / "barcode.csv") for folder in (before, after)))
    old, new = (json.loads((folder / "metrics.json").read_text()) for folder in (before, after))
    for key in old.keys() - {"seconds"}:
        assert new[key] == pytest.approx(old[key]), key


def printed_resume_command():
    return shlex.split((STORED / "interrupted/said.txt").read_text().splitlines()[-1])[1:]


def test_the_printed_command_resumes_to_the_unbroken_runs_cover(command, tmp_path):
    assert command(*printed_resume_command(), "hydra.run.dir=resumed")[0] == 0
    assert_allclose(memberships(tmp_path / "resumed"), memberships(STORED / "matrix"), **RETRAINED)
    old, new = (load_run(tmp_path / name).history["loss/total"] for name in ("matrix", "resumed"))
    assert new[:5] == old[:5] and len(new) == 12


@pytest.mark.parametrize("model", ["mlp", "gnn"])
def test_a_networks_checkpoint_trains_further(model, command, tmp_path):
    job = (f"model={model}", "model.width=8", f"resume={model}", "trainer.max_epochs=13")
    assert command(*printed_resume_command(), *job, "hydra.run.dir=further")[0] == 0
    old, new = (load_run(tmp_path / name).history["loss/total"] for name in (model, "further"))
    assert new[:12] == old and new[12] == pytest.approx(old[11], rel=0.1)


@pytest.mark.parametrize("name", [*MODELS, "auto"])
def test_a_pickled_estimator_works(name):
    fitted = unpickled(name)
    assert_array_equal(fitted.cover_.memberships, VALUES[f"cover {name}"])
    assert_allclose(fitted.model_.memberships(), VALUES[f"cover {name}"], atol=1e-5)
    for estimator in (fitted, pickle.loads(pickle.dumps(fitted))):
        assert_allclose(estimator.transform(NEW[["x", "y"]]), VALUES[f"placed {name}"], atol=1e-5)
    assert repr(clone(fitted)) == repr(fitted)


@pytest.mark.parametrize("model", MODELS)
def test_equal_settings_give_the_released_cover(model):
    """The networks' released start is `depth=None`."""
    networks = {"mlp": partial(MlpModel, depth=None), "gnn": partial(GnnModel, depth=None)}
    again = clone(unpickled(model)).set_params(model=networks.get(model, model))
    again.fit(RING[["x", "y"]])
    assert_allclose(again.cover_.memberships, VALUES[f"cover {model}"], **RETRAINED)


def test_a_pickled_inference_keeps_its_answer():
    found = unpickled("auto").topology_
    assert found.betti == found.cover.betti(found.threshold, 1) == [1, 1]
    assert found.readings.shape == (len(found.cover_names), len(found.scales), 2)
    assert str(found).startswith("1 component, 1 loop") and "betti=[1, 1]" in repr(found)


def test_other_pickled_results_work():
    results, cover = unpickled("results"), FuzzyCover(VALUES["cover auto"])
    for bars in (results["barcode"], results["nerve"].barcode()):
        assert_allclose(bars[1], cover.barcode()[1])
        assert bars[:1].cut == np.inf
    assert [results["loop"].birth, results["loop"].death] == pytest.approx(cover.barcode()[1][0])
    assert str(results["check"].faults[0]) in str(results["check"])
    assert_allclose(results["data"].coordinates().std(axis=0), 1)
    assert_allclose(results["run"].transform(NEW), VALUES["run matrix"], atol=1e-5)


def test_a_copied_logger_file_still_finds_its_class(command, tmp_path):
    target = "logger._target_=coverlearn.app._tracking.CsvTracker"
    assert command(*printed_resume_command(), target, "hydra.run.dir=logged")[0] == 0
    assert len(pd.read_csv(tmp_path / "logged/history.csv")) == 12
