"""The barcode and the Betti curves, on the -log scale."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from coverlearn._base import check_threshold
from coverlearn.cover import Barcode, betti_curves, hole_name
from coverlearn.viz._colours import INK, MUTED, RULE, degree_colour
from coverlearn.viz._shown import checked_barcode, cut_note, last_scale, longest_bars
from coverlearn.viz.figures import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# As many as a panel has room for.
MAX_BARS = 40
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def plot_barcode(
    bars: Sequence[np.ndarray], *, threshold: float | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a band of bars for each degree, the longest on top, and a line at `threshold`.

    Args:
        bars: A barcode: an (m, 2) array of births and deaths for each degree.
        threshold: Where to draw a line, if anywhere.
        ax: The matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes.
    """
    bars = checked_barcode(bars)
    ax, end = _scale_axes(ax, bars, threshold)
    shown = [intervals[longest_bars(intervals, MAX_BARS)] for intervals in bars]
    least_rows = max(3.0, sum(map(len, shown)) / 4)
    heights = [max(len(intervals) + least_rows / 3, least_rows) for intervals in shown]
    tops = np.cumsum([0, *heights])
    thickness = min(0.66, tops[-1] / 42)
    for degree, intervals in enumerate(shown):
        middle = tops[degree] + heights[degree] / 2
        rows = middle + np.arange(len(intervals)) - (len(intervals) - 1) / 2
        _draw_bars(ax, intervals, rows, thickness, min(end, bars.cut), degree)
        if degree:
            ax.axhline(tops[degree], color=RULE, linewidth=0.7, zorder=0)
        if not len(intervals):
            ax.text(end / 2, middle, "none", ha="center", va="center", size=8, color=MUTED)
    names = [f"{_indexed('H', degree)}\n{hole_name(degree)}s" for degree in range(len(bars))]
    ax.set_yticks((tops[:-1] + tops[1:]) / 2, names)
    ax.set_ylim(max(tops[-1], 1), 0)
    ax.tick_params(axis="y", length=0, labelcolor=INK)
    ax.spines["left"].set_visible(False)
    notes = [
        f"{_indexed('H', degree)}: the {MAX_BARS} longest of {len(intervals):,} bars."
        for degree, intervals in enumerate(bars)
        if len(intervals) > MAX_BARS
    ]
    _style.add_footnote(ax, list(filter(None, ["  ".join(notes), cut_note(bars)])), drop=36)
    return ax


def plot_betti_curves(
    bars: Sequence[np.ndarray], *, threshold: float | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the Betti number of each degree against the scale, and a line at `threshold`.

    Args:
        bars: A barcode: an (m, 2) array of births and deaths for each degree.
        threshold: Where to draw a line, if anywhere.
        ax: The matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes.
    """
    from matplotlib.ticker import MaxNLocator

    bars = checked_barcode(bars)
    ax, end = _scale_axes(ax, bars, threshold)
    end = min(end, bars.cut)
    events = np.concatenate([[0.0], *(intervals.ravel() for intervals in bars)])
    scales = np.unique(events[events < end])
    curves = betti_curves(bars, scales).T if len(bars) else np.zeros((0, 1), int)
    for degree, curve in enumerate(curves):
        ax.step(
            np.append(scales, end),
            np.append(curve, curve[-1]),
            where="post",
            color=degree_colour(degree),
            # Curves often coincide, so each is thinner than the one beneath it.
            linewidth=max(1.0, 3.4 * 0.62**degree),
            solid_joinstyle="miter",
            solid_capstyle="butt",
            label=f"{_indexed('β', degree)} {hole_name(degree)}s",
        )
    highest = max(int(curves.max(initial=0)), 2)
    if highest > 12:
        ax.set_yscale("symlog", linthresh=3, linscale=1.0)
        ticks = [0, 1, 2, 3, *(m * 10**p for p in range(7) for m in (5, 10, 20))]
        ax.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
        ax.minorticks_off()
    else:
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylim(-0.25, highest * 1.12)
    ax.set_ylabel(
        "Betti number" + (", log scale above 3" if highest > 12 else ""), size=9, color=INK
    )
    ax.grid(axis="y", color=RULE, linewidth=0.5)
    ax.set_axisbelow(True)
    if len(bars):
        ax.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1.06),
            ncols=4,
            fontsize=8.5,
            labelcolor=INK,
            frameon=False,
        )
    _style.add_footnote(ax, list(filter(None, [cut_note(bars)])), drop=36)
    return ax


def _indexed(letter: str, degree: int) -> str:
    return letter + str(degree).translate(_SUBSCRIPTS)


def _scale_axes(ax: "Axes | None", bars: Barcode, threshold: float | None) -> tuple["Axes", float]:
    if threshold is not None:
        threshold = check_threshold(threshold)
    ax = _style.axes_or_new(ax, _style.CHART_SIZE)
    end = last_scale(bars, threshold)
    # Only a mass can exceed 1.
    start = min([0.0, *(intervals.min(initial=0) for intervals in bars)])
    ax.set_xlim(start - 0.008 * (end - start), end + 0.015 * (end - start))
    ax.set_xlabel(f"scale, −log({'mass' if start else 'threshold'})", size=9, color=INK)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set(color=MUTED, linewidth=0.7)
    ax.tick_params(colors=MUTED, labelsize=8.5, width=0.7, length=3)
    if threshold is not None:
        scale = -math.log(threshold) if threshold else end
        ax.axvline(scale, color=INK, linewidth=0.8, linestyle=(0, (4, 2.5)), zorder=4)
        ax.text(
            scale,
            1.015,
            f"threshold {threshold:.3g}",
            transform=ax.get_xaxis_transform(),
            ha="center",
            size=8,
            color=INK,
        )
    if math.isfinite(bars.cut):
        ax.axvspan(bars.cut, 1.015 * end, color=RULE, linewidth=0, zorder=0)
    return ax, end


def _draw_bars(
    ax: "Axes", intervals: np.ndarray, rows: np.ndarray, thickness: float, end: float, degree: int
) -> None:
    from matplotlib.collections import PolyCollection

    births = intervals[:, 0]
    # A bar too short to see is drawn as a sliver.
    deaths = np.maximum(np.minimum(intervals[:, 1], end), births + 0.002 * end)
    xs = np.column_stack([births, deaths, deaths, births])
    ys = rows[:, None] + thickness * np.array([-0.5, -0.5, 0.5, 0.5])
    colour = degree_colour(degree)
    boxes = PolyCollection(
        list(np.stack([xs, ys], axis=2)), facecolors=colour, snap=False, gid=f"bars-{degree}"
    )
    ax.add_collection(boxes, autolim=False)
    endless = rows[np.isinf(intervals[:, 1])]
    ax.plot(np.full(len(endless), end), endless, ">", color=colour, ms=8, mew=0, clip_on=False)
