"""What `loss=auto` and `loss=paper` come to, given a job's other settings."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from coverlearn._base import (
    DEFAULT_N_COVER,
    INFERRED_SIZES,
    NERVE_WEIGHTS,
    PAPER_TERMS,
    implies_paper_loss,
    paper_weights,
)
from coverlearn.app._job import Job

_PAPER_SETTINGS = {"reg": 10.0, "threshold": 0.5, "overlap": "auto"}


def sizing_of(settings: dict[str, Any]) -> Any:
    """The setting `n_cover`, where task=infer stands for "auto"."""
    is_left_open = settings["task"] == "infer" and settings["n_cover"] not in INFERRED_SIZES
    return "auto" if is_left_open else settings["n_cover"]


def is_size_exact(job: Job) -> bool:
    """Whether `n_cover` must be met. The default may give way to the data."""
    return job.was_given("n_cover") or sizing_of(job.settings) != DEFAULT_N_COVER


def with_loss_settled(job: Job) -> Job:
    settings, loss = job.settings, job.settings["loss"]
    if "loss=paper" in job.overrides:
        usual = {key: value for key, value in _PAPER_SETTINGS.items() if not job.was_given(key)}
        return with_paper_loss(replace(job, settings=settings | usual), "auto")
    unset = [name for name in PAPER_TERMS if _weight(loss, name) is None]
    if not unset:
        return job
    asks_for_paper = (
        implies_paper_loss(settings["reg"], settings["n_init"])
        or len(unset) < len(PAPER_TERMS)
        or _was_changed(job, (*PAPER_TERMS, "topology1"))
    )
    if asks_for_paper and not _was_changed(job, NERVE_WEIGHTS):
        return with_paper_loss(job, None)
    loss = loss | {name: loss[name] | {"weight": 0.0} for name in unset}
    return replace(job, settings=settings | {"loss": loss})


def with_paper_loss(job: Job, unset: Any) -> Job:
    """The job without the nerve loss's terms, and with the paper's weights for those `unset`."""
    loss = {name: term for name, term in job.settings["loss"].items() if name not in NERVE_WEIGHTS}
    for name, weight in paper_weights(job.settings["reg"]).items():
        if _weight(loss, name) == unset and not job.was_given(f"loss.{name}.weight"):
            loss[name] = loss[name] | {"weight": weight}
    return replace(job, settings=job.settings | {"loss": loss})


def _weight(loss: dict[str, Any], name: str) -> Any:
    return loss[name].get("weight", 1.0) if isinstance(loss.get(name), dict) else False


def _was_changed(job: Job, terms: Iterable[str]) -> bool:
    starts = tuple(f"loss.{name}{mark}" for name in terms for mark in ".=")
    return any(f"{override.lstrip('+~')}=".startswith(starts) for override in job.overrides)
