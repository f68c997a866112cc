"""The cover, drawn on a projection of its points."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from coverlearn.cover import FuzzyCover, shown_links
from coverlearn.viz import _colours
from coverlearn.viz._layout import checked_positions, nudged_apart
from coverlearn.viz._shown import sample_rows
from coverlearn.viz.figures import _style
from coverlearn.viz.figures._nerve import draw_edges, draw_weak_links

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Set by eye: the points and numbered nodes that stay legible, and a node's width in points.
MAX_POINTS = 20_000
_MAX_NUMBERED = 80
_NODE_POINTS = 12.5


def plot_cover(
    cover: FuzzyCover,
    projection: ArrayLike,
    threshold: float = 0.5,
    *,
    ax: "Axes | None" = None,
    nerve: bool = True,
    caption: str | None = None,
) -> "Axes":
    """Draw each point in the colour of its strongest element, darker if it is in an overlap.

    Args:
        cover: A `FuzzyCover`.
        projection: Rows × 2 positions, as `project` gives.
        threshold: A row is in an element if its membership is above this, from 0 to below 1.
        ax: The matplotlib axes to draw on; by default those of a new figure.
        nerve: Whether to lay the nodes and edges over the points, each node amid its element.
        caption: Small print for below the picture.

    Returns:
        The axes.
    """
    points = checked_positions("projection", projection, cover.n_points)
    overlaps = cover.overlaps(threshold)
    ax = _style.axes_or_new(ax, _style.MAP_SIZE)
    # Shuffled, so that no element is painted over the others.
    rows = np.random.default_rng(0).permutation(sample_rows(cover.n_points, MAX_POINTS))
    memberships = cover._rows(rows)
    palette = _colours.rgb(_colours.distinct_colours(cover.n_cover))
    colours = palette[memberships.argmax(axis=1)]
    is_shared = (memberships > threshold).sum(axis=1) > 1
    colours[is_shared] *= 0.62
    ax.scatter(
        points[rows, 0],
        points[rows, 1],
        c=colours,
        s=np.clip(30_000 / len(rows), 2.0, 22),
        linewidths=0,
        alpha=0.8,
        rasterized=len(rows) > 2_000,
        gid="points",
    )
    ax.set_aspect("equal")
    ax.margins(0.03)
    ax.set_axis_off()
    notes = [caption] if caption else []
    if nerve:
        centres = _centres(cover, points, threshold)
        _draw_nerve(ax, overlaps, centres, palette)
        notes += draw_weak_links(ax, shown_links(cover, threshold), centres, 2.0)
    if len(rows) < cover.n_points:
        notes.append(f"A sample of {len(rows):,} of the {cover.n_points:,} points.")
    _style.add_footnote(ax, notes)
    return ax


def _centres(cover: FuzzyCover, points: np.ndarray, threshold: float) -> np.ndarray:
    """For each element, the member nearest its median: a curved element may not hold its mean."""
    centres = np.zeros((cover.n_cover, 2))
    drawn = sample_rows(cover.n_points, MAX_POINTS)
    is_inside = cover._rows(drawn) > threshold
    for element in np.flatnonzero(cover.sizes(threshold)).tolist():
        rows = drawn[is_inside[:, element]]
        members = points[rows if len(rows) else cover.members(element, threshold)]
        offsets = members - np.median(members, axis=0)
        centres[element] = members[np.hypot(*offsets.T).argmin()]
    return centres


def _draw_nerve(ax: "Axes", overlaps: np.ndarray, centres: np.ndarray, palette: np.ndarray) -> None:
    nodes = np.flatnonzero(overlaps.diagonal())
    is_numbered = len(nodes) <= _MAX_NUMBERED
    if is_numbered:
        extent = np.maximum(ax.dataLim.size, 1e-12)
        gap = _NODE_POINTS / _style.points_a_unit(ax, extent)
        centres[nodes] = nudged_apart(centres[nodes], 1.1 * gap)
    draw_edges(ax, overlaps, centres, 2.0 if is_numbered else 0.8)
    ax.collections[-1].set_color(_colours.INK)
    ax.scatter(
        centres[nodes, 0],
        centres[nodes, 1],
        s=_NODE_POINTS**2 if is_numbered else 10,
        c="white",
        edgecolors=palette[nodes].tolist(),
        linewidths=1.8 if is_numbered else 0.8,
        zorder=3,
    )
    for node in nodes if is_numbered else ():
        x, y = centres[node]
        ax.text(x, y, str(node), ha="center", va="center_baseline", size=6.5, color=_colours.INK)
