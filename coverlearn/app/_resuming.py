"""Where a job resumes from, and with which settings."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from coverlearn.app._job import Job
from coverlearn.runs import CHECKPOINT


def checkpoint_of(job: Job) -> Path | None:
    if job.settings["resume"] is None:
        return None
    path = Path(str(job.settings["resume"]))
    return path / CHECKPOINT if path.is_dir() else path


def as_started(job: Job) -> Job:
    """A run that began under the first release's defaults keeps those that have changed since."""
    path = checkpoint_of(job)
    if path is None:
        return job
    from coverlearn.training import read_checkpoint

    if "defaults" in read_checkpoint(path):
        return job
    settings, began = dict(job.settings), _settings_beside(path)
    for key, usual in {"reg": 10.0, "threshold": 0.5}.items():
        if settings[key] == "auto" and not job.was_given(key):
            settings[key] = began.get(key, usual)
    if not job.was_given("overlap"):
        settings["overlap"] = "auto"
    if not job.was_given("n_cover"):
        settings["n_cover"] = began.get("n_cover", settings["n_cover"])
    if "stopping" in began and not job.was_given("stopping.tolerance"):
        settings["stopping"] = {**settings["stopping"], "tolerance": began["stopping"]["tolerance"]}
    settings["infer"] &= job.was_given("infer")
    is_network = settings["model"]["_target_"].endswith((".MlpModel", ".GnnModel"))
    if is_network and not job.was_given("model.depth"):
        settings["model"] = {**settings["model"], "depth": None}
    settings["loss"] = {
        name: {**term, "weight": settings["reg"]} if _follows_reg(term) else term
        for name, term in settings["loss"].items()
    }
    return replace(job, settings=settings, defaults=None)


def _settings_beside(checkpoint: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(checkpoint.with_name("settings.json").read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}


def _follows_reg(term: Any) -> bool:
    return isinstance(term, dict) and term.get("weight") == "auto"
