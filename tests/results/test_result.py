"""The command, the estimator, `learn_shape` and `load_run` give one object."""

import json
import pickle
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from coverlearn import InputError, Result, ShapeDiscover, learn_shape, load_run
from coverlearn.data import load_dataset, read_file
from coverlearn.models import MatrixModel, MlpModel

pytestmark = pytest.mark.slow

QUIET = ("logger=none", "output.progress=false")
BARE = (*QUIET, "output.pictures=false")
POINTS = load_dataset("circle", n_points=200).points


class Mine(MatrixModel):
    pass


@pytest.fixture
def table(tmp_path):
    table = pd.DataFrame(POINTS, columns=["x", "y"]).assign(
        side=np.where(POINTS[:, 0] > 0, "r", "l")
    )
    table.to_csv(tmp_path / "ring.csv", index=False)
    return table


def repeated(command, folder, *overrides):
    code, said = command("task=repeat", f"run={folder}", *overrides, *BARE, "hydra.run.dir=again")
    assert code == 0, said
    return load_run("again")


def test_one_call_writes_the_commands_folder(command, tmp_path, table):
    wishes = ("angles.zero=x", "angles.period=24", "clusters=2")
    read = ("data=file", "data.path=ring.csv", "data.label=side")
    said = command(*read, *wishes, *QUIET, "hydra.run.dir=typed")[1]
    options = {"angles": {"zero": "x", "period": 24}, "clusters": 2}
    result = learn_shape(read_file("ring.csv", label="side"), "python", **options)
    typed, python = ({p.name: p for p in (tmp_path / f).glob("[!.]*")} for f in ("typed", "python"))
    assert typed.keys() == python.keys()
    for name in (name for name in python if name.endswith((".csv", ".png", ".graphml"))):
        assert python[name].read_bytes() == typed[name].read_bytes(), name
    metrics = json.loads(typed["metrics.json"].read_text())
    assert metrics.pop("seconds") and result.metrics() == metrics
    assert metrics["inference"]["holes"][0]["p_value"] == 1 / 401
    assert set(str(result).splitlines()) <= set(said.splitlines())
    result.report().save(tmp_path / "alone.html")
    assert (tmp_path / "alone.html").read_bytes() == python["report.html"].read_bytes()


def test_a_tables_labels_are_kept_out_of_the_fit(table):
    table.loc[3, "side"] = None
    result = learn_shape(table, labels="side")
    assert result.data.feature_names == ("x", "y") and result.data.label_name == "side"
    assert list(result.data.labels) == list(table["side"].fillna(""))
    shuffled = learn_shape(table[["x", "y"]], labels=table["side"].sample(frac=1, random_state=0))
    assert list(shuffled.data.labels) == list(result.data.labels)
    np.testing.assert_array_equal(shuffled.cover.memberships, result.cover.memberships)
    with pytest.raises(InputError, match="a label for each of the 200 rows"):
        learn_shape(POINTS, labels="side")


@pytest.mark.parametrize("is_pickled", [False, True])
def test_an_estimators_result_is_saved_and_places_rows_as_it_does(command, tmp_path, is_pickled):
    fitted = ShapeDiscover(6, loss="nerve", model=partial(MlpModel, width=16)).fit(POINTS)
    fitted = pickle.loads(pickle.dumps(fitted)) if is_pickled else fitted
    fitted.result_.save(tmp_path / "saved")
    load_run(tmp_path / "saved").save(tmp_path / "copy")
    new, loaded = POINTS[:20] * 1.03, load_run(tmp_path / "copy")
    assert type(loaded) is type(fitted.result_) is Result
    np.testing.assert_array_equal(loaded.transform(new), fitted.transform(new))
    np.testing.assert_array_equal(loaded.angles_of(new), fitted.result_.angles_of(new))
    np.testing.assert_array_equal(
        repeated(command, "copy").cover.memberships, loaded.cover.memberships
    )
    code, said = command("task=repeat", "run=copy", "resume=copy", *BARE)
    assert (code, "weights alone" in said) == (is_pickled, is_pickled), said


def test_a_graph_from_python_is_saved_and_repeated(command, tmp_path):
    result = learn_shape(nx.circulant_graph(120, [1, 2, 3]), tmp_path / "saved", max_epochs=5)
    np.testing.assert_array_equal(
        repeated(command, "saved").cover.memberships, result.cover.memberships
    )


def test_saving_never_writes_over_a_users_file(tmp_path):
    (tmp_path / "labels.csv").write_text("mine")
    with pytest.raises(InputError, match=r"would write over .*labels\.csv"):
        learn_shape(POINTS, tmp_path, max_epochs=0)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    "overrides",
    ["data.standardize=true data.pca=1", "loss=paper n_cover=5 seed=3", "data.window=auto"],
)
def test_a_run_is_repeated_from_its_folder_alone(command, tmp_path, overrides):
    noise = np.random.default_rng(0).normal(0, 0.1, (300, 2))
    np.savetxt(
        tmp_path / "x.csv", np.sin(np.arange(300)[:, None] / 3 + [0, 1]) + noise, delimiter=","
    )
    job = ("data=file", "data.path=x.csv", *overrides.split(), "trainer.max_epochs=8", *BARE)
    assert command(*job, "hydra.run.dir=run")[0] == 0
    (tmp_path / "x.csv").unlink()
    first, again = load_run("run"), repeated(command, "run")
    assert again.plan == first.plan and again.metrics() == first.metrics()
    np.testing.assert_array_equal(again.cover.memberships, first.cover.memberships)


def test_a_repeat_imports_a_users_part_only_on_trust(command, tmp_path):
    learn_shape(POINTS, tmp_path / "named", model=Mine, max_epochs=2)
    code, said = command("task=repeat", "run=named")
    assert code == 1 and "Mine. If you trust its folder, add trust=true" in said
    assert repeated(command, "named", "trust=true").history == load_run("named").history
    learn_shape(POINTS, tmp_path / "unnamed", model=lambda problem: Mine(problem), max_epochs=2)
    assert "a file cannot name" in command("task=repeat", "run=unnamed", "trust=true")[1]
