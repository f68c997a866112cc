"""Real offline W&B runs, read back from the files that `wandb sync` would upload."""

import json
import os
import struct
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil
import pytest
import wandb
from wandb.proto.wandb_internal_pb2 import Record

from coverlearn import CoverlearnWarning, FuzzyCover
from coverlearn.app.tracking._dashboards import build_dashboards
from coverlearn.app.tracking._trackers import RunInfo
from coverlearn.app.tracking._wandb import WandbTracker
from coverlearn.data import Dataset

pytestmark = pytest.mark.slow

TRAIN = Path(__file__).parents[3] / "train.py"
JOB = ["data=blobs", "data.n_points=200", "trainer.max_epochs=10", "logger.snapshots=2"]
SIZES = (4, 5, 6)
BLOCK, HEADER = 32768, 7


def records_in(path):
    """A .wandb file is a LevelDB log: blocks of chunks, of which types 1 and 4 end a record."""
    content, position, pending = path.read_bytes(), HEADER, b""
    while position + HEADER <= len(content):
        if (left := -position % BLOCK) and left < HEADER:
            position += left
            continue
        _, length, kind = struct.unpack_from("<IHB", content, position)
        position += HEADER + length
        pending += content[position - length : position]
        if kind in (1, 4):
            yield Record.FromString(pending)
            pending = b""


def as_dict(items):
    tree = {}
    for item in items:
        *parents, last = item.nested_key or [item.key]
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[last] = json.loads(item.value_json)
    return tree


class StoredRun:
    def __init__(self, folder):
        (path,) = folder.glob("wandb/offline-run-*/*.wandb")
        self.folder, self.files = folder, path.parent / "files"
        parts = {}
        for record in records_in(path):
            kind = record.WhichOneof("record_type")
            parts.setdefault(kind, []).append(getattr(record, kind))
        self.about, self.exit_code = parts["run"][0], parts["exit"][0].exit_code
        self.config = as_dict(self.about.config.update)
        self.history = [as_dict(row.item) for row in parts.get("history", ())]
        self.summary = as_dict(item for part in parts.get("summary", ()) for item in part.update)
        self.artifacts = {artifact.type: artifact for artifact in parts.get("artifact", ())}

    def media(self, key):
        return (self.files / self.history[-1][key]["path"]).read_bytes()


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    root = tmp_path_factory.mktemp("tracked")
    (home := root / "home").mkdir()
    done = subprocess.run(
        [sys.executable, TRAIN, "-m", *JOB, "n_cover=4,5,6", "hydra.sweep.dir=sizes"],
        cwd=root,
        env={k: v for k, v in os.environ.items() if not k.startswith("XDG_")} | {"HOME": str(home)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    return root, done


@pytest.fixture(scope="module")
def runs(sweep):
    return [StoredRun(path.parent) for path in sorted(sweep[0].glob("sizes/*/metrics.json"))]


def test_each_job_is_a_run_with_its_own_name_and_config(runs):
    assert len({run.about.run_id for run in runs}) == 3
    for run, size in zip(runs, SIZES, strict=True):
        assert (run.about.project, run.about.run_group, run.exit_code) == ("coverlearn", "sizes", 0)
        assert f"n_cover={size}" in run.about.display_name
        assert (run.config["n_cover"], run.config["loss"]["nerve"]["weight"]) == (size, 1.0)
        assert run.config["job"]["variant"] == f"trainer.max_epochs=10,n_cover={size}"
        assert run.config["job"]["data"] == "blobs"


def test_history_and_summary_agree_with_the_run_folder(runs):
    for run in runs:
        metrics = json.loads((run.folder / "metrics.json").read_text())
        *epochs, _ = run.history
        assert [row["epoch"] for row in epochs] == list(range(metrics["epochs"]))
        assert all(row["grad_norm"] > 0 and row["n_nonempty"] > 0 for row in epochs)
        logged = {term: epochs[-1].get(f"loss/{term}", 0) for term in metrics["loss"]}
        assert logged == metrics["loss"]
        assert run.summary["nmi"] == metrics["nmi"]
        assert [run.summary[f"betti/{degree}"] for degree in range(3)] == metrics["betti"]


def test_media_and_artifact_are_the_jobs_own(runs):
    for run in runs:
        for name in ("nerve", "barcode", "betti", "cover"):
            assert run.media(f"figures/{name}") == (run.folder / f"{name}.png").read_bytes()
        assert run.media("report") == (run.folder / "report.html").read_bytes()
        frames = {r["epoch"]: r["snapshots/nerve"] for r in run.history if "snapshots/nerve" in r}
        assert list(frames) == [0, 1]
        assert all((run.files / frame["path"]).stat().st_size > 1000 for frame in frames.values())
        cover = FuzzyCover.load(run.folder / "cover.npz")
        table = json.loads(run.media("elements"))
        sizes = [row[table["columns"].index("size")] for row in table["data"]]
        assert sizes == list(cover.sizes(0.5))
        (entry,) = run.artifacts["cover"].manifest.contents
        assert Path(entry.local_path).is_relative_to(run.folder)
        assert np.array_equal(FuzzyCover.load(entry.local_path).memberships, cover.memberships)


def test_wandb_is_quiet_and_stays_in_the_run_folders(sweep):
    root, done = sweep
    assert "wandb:" not in done.stdout + done.stderr
    advice = [line.split("wandb sync ")[1] for line in done.stdout.splitlines() if "sync " in line]
    assert [len(list((root / path).glob("*.wandb"))) for path in advice] == [1, 1, 1]
    assert {path.name for path in root.iterdir()} == {"home", "sizes"}
    assert not list((root / "home").rglob("*wandb*"))


def names_in(panel):
    """Each metric, media key or config key in a panel, as (is in the config, name)."""
    fields = ("x", "y", "z", "metrics", "media_keys", "table_name", "with_respect_to", "groupby")
    found = [column.metric for column in getattr(panel, "columns", ())]
    for value in filter(None, (getattr(panel, field, None) for field in fields)):
        found += value if isinstance(value, list) else [value]
    return {(type(key).__name__ == "Config", getattr(key, "name", key)) for key in found}


@pytest.fixture
def validated(command, tmp_path):
    job = (*JOB, "data.val_fraction=0.2", "stopping.enabled=false")
    assert command(*job, "hydra.run.dir=run")[0] == 0
    return StoredRun(tmp_path / "run")


def test_dashboards_name_only_what_a_run_logs(validated):
    pytest.importorskip("wandb_workspaces")
    named = set()
    for dashboard in build_dashboards("someone", "coverlearn").values():
        named |= names_in(dashboard.runset_settings) | {(False, dashboard.settings.x_axis)}
        for panel in (panel for section in dashboard.sections for panel in section.panels):
            assert names_in(panel), panel
            named |= names_in(panel)
    run = validated
    logged = {"Group", *run.summary, *(key for row in run.history for key in row)}
    assert {name for is_config, name in named if not is_config} <= logged
    settings = [name for is_config, name in named if is_config]
    assert "graph.n_neighbors" in settings
    for name in settings:
        value = run.config
        for part in name.split("."):
            value = value[part]
        assert isinstance(value, str | int | float)


def started(folder, **options):
    tracker = WandbTracker(**options)
    tracker.start(RunInfo(folder, "job", None, [], {"output": {"pictures": False}}))
    return tracker


def finish_job(tracker, exit_code=0):
    logger = tracker.logger()
    for epoch in range(3 if logger else 0):
        logger.log_metrics({"epoch": epoch, "loss/total": 1.0}, epoch)
    tracker.results(FuzzyCover(np.eye(2)), Dataset("two", np.eye(2)), 0.5, {"nmi": 1.0}, {})
    tracker.finish(exit_code)


def test_a_failed_job_is_marked_and_the_process_is_left_as_it_was(tmp_path):
    def state():
        return dict(os.environ), sys.exit, sys.excepthook, sys.stdin

    # Importing torch and Lightning sets variables of their own.
    import_module("coverlearn.app.tracking._hooks")
    before, children = state(), psutil.Process().children()
    tracker = started(tmp_path, project="mine", name=7, tags=["a"])
    assert state() == before
    finish_job(tracker, exit_code=1)
    assert (state(), psutil.Process().children()) == (before, children)
    run = StoredRun(tmp_path)
    assert run.exit_code == 1
    assert (run.about.project, run.about.display_name, list(run.about.tags)) == ("mine", "7", ["a"])


@pytest.mark.parametrize("call", ["wandb.init", "wandb.Run.log", "wandb.Table", "wandb.Run.finish"])
def test_a_failure_anywhere_costs_one_warning(tmp_path, monkeypatch, call):
    def fail(*arguments, **named):
        raise OSError("disk on fire")

    monkeypatch.setattr(call, fail)
    with pytest.warns(CoverlearnWarning, match="W&B failed .*disk on fire") as caught:
        tracker = started(tmp_path)
        finish_job(tracker)
    assert [warning.category for warning in caught].count(CoverlearnWarning) == 1
    assert tracker.whereabouts() is None


def test_the_death_of_the_service_spares_the_job_and_the_next_run(tmp_path):
    children = set(psutil.Process().children())
    tracker = started(tmp_path / "first")
    (service,) = set(psutil.Process().children()) - children
    service.kill()
    with pytest.warns(CoverlearnWarning, match="W&B failed") as caught:
        finish_job(tracker)
    assert [warning.category for warning in caught].count(CoverlearnWarning) == 1
    finish_job(started(tmp_path / "second"))
    assert StoredRun(tmp_path / "second").summary["nmi"] == 1


@pytest.fixture
def modes_tried(tmp_path, monkeypatch):
    """A user with no W&B settings, for whom every attempt to go online fails before it begins."""
    tried, init = [], wandb.init

    def offline_only(settings, **options):
        tried.append(settings.mode)
        if settings.mode != "offline":
            raise ConnectionError("no network")
        assert os.environ["WANDB_MODE"] == "offline"
        return init(settings=settings, **options)

    monkeypatch.setattr(wandb, "init", offline_only)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WANDB_MODE")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("WANDB_CONFIG_DIR", str(tmp_path))
    return tried


@pytest.mark.filterwarnings("error::coverlearn.CoverlearnWarning")
@pytest.mark.parametrize(
    ("environment", "mode", "expected", "warning"),
    [
        ({}, "auto", ["offline"], None),
        ({}, "online", ["offline"], "no key"),
        ({"WANDB_API_KEY": "k" * 40}, "auto", ["online", "offline"], "could not go online"),
        ({"WANDB_API_KEY": "k" * 40}, "offline", ["offline"], None),
        ({"WANDB_API_KEY": "k" * 40, "WANDB_MODE": "offline"}, "auto", ["offline"], None),
        ({"WANDB_MODE": "disabled"}, "auto", [], None),
    ],
)
def test_choice_of_mode(tmp_path, monkeypatch, modes_tried, environment, mode, expected, warning):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    if warning:
        with pytest.warns(CoverlearnWarning, match=warning):
            tracker = started(tmp_path, mode=mode)
    else:
        tracker = started(tmp_path, mode=mode)
    finish_job(tracker)
    assert modes_tried == expected
    assert len(list(tmp_path.glob("wandb/offline-run-*"))) == len(expected[:1])


def test_a_stalled_upload_is_not_a_success(tmp_path, monkeypatch):
    tracker = started(tmp_path, mode="offline")
    run = tracker._session.run
    assert run.settings.finish_timeout_raises
    finish = run.finish

    def stall(exit_code):
        finish(exit_code)
        raise TimeoutError("Timed out finishing run.")

    monkeypatch.setattr(run, "finish", stall)
    tracker.finish(0)
    assert "incomplete" in tracker.whereabouts() and "wandb sync" in tracker.whereabouts()


def test_held_out_scores_are_logged_by_epoch_and_in_the_summary(validated):
    run = validated
    rows = [row for row in run.history if "epoch" in row]
    assert [row["epoch"] for row in rows] == list(range(10))
    assert all({"loss/total", "val/loss", "val/nerve_is_target"} <= row.keys() for row in rows)
    assert run.summary["val/loss"] == pytest.approx(rows[-1]["val/loss"], rel=1e-4)
