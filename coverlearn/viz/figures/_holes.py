"""Each hole against the noise."""

from typing import TYPE_CHECKING

import numpy as np

from coverlearn.inference import InferredTopology
from coverlearn.viz._colours import INK, MUTED, RULE, degree_colour
from coverlearn.viz._evidence import WEAKEST_SHOWN, Agreement, named_holes
from coverlearn.viz.figures import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def holes_size(found: InferredTopology | Agreement) -> tuple[float, float]:
    return _style.CHART_SIZE[0], 0.8 + 0.36 * max(len(named_holes(found)), 2)


def plot_holes(found: InferredTopology | Agreement, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each hole and near miss on a scale of strength, with a dot for each cover read.

    Args:
        found: What `infer_topology` returns.
        ax: The matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes.
    """
    ax = _style.axes_or_new(ax, _style.CHART_SIZE)
    listed = named_holes(found)
    for row, (_, hole) in enumerate(listed):
        sizes, seen = hole.by_cover.T
        colour, ranks = degree_colour(hole.degree), np.unique(sizes, return_inverse=True)[1]
        heights = row + 0.56 * (ranks / max(ranks.max(initial=0), 1) - 0.5)
        ax.plot(np.maximum(seen, WEAKEST_SHOWN), heights, "o", ms=3, mew=0, c=colour, alpha=0.4)
        fill = colour if hole.confident else "white"
        ax.plot(hole.strength, row, "D", ms=7, mec=colour, mfc=fill, mew=1.4)
    if not listed:
        ax.text(4, 0, "No hole, and no near miss", ha="center", size=9, color=MUTED)
    highest = max([10, *(hole.by_cover[:, 1].max(initial=hole.strength) for _, hole in listed)])
    ax.set_xscale("log")
    ax.set_xlim(WEAKEST_SHOWN / 1.15, 1.3 * highest)
    ax.set_ylim(max(len(listed), 1) - 0.4, -0.6)
    ax.axvspan(WEAKEST_SHOWN / 1.15, 1, color=RULE, alpha=0.6, linewidth=0, zorder=0)
    ax.axvline(1, color=INK, linewidth=0.8)
    for x, text, side in ((0.95, "noise", "right"), (1.05, "p < 0.05", "left")):
        ax.text(x, 1.015, text, transform=ax.get_xaxis_transform(), ha=side, size=8, color=INK)
    ax.set_yticks(
        range(len(listed)), [", ".join([name, *hole._evidence()][:2]) for name, hole in listed]
    )
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlabel("strength", size=9, color=INK)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set(color=MUTED, linewidth=0.7)
    ax.tick_params(which="both", colors=MUTED, labelsize=8.5, width=0.7)
    ax.tick_params(axis="y", length=0, labelcolor=INK)
    notes = ["A dot is one cover, the coarsest on top. A diamond is the hole, filled if confident."]
    if unlisted := len(found.holes) - sum(hole.strength >= 1 for _, hole in listed):
        notes.append(f"{unlisted} more holes are not drawn.")
    _style.add_footnote(ax, notes, drop=36)
    return ax
