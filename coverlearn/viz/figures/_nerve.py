"""The nerve at a threshold, drawn by the paper's conventions."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from coverlearn._base import check_choice
from coverlearn.cover import FuzzyCover, edge_strengths, shown_links
from coverlearn.inference import Lineage
from coverlearn.inputs import in_row_order
from coverlearn.viz import _colours
from coverlearn.viz._colours import Classes, checked_column, classes_of, fit_in_nodes, is_continuous
from coverlearn.viz._layout import checked_positions, largest_radius, nerve_layout
from coverlearn.viz._lineage import Landmark, branch_classes, check_lineage, landmarks, runs_in_time
from coverlearn.viz._shown import triangle_opacity, triangles_above
from coverlearn.viz.figures import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Set by eye: the share of a node's radius that its label gets, and a size in points.
_HUB = 0.52
_SMALLEST_FONT = 4.0
_GROUND = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.8}


def plot_nerve(
    cover: FuzzyCover,
    threshold: float = 0.5,
    *,
    labels: ArrayLike | None = None,
    layout: ArrayLike | None = None,
    ax: "Axes | None" = None,
    label_name: str | None = None,
    node_text: str = "auto",
    legend: bool = True,
    lineage: Lineage | None = None,
) -> "Axes":
    """Draw the nerve: a node's radius goes as log(size + 1), an edge's width as its connectivity.

    For the cover of a fit, dotted lines show strong borders that have no edge, and how the graph
    joins the nerve's parts.

    Args:
        cover: A `FuzzyCover`.
        threshold: A row is in an element if its membership is above this, from 0 to below 1.
        labels: A class for each row, which makes the nodes pie charts; or a measurement, whose mean
            colours them. Without labels they have the colours of `plot_cover`.
        layout: Elements × 2 positions, as `nerve_layout` gives.
        ax: The matplotlib axes to draw on; by default those of a new figure.
        label_name: The legend's title.
        node_text: "id", "label" (the commonest), "none", or "auto": the id, with the commonest
            label beside the node if all labels are short.
        legend: Whether to draw one.
        lineage: With one, the nerve grows from its root, and the tips are named. Without labels
            the nodes then show their branches.

    Returns:
        The axes.
    """
    check_choice("node_text", node_text, ("auto", "id", "label", "none"))
    overlaps = cover.overlaps(threshold)
    if layout is None:
        layout = nerve_layout(cover, threshold, lineage=lineage)
    positions = checked_positions("layout", layout, cover.n_cover)
    labels = in_row_order(labels, cover.row_ids)
    column = None if labels is None else checked_column("labels", labels, cover.n_points)
    classes = None if column is None or is_continuous(column) else classes_of(column)
    if lineage is not None:
        check_lineage(cover, lineage)
        if column is None:
            classes, label_name = branch_classes(lineage), "branch"
    ax = _style.axes_or_new(ax, _style.MAP_SIZE)

    sizes = overlaps.diagonal()
    nodes = np.flatnonzero(sizes)
    radius = largest_radius(positions)
    radii = radius * np.log1p(sizes[nodes]) / np.log1p(sizes.max())
    points_a_unit = _frame(ax, positions[nodes], radius, 1.3 if lineage is None else 4)
    notes = _draw_triangles(ax, cover, threshold, positions, overlaps)
    widest = min(6.5, 0.36 * radius * points_a_unit)
    draw_edges(ax, overlaps, positions, widest)
    notes += draw_weak_links(ax, shown_links(cover, threshold), positions, widest)

    texts, tags = [str(node) for node in nodes], [""] * len(nodes)
    if classes is not None:
        mix = label_mix(cover, threshold, classes)[nodes]
        _draw_pies(ax, positions[nodes], radii, mix, classes.colours)
        named = classes.names[: classes.n_named]
        if node_text == "label":
            texts = [_commonest(counts, named) for counts in mix]
        elif node_text == "auto" and fit_in_nodes(named):
            tags = [_commonest(counts, named) for counts in mix]
            notes.append("In a node: its id. Beside it, in bold: its commonest label.")
        if legend:
            _style.add_legend(ax, classes.names, classes.colours, label_name)
    elif column is not None:
        means = [_mean(column[cover.members(node, threshold)]) for node in nodes.tolist()]
        _draw_means(ax, positions[nodes], radii, np.array(means), label_name, legend)
    else:
        colours = np.array(_colours.distinct_colours(cover.n_cover))[nodes]
        _draw_discs(ax, positions[nodes], radii, facecolors=colours)
    _draw_discs(ax, positions[nodes], radii, facecolors="none", edgecolors="white", linewidths=0.9)
    if node_text != "none":
        _draw_texts(ax, positions[nodes], radii, texts, points_a_unit)
        _draw_tags(ax, positions[nodes], radii, tags, points_a_unit)
    if lineage is not None:
        marks = landmarks(cover, threshold, positions, lineage.tips, lineage.root)
        _draw_landmarks(ax, marks, positions, radius)
        if runs_in_time(positions, cover, threshold, lineage):
            _draw_time_axis(ax, positions[nodes], radius)
    _style.add_footnote(ax, notes, drop=4 if lineage is None else 10)
    return ax


def label_mix(cover: FuzzyCover, threshold: float, classes: Classes) -> np.ndarray:
    """The number of rows of each class in each element."""
    rows, elements = np.nonzero(cover.memberships > threshold)
    shape = (cover.n_cover, len(classes.names))
    entries = elements * shape[1] + classes.codes[rows]
    return np.bincount(entries, minlength=shape[0] * shape[1]).reshape(shape)


def draw_edges(ax: "Axes", overlaps: np.ndarray, positions: np.ndarray, widest: float) -> None:
    from matplotlib.collections import LineCollection

    edges = np.argwhere(np.triu(overlaps, 1))
    strengths = edge_strengths(overlaps)[*edges.T]
    # Where most pairs meet strongly, edges of full width would blot out the picture.
    crowding = max(1.0, strengths.sum() / np.count_nonzero(overlaps.diagonal()) / 2)
    widths = 0.75 * widest / crowding * strengths
    ax.add_collection(
        LineCollection(
            list(positions[edges]),
            linewidths=np.maximum(widths, 0.5),
            colors=[(_colours.EDGE, 0.25 + 0.65 * min(2 * strength, 1)) for strength in strengths],
            zorder=2,
            gid="edges",
        ),
        autolim=False,
    )


def draw_weak_links(
    ax: "Axes", links: list[tuple[int, int, float]], positions: np.ndarray, widest: float
) -> list[str]:
    """Draw them dotted, and return the footnote that they need."""
    from matplotlib.collections import LineCollection

    if not links:
        return []
    lines = LineCollection(
        [positions[[first, second]] for first, second, _ in links],
        linewidths=[1 + 0.4 * widest * strength for *_, strength in links],
        linestyles=":",
        colors=_colours.EDGE,
        zorder=2,
        gid="weak_links",
    )
    ax.add_collection(lines, autolim=False)
    return ["Dotted: the elements touch, but the nerve has no edge there."]


def _commonest(counts: np.ndarray, named: tuple[str, ...]) -> str:
    """The commonest class, and a close second if there is room for both."""
    first, *others = np.argsort(-counts, kind="stable")
    if first >= len(named):
        return ""
    if others and others[0] < len(named) and counts[others[0]] >= counts[first] / 2:
        both = f"{named[first]}/{named[others[0]]}"
        return both if len(both) <= 3 else named[first]
    return named[first]


def _frame(ax: "Axes", positions: np.ndarray, radius: float, margin: float) -> float:
    """Fit the axes `margin` radii around the nodes, and return the typographic points in a unit."""
    low, high = positions.min(axis=0), positions.max(axis=0)
    half = np.maximum((high - low) / 2 + margin * radius, [6 * radius, 3 * radius])
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    return _style.points_a_unit(ax, 2 * half)


def _draw_landmarks(
    ax: "Axes", marks: list[Landmark], positions: np.ndarray, radius: float
) -> None:
    for element, words, (right, up) in marks:
        x, y = positions[element] + 1.15 * radius * np.array([right, up])
        text = ax.text(x, y, words, size=8, style="italic", color=_colours.INK, zorder=5)
        text.set(
            ha="left" if right else "center", va=("top", "center", "bottom")[up + 1], bbox=_GROUND
        )


def _draw_time_axis(ax: "Axes", positions: np.ndarray, radius: float) -> None:
    ax.annotate(
        "pseudotime",
        (positions[:, 0].max() + radius, 0),
        (positions[:, 0].min() - radius, 0),
        xycoords=ax.get_xaxis_transform(),
        va="center",
        size=8.5,
        color=_colours.MUTED,
        arrowprops={"arrowstyle": "->", "color": _colours.MUTED, "linewidth": 0.8},
        annotation_clip=False,
    )


def _draw_triangles(
    ax: "Axes", cover: FuzzyCover, threshold: float, positions: np.ndarray, overlaps: np.ndarray
) -> list[str]:
    """Shade them, or return a footnote on why not."""
    from matplotlib.collections import PolyCollection

    found = triangles_above(cover, threshold)
    if found is None:
        return ["The triangles are too many to draw."]
    # As faint as its faintest side, so that a few stray rows don't shade a hole over.
    strengths = edge_strengths(overlaps)[found[0], np.roll(found[0], 1, axis=1)].min(axis=1)
    shades = np.minimum(2 * strengths, 1)
    shades *= triangle_opacity(shades.sum(), int(np.count_nonzero(overlaps.diagonal())))
    colours = [(_colours.FACE, shade) for shade in shades]
    faces = PolyCollection(positions[found[0]], facecolors=colours, zorder=1, gid="triangles")
    ax.add_collection(faces, autolim=False)
    return []


def _draw_discs(ax: "Axes", centres: np.ndarray, radii: np.ndarray, **style: object) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Circle

    discs = PatchCollection(list(map(Circle, centres, radii)), zorder=3)
    ax.add_collection(discs, autolim=False).set(**style)


def _mean(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def _draw_means(
    ax: "Axes",
    centres: np.ndarray,
    radii: np.ndarray,
    means: np.ndarray,
    name: str | None,
    legend: bool,
) -> None:
    from matplotlib import colormaps

    colours = colormaps[_colours.SEQUENTIAL].with_extremes(bad=_colours.BLANK)
    _draw_discs(ax, centres, radii, array=np.ma.masked_invalid(means), cmap=colours)
    if legend:
        bar = ax.figure.colorbar(ax.collections[-1], cax=ax.inset_axes((1.03, 0.2, 0.025, 0.6)))
        bar.set_label(f"mean {_style.printable(name or 'value')}", size=8.5, **_style.VERBATIM)
        bar.ax.tick_params(labelsize=8, length=2)
        bar.ax.spines[:].set_visible(False)


def _draw_pies(
    ax: "Axes", centres: np.ndarray, radii: np.ndarray, mix: np.ndarray, colours: tuple[str, ...]
) -> None:
    from matplotlib.collections import PolyCollection

    ends = mix.cumsum(axis=1) / mix.sum(axis=1, keepdims=True)
    slices, fills = [], []
    for node, code in np.argwhere(mix):
        share = mix[node, code] / mix[node].sum()
        turn = np.linspace(ends[node, code] - share, ends[node, code], 2 + int(96 * share))
        rim = np.column_stack([np.sin(2 * np.pi * turn), np.cos(2 * np.pi * turn)])
        slices.append(centres[node] + radii[node] * np.vstack([[0, 0], rim]))
        fills.append(colours[code])
    # The white ground keeps edges from showing through the seams between slices.
    _draw_discs(ax, centres, radii, facecolors="white")
    pies = PolyCollection(slices, facecolors=fills, linewidths=0, zorder=3, gid="pies")
    ax.add_collection(pies, autolim=False)


def _draw_texts(
    ax: "Axes", centres: np.ndarray, radii: np.ndarray, texts: list[str], points_a_unit: float
) -> None:
    texts = [_style.printable(text, 12) for text in texts]
    fits = np.array([1.25 if len(text) <= 2 else 1.0 for text in texts])
    fonts = np.minimum(12, _HUB * radii * points_a_unit * fits)
    is_inside = (fonts >= _SMALLEST_FONT) & np.array(list(map(bool, texts)))
    _draw_discs(ax, centres[is_inside], _HUB * radii[is_inside], facecolors="white")
    for node in np.flatnonzero(list(map(bool, texts))):
        x, y = centres[node]
        text = ax.text(x, y, texts[node], color=_colours.INK, zorder=4, **_style.VERBATIM)
        if is_inside[node]:
            text.set(ha="center", va="center_baseline", size=fonts[node])
        else:
            corner = centres[node] + radii[node] * np.array([-0.7, 0.7])
            text.set(position=corner, ha="right", va="bottom", size=_SMALLEST_FONT + 1)


def _draw_tags(
    ax: "Axes", centres: np.ndarray, radii: np.ndarray, tags: list[str], points_a_unit: float
) -> None:
    size = float(np.clip(0.75 * radii.max() * points_a_unit, 5.5, 10))
    for centre, radius, tag in zip(centres, radii, tags, strict=True):
        if tag:
            x, y = centre + 0.82 * radius
            text = ax.text(x, y, _style.printable(tag), zorder=5, **_style.VERBATIM)
            text.set(size=size, weight="bold", color=_colours.INK, bbox=_GROUND)
