"""Numbers, names and tables as Markdown."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from experiments.jobs import DONE
from experiments.methods import METHODS

NONE = "–"
_DATA_TITLES = {
    "sphere2": "2-sphere",
    "sphere3": "3-sphere",
    "grid_cells": "grid cells",
    "mnist": "MNIST",
    "celegans": "C. elegans",
    "celegans_umap": "C. elegans stand-in",
}


def read(results: Path, name: str) -> pd.DataFrame:
    try:
        return pd.read_csv(results / f"{name}.csv")
    except pd.errors.EmptyDataError as error:
        raise FileNotFoundError(name) from error


def data_title(data: str) -> str:
    return _DATA_TITLES.get(data, data)


def method_title(method: str) -> str:
    return METHODS[method].title if method in METHODS else method


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(entry).replace("|", r"\|") for entry in line) + " |" for line in lines
    )


def count(value: float | None) -> str:
    if value is None or math.isnan(value):
        return NONE
    return f"{value:.0f}" if value < 1000 else f"{value:.1e}".replace("e+0", "e").replace("+", "")


def spread(values: pd.Series, digits: int = 2) -> str:
    """The median, and the range if there is one."""
    if values.isna().all():
        return NONE
    low, median, high = (f"{value:.{digits}f}" for value in values.quantile([0, 0.5, 1]))
    return median if low == high else f"{median} ({low}–{high})"


def measured(rows: pd.DataFrame, column: str, digits: int = 2) -> str:
    """The spread over the finished jobs; any others are counted by how they ended."""
    is_done = rows["status"] == DONE
    endings = rows["status"][~is_done].value_counts()
    if not is_done.any():
        return ", ".join(endings.index) or NONE
    others = [f"{n} {status}" for status, n in endings.items()]
    values = rows[column][is_done] if column in rows else pd.Series([math.nan])
    return ", ".join([spread(values, digits), *others])


def listed(words: Iterable[object]) -> str:
    *first, last = [str(word) for word in words] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last
