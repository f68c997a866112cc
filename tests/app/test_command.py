import json
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from lightning.pytorch import Trainer

from coverlearn import FuzzyCover, ShapeDiscover, load_run
from coverlearn.data import load_dataset

pytestmark = pytest.mark.slow

BARE = ("logger=none", "output.pictures=false", "output.progress=false")
CIRCLE = ("data=circle", "data.n_points=200", "n_cover=6", "trainer.max_epochs=20", *BARE)


def memberships_in(folder):
    return FuzzyCover.load(folder / "cover.npz").memberships


@pytest.mark.parametrize("model", ["matrix", "mlp", "gnn"])
@pytest.mark.parametrize("reg", [10, "auto"])
def test_both_front_doors_give_one_cover_and_place_alike(command, tmp_path, model, reg):
    assert command(*CIRCLE, f"model={model}", f"reg={reg}", "seed=3", "hydra.run.dir=run")[0] == 0
    points = load_dataset("circle", n_points=200, seed=3).points
    settings = {"reg": reg, "threshold": "auto", "max_epochs": 20, "random_state": 3}
    fitted = ShapeDiscover(6, model=model, **settings).fit(points)
    np.testing.assert_array_equal(memberships_in(tmp_path / "run"), fitted.cover_.memberships)
    new = points[:30] * 1.05
    np.testing.assert_array_equal(load_run(tmp_path / "run").transform(new), fitted.transform(new))


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ("n_cover=0", "n_cover must be"),
        ("n_covers=3", "n_covers"),
        ("model=gcn", "model/gcn"),
        ("threshold=2", "threshold must be"),
        ("reg=-1", "reg must be"),
        ("field=4", "prime"),
        ("max_dim=1000", "max_dim must be at most 50"),
        ("loops=100000", "loops must be at most 50"),
        (f"loss.nerve.target=[[{','.join(map(str, range(40)))}]]", "the largest has 40 vertices"),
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
        ("data=torus data.n_points=2000000000", "max_values"),
        ("limits.max_entries=100", "max_entries"),
        ("task=reopen", "need run="),
        ("task=repeat run=nowhere", "no run.npz"),
        ("task=repeat run=nowhere seed=1", "so not seed=1"),
        ("resume=nan.npy", "not a checkpoint"),
    ],
)
def test_a_mistake_is_named_before_any_long_work(command, tmp_path, monkeypatch, overrides, cause):
    monkeypatch.setattr(Trainer, "fit", None)
    np.save(tmp_path / "nan.npy", np.r_[np.eye(30), [[np.nan, *range(29)]]])
    code, output = command(*BARE, *overrides.split())
    assert code != 0 and cause in output
    assert "Traceback" not in output and len(output) < 700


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
    fitted = ShapeDiscover("auto", reg="auto").fit(load_dataset("circle", n_points=300).points)
    np.testing.assert_array_equal(fitted.cover_.memberships, memberships_in(tmp_path / "run"))
    np.testing.assert_array_equal(fitted.cover_.memberships, fitted.topology_.cover.memberships)
    assert [hole["degree"] for hole in metrics["inference"]["holes"]] == [1]
    assert (tmp_path / "run/holes.png").is_file()


@pytest.mark.parametrize("model", ["matrix", "mlp"])
def test_angles_are_written_reopened_and_given_to_new_rows(command, tmp_path, model):
    rng = np.random.default_rng(0)
    true = rng.uniform(0, 2 * np.pi, 700)
    table = pd.DataFrame(np.cos(true[:, None] - np.arange(20)) + rng.normal(0, 0.6, (700, 20)))
    table = table.add_prefix("gene ").assign(cell=[f"=c{row}" for row in range(700)])
    table[:500].to_csv(tmp_path / "old.csv", index=False)
    table[500:].iloc[:, ::-1].to_csv(tmp_path / "new.csv", index=False)
    common = ["logger=none", "output.pictures=false"]
    read = ["data=file", "data.row_id=cell", *common]
    for arguments in (
        ["task=infer", f"model={model}", "data.path=old.csv", *read, "hydra.run.dir=run"],
        ["task=reopen", "run=run", *common, "hydra.run.dir=again"],
        ["task=place", "run=again", "data.path=new.csv", *read, "hydra.run.dir=placed"],
    ):
        code, output = command(*arguments)
        assert code == 0, output
    old, again, new = (
        pd.read_csv(tmp_path / f"{n}/angles.csv") for n in ("run", "again", "placed")
    )
    pd.testing.assert_frame_equal(old, again)
    assert list(new.columns) == ["row_id", "angle_1"] and new["row_id"][0] == "'=c500"
    angles = np.concatenate([old["angle_1"], new["angle_1"]])
    assert max(abs(np.exp(1j * (sign * angles - true)).mean()) for sign in (1, -1)) > 0.95
    run = load_run(tmp_path / "again")
    assert run.topology.betti == run.cover.betti(run.topology.threshold) == [1, 1, 0]
    placed = run.transform(table[:500])
    assert np.mean(placed.argmax(axis=1) == run.cover.labels) > 0.99


@pytest.mark.parametrize(
    ("name", "rows", "features"), [("diabetes.csv", 145, 5), ("pbmc68k_reduced.h5ad", 700, 50)]
)
def test_sample_files_run_in_one_command(command, data_folder, tmp_path, name, rows, features):
    code, output = command(
        "data=file", f"data.path={data_folder}/samples/{name}", "hydra.run.dir=run", *BARE
    )
    assert code == 0 and f"{rows} rows, {features} features" in output
    assert json.loads((tmp_path / "run/metrics.json").read_text())["purity"] > 0.6


def test_a_default_run_leads_with_the_answer_and_writes_its_tables(command, tmp_path):
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, 400)
    table = pd.DataFrame(np.cos(angles[:, None] - range(6)) + rng.normal(0, 0.1, (400, 6)))
    table.add_prefix("=g").assign(label=np.where(angles < 3, "a", "b")).to_csv(
        tmp_path / "t.csv", index=False
    )
    read = ("data=file", "data.path=t.csv", "data.pca=3", "logger=none", "output.progress=false")
    code, output = command(*read, "hydra.run.dir=run")
    assert code == 0 and "Betti" not in output and "faults" not in output, output
    assert output.index("Topology: 1 component, 1 loop, no voids") < output.index("Cover: 15 of 15")
    run = load_run("run")
    threshold, edges = run.settings["threshold"], pd.read_csv("run/edges.csv")
    assert run.cover.betti(threshold, 1) == [1, 1]
    assert run.topology.cover.betti(run.topology.threshold) == [1, 1, 0]
    strengths = run.cover.connectivities(threshold)[edges["source"], edges["target"]]
    np.testing.assert_allclose(edges["connectivity"], strengths, rtol=1e-5)
    assert set(pd.read_csv("run/markers.csv")["feature"]) == {f"'=g{j}" for j in range(6)}
    sizes = pd.read_csv("run/labels.csv").groupby("element")["rows"].sum()
    np.testing.assert_array_equal(sizes, run.cover.sizes(threshold))

    code, output = command(*read, "reg=10", "threshold=0.999", "infer=false", "hydra.run.dir=paper")
    assert "Topology" not in output and "threshold=auto" in output
    paper = ShapeDiscover(threshold=0).fit(run.data.coordinates())
    np.testing.assert_array_equal(memberships_in(tmp_path / "paper"), paper.cover_.memberships)


def test_a_second_run_leaves_none_of_the_firsts_files_and_none_overwrites_its_data(
    command, tmp_path
):
    first = (*CIRCLE, "output.pictures=true", "clusters=2", "hydra.run.dir=run")
    assert command(*first)[0] == 0 and (tmp_path / "run/hierarchy.png").exists()
    (tmp_path / "run/mine.png").touch()
    assert command(*CIRCLE, "hydra.run.dir=run")[0] == 0
    assert [path.name for path in (tmp_path / "run").glob("*.[ph][nt]*")] == ["mine.png"]
    code, said = command("data=file", "data.path=run/edges.csv", *BARE, "hydra.run.dir=run")
    assert code == 1 and "would write over" in said


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("optimizer.lr=0.0001", "differs in: optimizer"),
        ("optimizer._target_=torch.optim.SGD", "differs in: optimizer"),
        ("graph=knn", "the graph's weights"),
        ("trainer.max_epochs=2", "a later epoch than trainer.max_epochs=2"),
    ],
)
def test_a_resume_with_other_settings_is_refused(command, change, cause):
    job = (*CIRCLE, "loss=paper", "stopping.enabled=false")
    assert command(*job, "hydra.run.dir=run")[0] == 0
    code, said = command(*job, change, "resume=run", "hydra.run.dir=again")
    assert code == 1 and cause in said


@pytest.mark.parametrize("name", ["[old] ring.csv", "'til now.csv", "Ann's [2].csv", "a b.csv"])
def test_odd_paths_and_a_flag_between_overrides_work(command, tmp_path, name):
    np.savetxt(tmp_path / name, load_dataset("circle", n_points=100).points, delimiter=",")
    job = ("data=file", "-m", f"data.path={name}", "loss=paper", "trainer.max_epochs=1", *BARE)
    code, said = command(*job)
    assert code == 0 and "100 rows" in said


def test_placing_scores_and_counts_far_rows(command, tmp_path):
    np.savetxt(tmp_path / "new.csv", [[1.0, 0.01], [500.5, 500.5]], delimiter=",")
    assert command(*CIRCLE, "hydra.run.dir=run")[0] == 0
    job = ("task=place", "run=run", "data=file", "data.path=new.csv", "hydra.run.dir=new")
    assert "1 of the 2 new rows" in command(*job)[1]
    near, far = pd.read_csv(tmp_path / "new/remoteness.csv")["remoteness"]
    assert near < 1 and far > 100


@pytest.mark.parametrize("target", ["[[0,1],[1,2],[2,3]]", "null"])
def test_a_resume_with_another_target_is_refused(command, target):
    job = ("data=circle", "data.n_points=100", "n_cover=4", "trainer.max_epochs=2", *BARE)
    assert command(*job, "loss.nerve.target=[[0,1],[1,2],[2,3],[3,0]]", "hydra.run.dir=run")[0] == 0
    code, said = command(*job, f"loss.nerve.target={target}", "resume=run")
    assert code == 1 and "differs in: n_cover, overlap or target" in said


def test_the_shape_is_printed_once_and_before_training(command, monkeypatch):
    job = ("data=circle", "data.n_points=100", "loss=nerve", "trainer.max_epochs=1", *BARE)
    assert command(*job, "hydra.run.dir=run")[1].count("Topology: 1 component, 1 loop") == 1
    assert command("task=reopen", "run=run", *BARE)[1].count("Topology: 1 component, 1 loop") == 1
    monkeypatch.setattr(Trainer, "fit", Mock(side_effect=KeyboardInterrupt))
    assert "Topology: 1 component, 1 loop" in command(*job)[1]


def test_a_complete_graph_is_one_component(command, tmp_path):
    pairs = "".join(f"n{a},n{b}\n" for a in range(60) for b in range(a))
    (tmp_path / "pairs.csv").write_text(f"source,target\n{pairs}")
    code, said = command("data=file", "data.path=pairs.csv", "graph=precomputed", *BARE)
    assert code == 0 and "1 component, no loops" in said
