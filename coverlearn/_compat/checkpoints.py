"""Going on from a checkpoint with the defaults and the target of the release that began it."""

import json
from collections.abc import Container
from dataclasses import replace
from pathlib import Path
from typing import Any

from coverlearn._base import CURRENT_DEFAULTS, InputError, Stopwatch
from coverlearn._compat.settings import without_newer_terms
from coverlearn.cover import Target
from coverlearn.inference import InferredTopology, Shape
from coverlearn.plan import DEFAULT_N_COVER, DEFAULTS, NERVE_LOSS, Plan, make_plan
from coverlearn.target import Start, clusters_on, diffused_target, most_elements

# What checkpoints have recorded since the nerve loss became the default.
_NERVE_DEFAULTS = 3


def settings_as_started(
    settings: dict[str, Any], given: Container[str], path: Path
) -> tuple[dict[str, Any], int | None]:
    """The settings with the defaults under which the checkpoint began, and the number of those."""
    from coverlearn.models import read_checkpoint

    checkpoint = read_checkpoint(path)
    if "origin" not in checkpoint:
        raise InputError(f"{path} is from a Trainer of your own. Give it to that as ckpt_path.")
    defaults, origin = checkpoint.get("defaults"), checkpoint["origin"]
    if (defaults or 0) >= CURRENT_DEFAULTS:
        return settings, defaults
    if defaults == _NERVE_DEFAULTS:
        # A size of 15 from a file gave way to the data.
        if settings["n_cover"] == DEFAULT_N_COVER != int(origin["n_cover"]):
            settings = settings | {"n_cover": None}
        loss = without_newer_terms(make_plan(settings).loss, origin["loss"])
        return settings | {"loss": loss}, defaults
    if settings["loss"].get("nerve") == dict.fromkeys(NERVE_LOSS["nerve"]):
        loss = {name: term for name, term in settings["loss"].items() if name not in NERVE_LOSS}
        settings = settings | {"loss": loss}
    if defaults is None:
        settings = _with_first_defaults(settings, given, _settings_beside(path))
    if settings["task"] == "infer" or settings["n_cover"] == "auto":
        settings = _with_inferred_size(settings, origin)
    return settings, defaults


def resumed_target(
    path: Path, plan: Plan, found: InferredTopology, shape: Shape, start: Start, clock: Stopwatch
) -> Target:
    """The target that the checkpoint holds, or else the one that its release would have made.

    Version 1 holds none. Its target had no limbs, no added borders and no projection, and its
    default size was not lowered to suit a small table.
    """
    from coverlearn.models import read_checkpoint
    from coverlearn.training import stored_target

    if target := stored_target(read_checkpoint(path)):
        return target
    if plan.sizing == "about" and start.trained_on is start.graph:
        size = most_elements(start.graph, DEFAULT_N_COVER)
        start = replace(start, clusters=clusters_on(start.graph, start.points, plan, size))
    return diffused_target(plan, found, shape, start, clock, keep_outlying_regions=True)


def _with_inferred_size(settings: dict[str, Any], origin: dict[str, str]) -> dict[str, Any]:
    """An inferred size was a short fit of the paper's loss, mostly without its topology term."""
    return settings | {
        "task": "fit",
        "n_cover": int(origin["n_cover"]),
        "infer": True,
        "overlap": 0.0,
        "loss": settings["loss"] | ({} if "'topology'" in origin["loss"] else {"topology": 0.0}),
        "trainer": settings["trainer"] | {"max_epochs": 40},
        "stopping": settings["stopping"] | {"enabled": False},
    }


def _with_first_defaults(
    settings: dict[str, Any], given: Container[str], began: dict[str, Any]
) -> dict[str, Any]:
    settings = dict(settings)
    for key in ("reg", "threshold"):
        if settings[key] == "auto" and key not in given:
            settings[key] = began.get(key, DEFAULTS[key])
    settings |= {key: DEFAULTS[key] for key in ("overlap", "infer") if key not in given}
    settings["n_cover"] = settings["n_cover"] or began.get("n_cover")
    if (
        "stopping" in began
        and settings["stopping"]["tolerance"] == DEFAULTS["stopping"]["tolerance"]
    ):
        settings["stopping"] = {**settings["stopping"], "tolerance": began["stopping"]["tolerance"]}
    if settings["model"]["_target_"].endswith((".MlpModel", ".GnnModel")):
        settings["model"] = {**settings["model"], "depth": None}
    settings["loss"] = {
        name: {**term, "weight": settings["reg"]} if _follows_reg(term) else term
        for name, term in settings["loss"].items()
    }
    return settings


def _settings_beside(checkpoint: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(checkpoint.with_name("settings.json").read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}


def _follows_reg(term: Any) -> bool:
    return isinstance(term, dict) and term.get("weight") == "auto"
