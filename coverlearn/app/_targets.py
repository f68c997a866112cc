"""From a config node to the object that its `_target_` names."""

import inspect
import pkgutil
from functools import partial
from typing import Any

from coverlearn._base import InputError, cache_folder
from coverlearn.data import Dataset
from coverlearn.graph import ArrayCache
from coverlearn.inputs import ADJACENCY


def factory_of(key: str, node: Any) -> partial[Any]:
    """A node's `_target_` with the node's other keys as arguments, not yet called."""
    if not isinstance(node, dict) or "_target_" not in node:
        raise InputError(f"{key} needs a _target_, the dotted name of a class or function.")
    arguments = {
        name: value for name, value in node.items() if name not in ("_target_", "_partial_")
    }
    try:
        target = pkgutil.resolve_name(node["_target_"])
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"{key}: {node['_target_']} cannot be imported ({error}). Install "
            "its package or add its folder to PYTHONPATH."
        ) from error
    try:
        inspect.signature(target).bind_partial(**arguments)
    except TypeError as error:
        raise InputError(f"{key}: {error}.") from error
    return partial(target, **{name: built(f"{key}.{name}", v) for name, v in arguments.items()})


def built(key: str, value: Any) -> Any:
    if isinstance(value, list):
        return [built(key, item) for item in value]
    if not isinstance(value, dict) or "_target_" not in value:
        return value
    return factory_of(key, value) if value.get("_partial_") else factory_of(key, value)()


def graph_cache(settings: dict[str, Any]) -> ArrayCache | None:
    if not settings["cache"]["enabled"]:
        return None
    return ArrayCache(cache_folder() / "graphs", int(settings["cache"]["max_gib"] * 2**30))


def read_data(settings: dict[str, Any], metric: str = "euclidean") -> Dataset:
    node = settings["data"]
    if "content" in node and node["content"] is None:
        node = {**node, "content": {"precomputed": "distances", ADJACENCY: "graph"}.get(metric)}
    times = (settings.get("angles") or {}).get("times")
    if times is not None and "exclude" in node and node.get("labels_path") is None:
        # The times that the angles are checked against must not help to make them.
        excluded = node["exclude"] if isinstance(node["exclude"], list) else [node["exclude"]]
        node = {**node, "exclude": [*(key for key in excluded if key is not None), str(times)]}
    data = factory_of("data", node)()
    if not isinstance(data, Dataset):
        raise InputError(f"data._target_ must return a Dataset, not a {type(data).__name__}.")
    return data
