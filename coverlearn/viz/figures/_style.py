"""What the figures have in common. Nothing here touches matplotlib's global settings."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from coverlearn.viz._colours import INK, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A user's text is never read as mathtext or LaTeX.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}

# Inches. The width is matplotlib's default, and about that of a page's text.
MAP_SIZE = (6.4, 5.0)
CHART_SIZE = (6.4, 3.2)
# As many as fit beside a map.
_LEGEND_ROWS = 22
_LEGEND_CHARACTERS = 36


def axes_or_new(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def plain_axes(size: Any) -> "Axes":
    """Axes on a figure that pyplot does not know of."""
    from matplotlib.figure import Figure

    return Figure(figsize=tuple(size)).add_axes((0.06, 0.08, 0.88, 0.84))


def points_a_unit(ax: "Axes", extent: np.ndarray) -> float:
    """The typographic points in a unit of data, when a width and height just fit in the axes."""
    pixels = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size)
    return float((pixels / extent).min() * 72 / ax.figure.dpi)


def printable(text: str, limit: int = _LEGEND_CHARACTERS) -> str:
    """One short line without control characters, which an SVG file cannot hold."""
    line = "".join(character if character.isprintable() else " " for character in text)
    return line if len(line) <= limit else line[: limit - 1] + "…"


def add_footnote(ax: "Axes", notes: Sequence[str], drop: float = 4) -> None:
    """Add small print, `drop` points below the axes."""
    if notes:
        ax.annotate(
            "\n".join(notes),
            (0, 0),
            (0, -drop),
            xycoords="axes fraction",
            textcoords="offset points",
            va="top",
            fontsize=7.5,
            color=MUTED,
            **VERBATIM,
        )


def add_legend(ax: "Axes", names: Sequence[str], colours: Sequence[str], title: str | None) -> None:
    from matplotlib.lines import Line2D

    legend = ax.legend(
        [Line2D([], [], ls="", marker="o", ms=7.5, mew=0, color=colour) for colour in colours],
        # Set below: matplotlib would drop a name that starts with an underscore.
        ["name"] * len(names),
        loc="center left",
        bbox_to_anchor=(1.0, 0.5),
        ncols=-(-len(names) // _LEGEND_ROWS),
        frameon=False,
        fontsize=8.5,
        title=title and printable(title),
        title_fontsize=8.5,
        alignment="left",
        handletextpad=0.2,
        columnspacing=0.8,
    )
    legend.get_title().set(color=MUTED, **VERBATIM)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=printable(name), color=INK, **VERBATIM)
