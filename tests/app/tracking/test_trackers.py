import csv
import subprocess
import sys

import numpy as np
import pytest

from coverlearn import FuzzyCover, InputError
from coverlearn._base import RunContext
from coverlearn.app.tracking import _wandb_account as account
from coverlearn.app.tracking._trackers import CsvTracker, RunInfo
from coverlearn.app.tracking._wandb import WandbTracker
from coverlearn.app.tracking._wandb_content import element_columns
from coverlearn.data import Dataset, input_of, load_dataset
from coverlearn.pipeline import run
from coverlearn.plan import make_plan
from coverlearn.task import Task


def tracked_fit(tracker, folder, n_epochs, **options):
    data = load_dataset("circle", n_points=100)
    tracker.start(RunInfo(folder, "job", None, [], {}))
    context = RunContext(callbacks=tracker.callbacks(data), logger=tracker.logger(), **options)
    settings = {"n_cover": 4, "trainer": {"max_epochs": n_epochs}}
    result = run(Task(make_plan(settings), settings, data, input_of(data, "euclidean")), context)
    tracker.finish(0)
    return result


def test_csv_holds_every_epoch_also_after_resuming(tmp_path):
    checkpoint = tmp_path / "last.ckpt"
    tracked_fit(CsvTracker(), tmp_path, 3, checkpoint=checkpoint)
    fit = tracked_fit(CsvTracker(), tmp_path, 6, resume=checkpoint)
    with (tmp_path / "history.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    columns = {name: [float(row[name]) for row in rows] for name in rows[0]}
    assert columns == {"epoch": list(range(6)), **fit.history}


def test_snapshots_leave_the_cover_alone_and_may_fail(tmp_path, monkeypatch):
    plain = tracked_fit(CsvTracker(), tmp_path, 4).cover.memberships
    watched = tracked_fit(WandbTracker(snapshots=2), tmp_path, 4).cover.memberships
    assert np.array_equal(watched, plain)
    assert list(tmp_path.glob("wandb/offline-run-*/files/media/images/snapshots/*.png"))
    monkeypatch.setattr("wandb.Image", None)
    with pytest.warns(UserWarning, match="W&B failed"):
        survivor = tracked_fit(WandbTracker(), tmp_path, 4).cover.memberships
    assert np.array_equal(survivor, plain)


def test_making_a_tracker_imports_nothing_heavy():
    code = (
        "import sys; from coverlearn.app.tracking import WandbTracker; WandbTracker().finish(1); "
        "sys.exit(bool({'wandb', 'torch'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mode": "on"}, "logger.mode must be one of"),
        ({"snapshots": -1}, "logger.snapshots"),
        ({"project": "a/b"}, "logger.project .* without any of /"),
        ({"name": ["a"]}, "logger.name"),
        ({"tags": ["x" * 65]}, "1 to 64 characters"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        WandbTracker(**options)


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("netrc", "machine api.wandb.ai login user password " + "k" * 40, True),
        ("netrc", "machine example.org login user password " + "k" * 40, False),
        ("netrc", "default login user password " + "k" * 40, False),
        ("netrc", "not a netrc file", False),
        ("settings", "[default]\napi_key = k", True),
        ("settings", "no section", False),
    ],
)
def test_where_a_key_is_found(tmp_path, monkeypatch, name, content, expected):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("WANDB_CONFIG_DIR", str(tmp_path))
    (tmp_path / name).write_text(content)
    assert account.has_key() is expected


@pytest.mark.parametrize("server", [None, "http://127.0.0.1:9"])
def test_a_key_that_wandb_stored_is_found(tmp_path, monkeypatch, server):
    import wandb
    from wandb.sdk.lib.wbauth import write_netrc_auth

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("WANDB_CONFIG_DIR", str(tmp_path))
    if server:
        monkeypatch.setenv("WANDB_BASE_URL", server)
    assert not account.has_key()
    write_netrc_auth(host=server or wandb.Settings().base_url, api_key="k" * 40)
    assert account.has_key()


def test_a_folder_set_offline_by_wandb_stays_offline(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WANDB_MODE")
    (tmp_path / "wandb").mkdir()
    (tmp_path / "wandb/settings").write_text("[default]\nmode = offline\n")
    assert account.asked_mode("auto") == "offline"


def test_table_of_elements_counts_only_labelled_rows():
    cover = FuzzyCover([[1, 0, 0], [1, 0, 0], [1, 0.8, 0], [0, 1, 0]])
    data = Dataset("four", np.eye(4), labels=np.array(["", "", "a", "b"]))
    assert element_columns(cover, data, 0.5) == {
        "element": [0, 1, 2],
        "size": [3, 2, 0],
        "strongest_for": [3, 1, 0],
        "neighbours": ["1", "0", ""],
        "top_label": ["a", "a", None],
        "top_label_share": [1.0, 0.5, None],
    }
