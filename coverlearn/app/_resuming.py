"""Where a job resumes from, and with which settings."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from coverlearn.app._job import Job
from coverlearn.app._loss_choice import sizing_of, with_paper_loss
from coverlearn.app._settings import without_newer_terms
from coverlearn.runs import CHECKPOINT

# `Job.defaults` since the nerve loss is the default, and since it has the tearing term.
_NERVE_DEFAULTS, _TEARING_DEFAULTS = 3, 4


def checkpoint_of(job: Job) -> Path | None:
    if job.settings["resume"] is None:
        return None
    path = Path(str(job.settings["resume"]))
    return path / CHECKPOINT if path.is_dir() else path


def as_started(job: Job) -> Job:
    """The job with the defaults of the release under which its checkpoint began."""
    path = checkpoint_of(job)
    if path is None:
        return job
    from coverlearn.training import read_checkpoint

    checkpoint = read_checkpoint(path)
    if checkpoint.get("defaults", 0) >= _TEARING_DEFAULTS:
        return job
    if checkpoint.get("defaults") == _NERVE_DEFAULTS:
        settings = without_newer_terms(job.settings, checkpoint["origin"]["loss"])
        return replace(job, settings=settings, defaults=_NERVE_DEFAULTS)
    if "nerve" in job.settings["loss"] and not job.was_given("loss"):
        job = with_paper_loss(job, unset=0.0)
    job = replace(job, defaults=checkpoint.get("defaults"))
    if job.defaults is None:
        job = _with_first_defaults(job, path)
    if sizing_of(job.settings) == "auto":
        job = _with_inferred_size(job, checkpoint["origin"])
    return job


def _with_inferred_size(job: Job, origin: dict[str, str]) -> Job:
    """The job as an earlier release ran an inferred size.

    Such a run was a short fit of the paper's loss, mostly without its topology term.
    """
    settings = job.settings
    changes = {
        "task": "fit",
        "n_cover": int(origin["n_cover"]),
        "infer": True,
        "overlap": 0.0,
        "loss": settings["loss"] | ({} if "'topology'" in origin["loss"] else {"topology": 0.0}),
        "trainer": settings["trainer"] | {"max_epochs": 40},
        "stopping": settings["stopping"] | {"enabled": False},
    }
    return replace(job, settings=settings | changes)


def _with_first_defaults(job: Job, path: Path) -> Job:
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
    return replace(job, settings=settings)


def _settings_beside(checkpoint: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(checkpoint.with_name("settings.json").read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}


def _follows_reg(term: Any) -> bool:
    return isinstance(term, dict) and term.get("weight") == "auto"
