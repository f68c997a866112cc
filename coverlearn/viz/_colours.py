"""The colours that the figures and the report share, and a user's column as classes to colour."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from coverlearn._base import InputError

INK = "#1f2733"
MUTED = "#667080"
RULE = "#d9dde3"
EDGE = "#566173"
FACE = "#6f8fb8"
BLANK = "#d3d6db"
OTHER = "#868b93"
TIP = "#583585"
SEQUENTIAL = "viridis"

_DEGREES = ("#3566a8", "#e0702a", "#2b9478", "#9160b8", "#c2445e")
_FIRST = (
    *("#3b74b8", "#f08c2e", "#45a35a", "#d9434e", "#8d66c0"),
    *("#94603f", "#ec8fc0", "#e8c838", "#3fbccb", "#27406b"),
    *("#a9cf6b", "#a32a72", "#a3c4ee", "#1c7468", "#f7bd98"),
    *("#85852a", "#c9aee6", "#7d2a2a", "#93dbc0", "#583585"),
)
# Set by eye. More colours cannot be told apart in a legend.
MAX_CLASSES = 60


def degree_colour(degree: int) -> str:
    return _DEGREES[degree % len(_DEGREES)]


@cache
def distinct_colours(count: int) -> tuple[str, ...]:
    """Twenty fixed colours, then each time the one that looks least like all before it."""
    colours = list(_FIRST[:count])
    if count <= len(colours):
        return tuple(colours)
    steps = np.linspace(24, 240, max(12, int(np.cbrt(3 * count)) + 1)).astype(int)
    candidates = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(-1, 3)
    looks = oklab(candidates / 255)
    chroma = np.hypot(looks[:, 1], looks[:, 2])
    is_usable = (looks[:, 0] > 0.36) & (looks[:, 0] < 0.9) & (chroma > 0.04) & (chroma < 0.165)
    candidates, looks = candidates[is_usable], looks[is_usable]
    taken = oklab(rgb([*colours, BLANK, OTHER]))
    distance = np.linalg.norm(looks[:, None] - taken, axis=2).min(axis=1)
    while len(colours) < count:
        best = distance.argmax()
        colours.append("#" + bytes(candidates[best].tolist()).hex())
        distance = np.minimum(distance, np.linalg.norm(looks - looks[best], axis=1))
    return tuple(colours)


def colour_wheel(count: int) -> np.ndarray:
    """Hues of like lightness round a circle, so that no angle looks special and none is white."""
    turns = np.linspace(0, 2 * np.pi, count, endpoint=False)[:, None]
    return [0.55, 0.52, 0.55] + np.cos(turns - [0.0, 2.6, 4.3]) * [0.39, 0.17, 0.39]


def rgb(colours: list[str] | tuple[str, ...]) -> np.ndarray:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255


def oklab(srgb: np.ndarray) -> np.ndarray:
    """Coordinates in Oklab, where distance follows how different two colours look."""
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    cones = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
    axes = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
    return np.cbrt(linear @ np.transpose(cones)) @ np.transpose(axes)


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
