"""Checks of the plain settings, which need no heavy import and so come first."""

import math
from collections.abc import Container
from functools import reduce
from operator import getitem
from typing import Any

from coverlearn._base import (
    INFERRED_SIZES,
    InputError,
    check_choice,
    check_field,
    check_integer,
    check_number,
    check_number_or_auto,
)

# Settings that the first release lacked, with the values that do what it did.
_NEWER: dict[str, Any] = {"overlap": "auto", "infer": False, "clusters": None, "loops": None}
_NEWER["angles"] = {"scale": "auto", "loop": 1} | dict.fromkeys(
    ("zero", "towards", "times", "period")
)
_NEWER_DATA = {"transpose": False, "normalize_counts": None, "content": None}
_NEWER_DATA |= {"window": None, "time": None}
# Terms that the nerve loss first came without.
_NEWER_TERMS = ("tearing", "connectedness")

_SWITCHES = (
    *("infer", "stopping.enabled", "cache.enabled"),
    *("output.progress", "output.tables", "output.pictures"),
)


def check_settings(settings: dict[str, Any]) -> None:
    task = check_choice("task", settings["task"], ("fit", "infer", "reopen", "place"))
    if (settings["run"] is not None) != (task in ("reopen", "place")):
        raise InputError(
            "task=reopen and task=place need run=<a run's folder>; no other task does."
        )
    if settings["n_cover"] not in INFERRED_SIZES:
        check_integer("n_cover", settings["n_cover"], 1)
    if settings["clusters"] not in (None, "auto"):
        check_integer("clusters", settings["clusters"], 1)
    for name, bound in {"threshold": 1.0, "overlap": 1.0, "reg": math.inf}.items():
        check_number_or_auto(name, settings[name], below=bound)
    check_integer("max_dim", settings["max_dim"], 0)
    check_integer("seed", settings["seed"], 0)
    check_field(settings["field"])
    check_integer("angles.loop", (settings.get("angles") or {}).get("loop", 1), 1)
    if settings["nerve"]["floor"] != "auto":
        check_number("nerve.floor", settings["nerve"]["floor"], below=1.0)
    check_number("cache.max_gib", settings["cache"]["max_gib"])
    for name, limit in settings["limits"].items():
        check_integer(f"limits.{name}", limit, 1)
    for switch in _SWITCHES:
        value = reduce(getitem, switch.split("."), settings)
        if not isinstance(value, bool):
            raise InputError(f"{switch} must be true or false, not {value!r}.")
    if (check := settings["nerve"]["check"]) != "whole" and not isinstance(check, bool):
        raise InputError(f"nerve.check must be true or false, or whole, not {check!r}.")
    output = settings["output"]
    check_choice("output.projection", output["projection"], ("auto", "pca", "umap"))
    if not isinstance(output["formats"], list):
        raise InputError("output.formats must be a list, as in output.formats=[png,pdf].")
    for suffix in output["formats"]:
        check_choice("Each of output.formats", suffix, ("png", "svg", "pdf"))


def without_newer_terms(settings: dict[str, Any], known: Container[str]) -> dict[str, Any]:
    """The settings without those newer terms of the loss that an earlier run has not `known`."""
    terms = settings["loss"].items()
    loss = {name: term for name, term in terms if name in known or name not in _NEWER_TERMS}
    return settings | {"loss": loss}


def same_outcome(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Whether a later job's settings differ only in how it is watched or sped up."""
    second = without_newer_terms(second, first.get("loss", {}))
    first, second = ({**s, "data": {**_NEWER_DATA, **s.get("data", {})}} for s in (first, second))
    first, second = (
        {**s, "model": {"offsets": "auto", **s.get("model", {})}} for s in (first, second)
    )
    ignored: dict[str, Any] = dict.fromkeys(("logger", "cache", "resume"))
    first, second = (
        {
            **_NEWER,
            **settings,
            **ignored,
            "output": {**settings.get("output", {}), "progress": None},
        }
        for settings in (first, second)
    )
    return first == second
