"""From settings to the plan of a run. Only here is a method or a size chosen, and without torch."""

import copy
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, get_args

from coverlearn._base import (
    DEFAULT_FIELD,
    MAX_ENTRIES,
    InputError,
    PathLike,
    built,
    check_choice,
    check_field,
    check_integer,
    check_number,
    check_number_or_auto,
    described,
    write_text,
)

__all__: list[str] = []

Settings = Mapping[str, Any]
Sizing = Literal["exact", "at_most", "about", "auto", "smallest"]

FORMAT_VERSION = 1
# That of the paper's pictures of digits.
DEFAULT_N_COVER = 15
INFERRED_SIZES = ("auto", "smallest")
# Those of conf/config.yaml on the paper's data sets, for callers that have no Hydra.
DEFAULTS: dict[str, Any] = {
    "n_cover": None,
    "n_init": 1,
    "reg": 10.0,
    "threshold": 0.5,
    "infer": False,
    "overlap": "auto",
    "clusters": None,
    "max_dim": 2,
    "field": DEFAULT_FIELD,
    "seed": 0,
    "loops": None,
    "root": None,
    "angles": {
        "scale": "auto",
        "zero": None,
        "towards": None,
        "times": None,
        "period": None,
        "loop": 1,
    },
    "stopping": {"enabled": True, "tolerance": 1e-4, "patience": 5},
    "nerve": {"floor": "auto", "check": True},
    "limits": {"max_entries": MAX_ENTRIES, "max_simplices": 5_000_000},
    "output": {"tables": True, "pictures": True, "formats": ["png"], "projection": "auto"},
    "graph": {"_target_": "coverlearn.graph.UmapGraph"},
    "init": {"_target_": "coverlearn.initializers.spectral"},
    "loss": "paper",
    "model": {"_target_": "coverlearn.models.MatrixModel"},
    "optimizer": {"_target_": "torch.optim.Adam", "lr": None, "fused": True},
    "scheduler": {},
    "trainer": {"max_epochs": 500},
    "callbacks": {},
    "val_fraction": 0.0,
}

# The weights were chosen by hand. docs/results.md has the ablation of each.
NERVE_LOSS: dict[str, dict[str, Any]] = {
    "nerve": {"weight": 1.0, "target": None},
    "roughness": {"weight": 0.5},
    "partition": {"weight": 1.0},
    "tearing": {"weight": 30.0},
    "connectedness": {"weight": 3000.0, "overlaps": 0.0, "gradient": "big_step", "always": False},
}
PAPER_TERMS = ("measure", "geometry", "topology", "regularity")
# `register_loss` fills it, once torch is imported.
TERM_CLASSES: dict[str, type] = {}


def paper_loss(reg: Any) -> dict[str, dict[str, Any]]:
    """The terms of the paper's loss, with the arguments of each."""
    bars = {"gradient": "big_step", "min_persistence": 0.1}
    return {
        "measure": {"weight": 1.0},
        "geometry": {"weight": reg},
        "topology": {"weight": 1.0, **bars},
        "regularity": {"weight": reg},
        "topology1": {"weight": 0.0, **bars, "floor": 0.2, "field": DEFAULT_FIELD},
    }


def open_loss() -> dict[str, dict[str, Any]]:
    """`loss=auto`: every term, with a null for each argument that nobody has set."""
    return {name: dict.fromkeys(term) for name, term in (paper_loss(None) | NERVE_LOSS).items()}


@dataclass(frozen=True)
class Plan:
    """Every setting that decides a run's cover. Equal plans give equal covers of the same data.

    After the first four, the fields are the config keys of those names.
    """

    method: Literal["nerve", "paper"]
    chosen_by: str
    """The setting that chose the method, if another than `loss` did."""
    sizing: Sizing
    """How `n_cover` is met. "at_most" leaves elements empty that the rows are too few for. "about"
    gives way to few rows, and to many holes or limbs. "auto" and "smallest" leave it to inference.
    """
    complex: list[list[int]] | None
    """The facets of a target that the user gave."""
    n_cover: int | None
    n_init: int
    reg: float | Literal["auto"]
    threshold: float | Literal["auto"]
    overlap: float | Literal["auto"]
    infer: bool
    clusters: int | Literal["auto"] | None
    max_dim: int
    field: int
    seed: int
    loops: int | None
    angles: Settings
    stopping: Settings
    limits: Settings
    graph: Any
    init: Any
    loss: Settings
    model: Any
    optimizer: Any
    scheduler: Any
    trainer: Settings
    callbacks: Settings
    val_fraction: float

    def __str__(self) -> str:
        name = "the nerve loss" if self.method == "nerve" else "the paper's loss"
        cause = f", chosen by {self.chosen_by}" * bool(self.chosen_by)
        size = {
            "exact": f"{self.n_cover} elements",
            "at_most": f"at most {self.n_cover} elements",
            "about": f"about {self.n_cover} elements",
            "auto": "as many elements as show the holes plainly",
            "smallest": "the fewest elements that keep the holes",
        }
        return f"{name}{cause}, with {size[self.sizing]}"

    @property
    def has_fixed_columns(self) -> bool:
        return self.sizing in ("exact", "at_most")

    def check_size(self, n_rows: int, n_neighbors: int) -> None:
        """Refuse what cannot fit, before any memory is taken."""
        n_cover, limit = self.n_cover or 1, self.limits["max_entries"]
        if n_rows < n_cover and self.has_fixed_columns:
            raise InputError(
                f"n_cover={n_cover} is more than the data's rows (n_samples={n_rows}). "
                "Lower n_cover."
            )
        if isinstance(self.clusters, int) and self.clusters > n_rows:
            raise InputError(f"clusters={self.clusters} is more than the data's rows.")
        for name, width in (("n_cover", n_cover), ("n_neighbors", min(n_neighbors, n_rows))):
            if n_rows * width > limit:
                raise InputError(
                    f"{n_rows:,} rows times {name}={width:,} is over the limit "
                    f"max_entries={limit:,}. Lower {name}, or raise the limit if there "
                    "is memory for about 60 bytes an entry."
                )

    def settled(self, settings: Settings) -> dict[str, Any]:
        """The settings that the plan was made from, as plain values and with none left open."""
        size = {"n_cover": settings.get("n_cover") or DEFAULT_N_COVER, "sizing": self.sizing}
        return dict(described({**DEFAULTS, **settings, **size, "loss": self.loss}))

    def as_dict(self) -> dict[str, Any]:
        return dict(described(vars(self)))

    def save(self, path: PathLike) -> None:
        stored = {"format_version": FORMAT_VERSION, **self.as_dict()}
        write_text(path, json.dumps(stored, indent=2) + "\n")


def make_plan(settings: Settings, changed_terms: Settings | None = None) -> Plan:
    """The plan for some settings, which are shaped as the config is. Those left out are `DEFAULTS`.

    `loss` may also be the name of one, and `changed_terms` then replace its terms by name. `sizing`
    may say how a number for `n_cover` is to be met.
    """
    settings = _copied({**DEFAULTS, **settings})
    check_settings(settings)
    inferring = _setting_that_infers_the_size(settings)
    loss, chosen_by = _choose_loss(settings, inferring)
    loss = _with_defaults({**loss, **_copied(changed_terms or {})}, settings["reg"])
    has_nerve_term, complex = _nerve_term_in(loss)
    n_cover, sizing = _choose_size(settings, bool(inferring), has_nerve_term, complex)
    if has_nerve_term and settings["n_init"] > 1:
        raise InputError(
            "n_init must be 1 with the nerve loss or an inferred size: inference tries many starts."
        )
    wishes = [settings["angles"].get(key) for key in ("zero", "towards", "times", "period")]
    wishes += [settings["loops"], settings["root"], settings.get("data", {}).get("window")]
    chosen = {
        "method": "nerve" if has_nerve_term else "paper",
        "chosen_by": chosen_by,
        "sizing": sizing,
        "complex": complex,
        "n_cover": n_cover,
        "loss": loss,
        "infer": has_nerve_term or settings["infer"] or any(w is not None for w in wishes),
        "angles": {**DEFAULTS["angles"], **settings["angles"]},
    }
    return Plan(**{each.name: (settings | chosen)[each.name] for each in fields(Plan)})


def check_settings(settings: Settings) -> None:
    if isinstance(settings["n_cover"], str):
        check_choice("n_cover, if it is no number,", settings["n_cover"], INFERRED_SIZES)
    elif settings["n_cover"] is not None:
        check_integer("n_cover", settings["n_cover"], 1)
    check_choice("sizing", settings.get("sizing", "exact"), get_args(Sizing))
    if settings["clusters"] not in (None, "auto"):
        check_integer("clusters", settings["clusters"], 1)
    for name, bound in {"threshold": 1.0, "overlap": 1.0, "reg": math.inf}.items():
        check_number_or_auto(name, settings[name], below=bound)
    check_integer("n_init", settings["n_init"], 1)
    check_number("val_fraction", settings["val_fraction"], below=1.0)
    if not isinstance(settings["callbacks"], Mapping):
        raise InputError("callbacks must be chosen by name, as in callbacks=early_stopping.")
    check_integer("max_epochs", settings["trainer"].get("max_epochs"), 0)
    check_integer("max_dim", settings["max_dim"], 0)
    check_field(settings["field"])
    if check_integer("seed", settings["seed"], 0) >= 2**63:
        raise InputError(f"seed must be below 2**63, not {settings['seed']}.")
    for name in settings["angles"]:
        check_choice("Each key of angles", name, DEFAULTS["angles"])
    if isinstance(settings["root"], bool) or not isinstance(settings["root"], str | int | None):
        raise InputError(
            f"root must name a label, a feature, a row or a tip, not {settings['root']!r}."
        )
    check_integer("angles.loop", settings["angles"].get("loop", 1), 1)
    for name, limit in settings["limits"].items():
        check_integer(f"limits.{name}", limit, 1)
    if settings["nerve"]["floor"] != "auto":
        check_number("nerve.floor", settings["nerve"]["floor"], below=1.0)
    if (check := settings["nerve"]["check"]) != "whole" and not isinstance(check, bool):
        raise InputError(f"nerve.check must be true or false, or whole, not {check!r}.")
    if not isinstance(settings["loss"], Mapping) and settings["loss"] not in (
        "auto",
        "nerve",
        "paper",
    ):
        raise InputError(
            "loss must be 'nerve', 'paper' or a dict such as {'topology': 0}, "
            f"not {settings['loss']!r}."
        )


def _copied(settings: Any) -> Any:
    """A copy of nested dicts and lists, so that a caller's later changes leave the plan alone."""
    if isinstance(settings, Mapping):
        return {key: _copied(value) for key, value in settings.items()}
    return copy.deepcopy(settings) if isinstance(settings, list) else settings


def _setting_that_infers_the_size(settings: Settings) -> str:
    if settings["n_cover"] in INFERRED_SIZES:
        return f"n_cover={settings['n_cover']}"
    return "task=infer" * (settings.get("task") == "infer")


def _choose_loss(settings: Settings, inferring: str) -> tuple[dict[str, Any], str]:
    """The terms, and the setting that chose them if another than `loss` did."""
    loss, chosen_by = settings["loss"], ""
    if isinstance(loss, str):
        loss = {"auto": open_loss(), "nerve": NERVE_LOSS, "paper": {}}[loss]
    if any(_has_open_weight(loss.get(name)) for name in NERVE_LOSS):
        if not _first_set(loss, NERVE_LOSS) and (chosen_by := _papers_setting(settings, loss)):
            loss = {name: term for name, term in loss.items() if name not in NERVE_LOSS}
        else:
            unset = (name for name in PAPER_TERMS if _has_open_weight(loss.get(name)))
            loss = loss | {name: loss[name] | {"weight": 0.0} for name in unset}
    if "nerve" in loss:
        return loss, ""
    if not inferring:
        return paper_loss(settings["reg"]) | loss, chosen_by
    # The paper's terms would wear away the holes that the size is chosen for.
    return NERVE_LOSS | {name: loss[name] for name in loss if name not in PAPER_TERMS}, inferring


def _has_open_weight(term: Any) -> bool:
    return isinstance(term, dict) and term.get("weight", 1.0) is None


def _papers_setting(settings: Settings, loss: Settings) -> str:
    """The first setting that only the paper's loss has, if there is one."""
    for key, neutral in {"reg": "auto", "n_init": 1}.items():
        if settings[key] != neutral:
            return f"{key}={settings[key]:g}"
    return _first_set(loss, paper_loss(None))


def _first_set(loss: Settings, names: Iterable[str]) -> str:
    """The first setting that was made among the named terms, if any was."""
    for name in names:
        if not isinstance(loss.get(name), dict):
            return f"loss.{name}={loss[name]}" if name in loss else f"~loss.{name}"
        for key, value in loss[name].items():
            if value is not None:
                return f"loss.{name}.{key}={value}"
    return ""


def _with_defaults(loss: Settings, reg: Any) -> dict[str, Any]:
    known, terms = paper_loss(reg) | NERVE_LOSS, _copied(loss)
    for name, term in terms.items():
        if name in known and isinstance(term, dict):
            term |= {key: v for key, v in known[name].items() if term.get(key, 0) is None}
            if "_target_" not in term:
                term.setdefault("weight", known[name]["weight"])
    return dict(terms)


def _nerve_term_in(loss: Settings) -> tuple[bool, list[list[int]] | None]:
    """Whether there is a nerve term, and the facets of any target that it was given.

    One of weight 0 counts too, so that an ablation begins from the same start.
    """
    for name, given in loss.items():
        term = built(f"loss.{name}", given)
        is_object = hasattr(term, "_is_nerve_term")
        kind = term if is_object else TERM_CLASSES.get(name)
        if getattr(kind, "_is_nerve_term", name == "nerve"):
            arguments = term if isinstance(term, dict) else {}
            complex = term._given if is_object else _complex_of(name, arguments.get("target"))
            return True, complex and [list(facet) for facet in complex.facets]
    return False, None


def _complex_of(name: str, target: Any) -> Any:
    if target is None:
        return None
    from coverlearn.cover import complex_from

    try:
        return complex_from(built(f"loss.{name}.target", target))
    except InputError as error:
        raise InputError(f"loss.{name}: {error}") from error


def _choose_size(
    settings: Settings, is_inferred: bool, has_nerve_term: bool, complex: list[list[int]] | None
) -> tuple[int | None, str]:
    asked = settings["n_cover"]
    if complex:
        size = max(map(max, complex)) + 1
        if not is_inferred and asked not in (None, size):
            raise InputError(
                f"The nerve term's target has {size} vertices, and n_cover is {asked}. "
                f"Set n_cover={size}."
            )
        return size, "exact"
    if is_inferred:
        return None, asked if asked in INFERRED_SIZES else "auto"
    sizing = "about" if asked is None else settings.get("sizing", "exact")
    return int(asked or DEFAULT_N_COVER), sizing if has_nerve_term else "exact"
