"""Between a config node and the object that its `_target_` names."""

import inspect
import pkgutil
import re
import sys
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from coverlearn._base._errors import InputError

# The key of a node that stands for an object which has no dotted name.
UNNAMED = "_unnamed_"


def factory_of(key: str, node: Any) -> partial[Any]:
    """A node's `_target_` with its other keys as arguments, not yet called; or a callable."""
    if callable(node):
        return partial(node)
    if not isinstance(node, dict) or "_target_" not in node:
        raise InputError(f"{key} needs a _target_, the dotted name of a class or function.")
    arguments = {
        name: value for name, value in node.items() if name not in ("_target_", "_partial_")
    }
    try:
        named = pkgutil.resolve_name(node["_target_"])
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"{key}: {node['_target_']} cannot be imported ({error}). Install "
            "its package or add its folder to PYTHONPATH."
        ) from error
    try:
        inspect.signature(named).bind_partial(**arguments)
    except TypeError as error:
        raise InputError(f"{key}: {error}.") from error
    return partial(named, **{name: built(f"{key}.{name}", v) for name, v in arguments.items()})


def built(key: str, value: Any) -> Any:
    """The value with each node that has a `_target_` made into its object."""
    if isinstance(value, list):
        return [built(key, item) for item in value]
    if not isinstance(value, dict) or "_target_" not in value:
        return value
    return factory_of(key, value) if value.get("_partial_") else factory_of(key, value)()


def described(value: Any) -> Any:
    """Settings as JSON's values, with classes and functions as nodes that `factory_of` reads."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): described(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return list(map(described, value))
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, partial) and not value.args:
        return described(value.func) | described(value.keywords)
    module, name = getattr(value, "__module__", ""), getattr(value, "__name__", "")
    if getattr(sys.modules.get(module), name, None) is not value:
        return {UNNAMED: name or type(value).__name__}
    door = re.sub(r"\._\w+", "", module) if module.startswith("coverlearn.") else module
    return {"_target_": f"{door}.{name}", "_partial_": True}
