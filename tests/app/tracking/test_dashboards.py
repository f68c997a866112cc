"""That the dashboards name only what a run logs is tested beside the real runs."""

from types import SimpleNamespace

import pytest

from coverlearn.app.tracking._dashboards import build_dashboards, main

workspaces = pytest.importorskip("wandb_workspaces.workspaces")


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch):
    """A user with no W&B settings, and a `save` that reaches no server."""
    views = []

    def save(view):
        if view.project == "absent":
            raise ValueError("project not found")
        views.append((view.entity, view.project, view.name))
        return SimpleNamespace(url=f"url{len(views)}")

    monkeypatch.setattr(workspaces.Workspace, "save", save)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("WANDB_CONFIG_DIR", str(tmp_path))
    for name in ("WANDB_ENTITY", "WANDB_PROJECT"):
        monkeypatch.delenv(name, raising=False)
    return views


def test_definitions_turn_into_what_the_server_is_sent():
    specs = {
        name: view._to_model().spec.model_dump_json(by_alias=True)
        for name, view in build_dashboards("team", "covers").items()
    }
    assert "loss/topology" in specs["training"]
    assert "job.value.variant" in specs["ablation"]
    assert "config:graph.value.n_neighbors" in specs["sensitivity"]


def test_command_saves_three_views(saved, monkeypatch, capsys):
    monkeypatch.delenv("WANDB_MODE")
    monkeypatch.setenv("WANDB_API_KEY", "k" * 40)
    main(["--entity", "team"])
    names = ("training", "ablation", "sensitivity")
    assert saved == [("team", "coverlearn", f"coverlearn {name}") for name in names]
    assert "sensitivity: url3" in capsys.readouterr().out
    with pytest.raises(SystemExit, match=r"did not save the training .*project not found"):
        main(["--entity", "team", "--project", "absent"])


def test_command_says_what_it_lacks(saved, monkeypatch):
    with pytest.raises(SystemExit, match="--entity"):
        main([])
    with pytest.raises(SystemExit, match="mode is set to offline"):
        main(["--entity", "team"])
    monkeypatch.delenv("WANDB_MODE")
    with pytest.raises(SystemExit, match="wandb login"):
        main(["--entity", "team"])
    assert not saved
