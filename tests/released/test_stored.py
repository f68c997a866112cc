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
from coverlearn.data import Dataset, read_table
from coverlearn.models import GnnModel, MlpModel

pytestmark = pytest.mark.slow

FIRST, SECOND, THIRD = "6dc3159", "0c5b4a7", "3e13035"
MODELS = ("matrix", "mlp", "gnn")
RING, NEW = (
    pd.read_csv(Path(__file__).parent / FIRST / name, index_col="id")
    for name in ("ring.csv", "new.csv")
)
# Another processor may round otherwise, and training carries that on.
RETRAINED = {"atol": 2e-3}
only_first, since_second, since_third = (
    pytest.mark.parametrize("stored", releases, indirect=True)
    for releases in ([FIRST], [SECOND, THIRD], [THIRD])
)


@pytest.fixture(params=[FIRST, SECOND, THIRD])
def stored(request, tmp_path):
    """A release's folder, whose files are also copied to the working folder."""
    folder = Path(__file__).parent / request.param
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    return folder


@pytest.fixture
def values(stored):
    return dict(np.load(stored / "values.npz"))


def unpickled(stored, name):
    return pickle.loads((stored / f"{name}.pickle").read_bytes())


def memberships(folder):
    return pd.read_csv(folder / "membership.csv").filter(like="element_").to_numpy()


def test_a_cover_and_a_data_set_open(stored):
    cover = FuzzyCover.load(stored / "matrix/cover.npz")
    assert_allclose(cover.memberships, memberships(stored / "matrix"), rtol=1e-6)
    data = Dataset.load(stored / "matrix/data.npz")
    assert list(cover.row_ids) == list(data.row_ids) == list(RING.index)
    assert (data.feature_names, list(data.labels)) == (("x", "y"), list(RING.label))
    assert_allclose(data.points, RING[["x", "y"]])
    assert_allclose(data.coordinates().std(axis=0), 1)
    # Doubts, categories and periods came with version 3.
    assert np.load(stored / "matrix/data.npz")["format_version"] < 3
    assert data.doubts == ()
    assert_allclose(data.coordinates_of(read_table(RING)), data.coordinates())


@pytest.mark.parametrize("model", MODELS)
def test_a_run_opens_and_places_rows(stored, values, model, command, tmp_path):
    run = load_run(stored / model)
    asked, metrics = (
        json.loads((stored / model / f"{name}.json").read_text())
        for name in ("settings", "metrics")
    )
    assert run.settings == {**asked, "threshold": metrics["threshold"]}
    assert len(run.history["loss/total"]) == metrics["epochs"] >= 10
    assert_allclose(run.transform(NEW), values[f"run {model}"], atol=1e-5)
    job = ("task=place", f"run={model}", "data=file", "data.path=new.csv", "hydra.run.dir=placed")
    assert command(*job)[0] == 0
    assert_allclose(memberships(tmp_path / "placed"), values[f"run {model}"], atol=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_a_run_reopens(stored, model, command, tmp_path):
    assert command("task=reopen", f"run={model}", "hydra.run.dir=again")[0] == 0
    before, after = stored / model, tmp_path / "again"
    for name in ("membership.csv", "last.ckpt"):
        assert (after / name).read_bytes() == (before / name).read_bytes()
    was, now = (nx.read_graphml(folder / "nerve.graphml") for folder in (before, after))
    assert (list(was.nodes), list(was.edges)) == (list(now.nodes), list(now.edges))
    for old, new in ((was.nodes, now.nodes), (was.edges, now.edges)):
        for part, attributes in old.items():
            # A logarithm's last digit depends on the processor.
            assert {key: new[part][key] for key in attributes} == pytest.approx(attributes, 1e-12)
    assert_allclose(*(pd.read_csv(folder / "barcode.csv") for folder in (before, after)))
    old, new = (json.loads((folder / "metrics.json").read_text()) for folder in (before, after))
    for key in old.keys() - {"seconds", "inference"}:
        assert new[key] == pytest.approx(old[key]), key
    for key, value in old.get("inference", {}).items():
        assert new["inference"][key] == value, key


@since_second
def test_an_inferred_run_keeps_its_holes_angles_and_clusters(stored, values, command, tmp_path):
    run = load_run(stored / "inferred")
    assert run.topology.betti == run.cover.betti(run.topology.threshold, 1) == [1, 1]
    assert_allclose(run.transform(NEW), values["run inferred"], atol=1e-5)
    assert_allclose(run.angles_of(NEW), values["angles inferred"], atol=1e-5)
    assert command("task=reopen", "run=inferred", "hydra.run.dir=again")[0] == 0
    for name in ("angles.csv", "clusters.csv"):
        pd.testing.assert_frame_equal(
            *(pd.read_csv(folder / name) for folder in (stored / "inferred", tmp_path / "again"))
        )


def printed_resume_command(stored, run="interrupted"):
    return shlex.split((stored / run / "said.txt").read_text().splitlines()[-1])[1:]


def test_the_printed_command_resumes_to_the_unbroken_runs_cover(stored, command, tmp_path):
    assert command(*printed_resume_command(stored), "hydra.run.dir=resumed")[0] == 0
    assert_allclose(memberships(tmp_path / "resumed"), memberships(stored / "matrix"), **RETRAINED)
    old, new = (load_run(tmp_path / name).history["loss/total"] for name in ("matrix", "resumed"))
    assert new[:5] == old[:5] and len(new) == 12


@since_third
def test_a_checkpoint_goes_on_towards_the_target_that_it_began_with(stored, command, tmp_path):
    job = printed_resume_command(stored, "interrupted_blob")
    assert command(*job, "trainer.max_epochs=8", "hydra.run.dir=half")[0] == 0
    assert command(*job, "resume=half", "hydra.run.dir=resumed")[0] == 0
    assert_allclose(memberships(tmp_path / "resumed"), memberships(stored / "blob"), **RETRAINED)


@since_third
def test_a_sweep_takes_its_interrupted_job_for_its_own(stored, command, tmp_path):
    job = printed_resume_command(stored, "interrupted_blob")[:-1]
    folders = (f"hydra.sweep.dir={tmp_path}", "hydra.sweep.subdir=interrupted_blob")
    assert command("-m", *job, *folders)[0] == 0
    resumed = memberships(tmp_path / "interrupted_blob")
    assert_allclose(resumed, memberships(stored / "blob"), **RETRAINED)


@pytest.mark.parametrize("model", ["mlp", "gnn"])
def test_a_networks_checkpoint_trains_further(stored, model, command, tmp_path):
    old = load_run(stored / model).history["loss/total"]
    job = (f"model={model}", "model.width=8", f"resume={model}", "hydra.run.dir=further")
    longer = (f"trainer.max_epochs={len(old) + 1}", "stopping.enabled=false")
    assert command(*printed_resume_command(stored), *job, *longer)[0] == 0
    new = load_run(tmp_path / "further").history["loss/total"]
    assert new[:-1] == old and new[-1] == pytest.approx(old[-1], rel=0.1)


@pytest.mark.parametrize("name", [*MODELS, "auto"])
def test_a_pickled_estimator_works(stored, values, name):
    fitted = unpickled(stored, name)
    assert_array_equal(fitted.cover_.memberships, values[f"cover {name}"])
    assert_allclose(fitted.model_.memberships(), values[f"cover {name}"], atol=1e-5)
    for estimator in (fitted, pickle.loads(pickle.dumps(fitted))):
        assert_allclose(estimator.transform(NEW[["x", "y"]]), values[f"placed {name}"], atol=1e-5)
    assert repr(clone(fitted)) == repr(fitted)


@since_second
def test_a_pickled_picture_clusterer_and_topology_work(stored, values):
    picture, results = unpickled(stored, "picture"), unpickled(stored, "results")
    new = NEW[["x", "y"]]
    assert_array_equal(picture.cover_.memberships, values["cover picture"])
    assert_allclose(picture.transform(new), values["placed picture"], atol=1e-5)
    assert picture.topology_.betti == results["topology"].betti == [1, 1, 0]
    assert_allclose(results["clusterer"].predict_memberships(new), values["clusters"], atol=1e-5)
    assert_allclose(results["topology"].angles_of(new), values["angles"], atol=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_equal_settings_give_the_released_cover(stored, values, model):
    released = unpickled(stored, model)
    again = clone(released)
    if stored.name == FIRST and model != "matrix":
        again.set_params(model=partial({"mlp": MlpModel, "gnn": GnnModel}[model], depth=None))
    again.fit(RING[["x", "y"]])
    assert_allclose(
        again.history_["loss/total"][:4], released.history_["loss/total"][:4], rtol=1e-4
    )
    # The unbounded MLP grows a rounding error into another cover within its twelve epochs, so on
    # another processor the release itself repeats only the first of them.
    if (stored.name, model) != (FIRST, "mlp"):
        assert_allclose(again.cover_.memberships, values[f"cover {model}"], **RETRAINED)


def test_a_pickled_inference_keeps_its_answer(stored):
    found = unpickled(stored, "auto").topology_
    assert found.betti == found.cover.betti(found.threshold, 1) == [1, 1]
    assert found.readings.shape == (len(found.cover_names), len(found.scales), 2)
    assert str(found).startswith("1 component, 1 loop") and "betti=[1, 1]" in repr(found)


def test_other_pickled_results_work(stored, values):
    results, cover = unpickled(stored, "results"), FuzzyCover(values["cover auto"])
    for bars in (results["barcode"], results["nerve"].barcode()):
        assert_allclose(bars[1], cover.barcode()[1])
        assert bars[:1].cut == np.inf
    assert [results["loop"].birth, results["loop"].death] == pytest.approx(cover.barcode()[1][0])
    assert all(str(fault) in str(results["check"]) for fault in results["check"].faults[:1])
    assert_allclose(results["data"].coordinates().std(axis=0), 1)
    assert_allclose(results["run"].transform(NEW), values["run matrix"], atol=1e-5)


@only_first
def test_a_copied_logger_file_still_finds_its_class(stored, command, tmp_path):
    target = "logger._target_=coverlearn.app._tracking.CsvTracker"
    assert command(*printed_resume_command(stored), target, "hydra.run.dir=logged")[0] == 0
    assert len(pd.read_csv(tmp_path / "logged/history.csv")) == 12
