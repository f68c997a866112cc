"""Everything that a user's program can name, as a flat dict that releases are compared by."""

import dataclasses
import inspect
import tomllib
from importlib import import_module
from pathlib import Path

from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

import coverlearn

ROOT = Path(coverlearn.__file__).parents[1]
MODULES = ("", ".app", ".cover", ".data", ".estimator", ".graph", ".inference", ".initializers")
MODULES += (".losses", ".models", ".transforms", ".viz")


def parameters(function):
    """[name, kind, default] for each; a default is None if there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(name, cls):
    found = {}
    for owner in reversed(cls.__mro__):
        if not owner.__module__.startswith("coverlearn"):
            continue
        fields = (
            [f.name for f in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
        )
        for member in [*fields, *vars(owner)]:
            if not member.startswith("_") and not member.startswith(("on_", "set_")):
                value = getattr(cls, member, None)
                found[f"{name}.{member}"] = parameters(value) if callable(value) else None
    return found


def python_names():
    found = {}
    for suffix in MODULES:
        module = import_module(f"coverlearn{suffix}")
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            is_error = inspect.isclass(value) and issubclass(value, BaseException)
            found[name] = None if is_error or short == "H0TotalPersistence" else parameters(value)
            if inspect.isclass(value):
                found |= members(name, value)
    return found


def dotted_keys(node, prefix=""):
    for key, value in node.items():
        yield f"{prefix}{key}"
        if isinstance(value, dict):
            yield from dotted_keys(value, f"{prefix}{key}.")


def config_keys():
    """The keys of the default config, and those that each option of each group adds."""
    import_module("coverlearn.app")
    with initialize_config_dir(str(ROOT / "conf"), version_base="1.3"):

        def keys(*overrides):
            return set(dotted_keys(OmegaConf.to_container(compose("config", list(overrides)))))

        default = keys()
        found = {"": sorted(default)}
        for path in sorted(ROOT.glob("conf/*/*.yaml")):
            option = f"{path.parent.name}={path.stem}"
            override = f"+{option}" if path.parent.name == "ablate" else option
            found[override] = sorted(keys(override) - default)
    return found


def console_commands():
    return sorted(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"])
