"""Config files that were copied from an earlier release, and the settings that one stored."""

from collections.abc import Container, Mapping
from typing import Any

from coverlearn.plan import (
    DEFAULT_N_COVER,
    DEFAULTS,
    NERVE_LOSS,
    PAPER_TERMS,
    open_loss,
    paper_loss,
)

# Settings that earlier releases lacked, with the values that do what they did.
_NEWER = {key: DEFAULTS[key] for key in ("overlap", "infer", "clusters", "loops", "angles")}
_NEWER |= {key: DEFAULTS[key] for key in ("scheduler", "callbacks", "val_fraction", "root")}
_NEWER_DATA = {"transpose": False, "normalize_counts": None, "content": None}
_NEWER_DATA |= {"window": None, "time": None, "impute": False, "missing": None, "periodic": None}
# Terms that the nerve loss first came without.
_NEWER_TERMS = ("tearing", "connectedness")
_WITH_A_PRESET = ("reg", "threshold", "overlap", "infer", "max_dim", "field")


def upgraded_config(config: dict[str, Any], overrides: list[str]) -> dict[str, Any]:
    """An unresolved config as today's, if its main file is an earlier release's.

    Such a file has no presets and no nulls, so only the overrides tell what its user set.
    """
    if "trust" in config:
        return {"root": None, **config}
    typed = {override.lstrip("+").partition("=")[0] for override in overrides}
    config = {**_NEWER, "trust": False, **config}
    config["preset"] = {key: DEFAULTS[key] for key in _WITH_A_PRESET} | config.get("preset", {})
    for key in set(_WITH_A_PRESET) - typed:
        if "loss=paper" in overrides and key in ("reg", "threshold", "overlap"):
            config[key] = DEFAULTS[key]
        elif config[key] in (DEFAULTS[key], "auto"):
            config["preset"][key] = "auto" if config[key] == "auto" else config["preset"][key]
            config[key] = f"${{preset.{key}}}"
    if config["n_cover"] == DEFAULT_N_COVER and "n_cover" not in typed:
        config["n_cover"] = None
    terms = {name: term for name, term in config["loss"].items() if isinstance(term, dict)}
    if any(terms.get(name, {}).get("weight", 1) is None for name in PAPER_TERMS):
        for name, term in terms.items():
            defaults = (paper_loss(None) | NERVE_LOSS).get(name, {})
            untyped = (key for key in term if f"loss.{name}.{key}" not in typed)
            term |= {key: None for key in untyped if term[key] == defaults.get(key)}
        newer = {name: open_loss()[name] for name in _NEWER_TERMS if name not in terms}
        config["loss"] |= newer
    return config


def without_newer_terms(loss: Mapping[str, Any], known: Container[str]) -> dict[str, Any]:
    """The loss without those newer terms that an earlier run has not `known`."""
    return {name: term for name, term in loss.items() if name in known or name not in _NEWER_TERMS}


def as_comparable(
    stored: dict[str, Any], settled: dict[str, Any], given_loss: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """A sweep's stored settings and a new job's, without what only tells their releases apart."""
    loss = stored.get("loss", {})
    # Before there was a plan, the sizing was not stored, and a loss often just as it was given.
    if "sizing" not in stored and loss == given_loss:
        settled = settled | {"loss": loss}
    settled = settled | {"loss": without_newer_terms(settled["loss"], loss)}
    return [
        {
            **_NEWER,
            "sizing": settled["sizing"],
            **settings,
            "data": _NEWER_DATA | settings.get("data", {}),
            "graph": {"pool_replicates": True, **settings.get("graph", {})},
            "model": {"offsets": "auto", **settings.get("model", {})},
        }
        for settings in (stored, settled)
    ]
