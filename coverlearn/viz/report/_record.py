"""The run's training curves and settings, in the form that the page reads."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np


def describe_history(history: Mapping[str, Sequence[float]]) -> list[dict[str, Any]]:
    return [
        {"name": str(name), "values": np.asarray(values, np.float64)}
        for name, values in history.items()
        if len(values) and name != "epoch"
    ]


def flatten_settings(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Dotted keys and their values, as one would type them on the command line."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flatten_settings(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, bool):
            yield f"{prefix}{key}", "null" if value is None else str(value).lower()
        else:
            yield f"{prefix}{key}", str(value)
