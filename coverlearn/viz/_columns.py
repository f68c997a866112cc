"""A user's column, read as classes or as numbers."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from coverlearn._base import InputError
from coverlearn.viz._palette import BLANK, OTHER, distinct_colours

# Set by eye. More colours cannot be told apart in a legend.
MAX_CLASSES = 60


@dataclass(frozen=True, eq=False)
class Classes:
    """A class for each row, as an index into `names` and `colours`."""

    codes: np.ndarray
    names: tuple[str, ...]
    colours: tuple[str, ...]
    n_named: int
    """Classes from here on are not the user's: the rare ones pooled, and the unlabelled rows."""


def checked_column(name: str, values: ArrayLike, n_rows: int) -> np.ndarray:
    column = np.asarray(values)
    if column.shape != (n_rows,):
        raise InputError(
            f"{name} must hold one value for each of the cover's {n_rows} rows, "
            f"not have shape {column.shape}."
        )
    return column


def is_continuous(column: np.ndarray) -> bool:
    """Whether labels are measurements rather than classes."""
    if column.dtype.kind != "f":
        return False
    known = column[np.isfinite(column)]
    return bool((known != known.round()).any() or len(pd.unique(known)) > MAX_CLASSES)


def as_text(column: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A code for each row and the text of each code; a missing value reads ""."""
    codes, values = pd.factorize(column, use_na_sentinel=False)
    texts = ["" if pd.isna(value) else _text(value) for value in values]
    merged, names = pd.factorize(np.array(texts, dtype=object))
    return merged[codes], list(names)


def classes_of(column: np.ndarray) -> Classes:
    """The commonest classes in natural order, then the rest pooled, then the unlabelled."""
    codes, texts = as_text(column)
    by_count = [code for code in np.argsort(-np.bincount(codes), kind="stable") if texts[code]]
    named = sorted(by_count[:MAX_CLASSES], key=lambda code: _natural(texts[code]))
    names = [texts[code] for code in named]
    colours = list(distinct_colours(len(named)))
    recoded = np.full(len(texts), len(named), np.uint8)
    recoded[named] = np.arange(len(named))
    if len(by_count) > len(named):
        names.append(f"{len(by_count) - len(named):,} more")
        colours.append(OTHER)
    if "" in texts:
        recoded[texts.index("")] = len(names)
        names.append("unlabelled")
        colours.append(BLANK)
    return Classes(recoded[codes], tuple(names), tuple(colours), len(named))


def fit_in_nodes(names: tuple[str, ...]) -> bool:
    return bool(names) and max(map(len, names)) <= 3


def _text(value: object) -> str:
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _natural(name: str) -> list[tuple[float, str]]:
    """A sort key that puts "type 2" before "type 10"."""
    parts = re.split(r"((?:^-)?[0-9]+(?:\.[0-9]+)?)", name.casefold())
    return [(float(part), "") if index % 2 else (0.0, part) for index, part in enumerate(parts)]
