"""A clustering's hierarchy as a dendrogram."""

from typing import TYPE_CHECKING, Any

import numpy as np

from coverlearn._base import InputError
from coverlearn.viz._colours import MUTED, distinct_colours
from coverlearn.viz.figures import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_hierarchy(clustering: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw how the elements of a fitted `CoverClustering` merge, with a colour a cluster.

    Args:
        clustering: The fitted estimator.
        ax: The matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes.
    """
    if not hasattr(clustering, "hierarchy_"):
        raise InputError("plot_hierarchy needs a fitted CoverClustering.")
    return draw_hierarchy(clustering.hierarchy_, clustering.element_labels_, ax)


def draw_hierarchy(tree: np.ndarray, clusters: np.ndarray, ax: "Axes | None") -> "Axes":
    ax = _style.axes_or_new(ax, _style.CHART_SIZE)
    top = 1.2 * tree[np.isfinite(tree[:, 2]), 2].max(initial=1.2)
    leaves = [[element] for element in range(len(clusters))]
    for first, second in tree[:, :2].astype(int):
        leaves.append(leaves[first] + leaves[second])
    places, colours = np.argsort(leaves[-1]).astype(float), distinct_colours(clusters.max() + 1)
    xs, ys = list(places), [0.0] * len(places)

    def colour(node: int) -> str:
        inside = set(clusters[leaves[node]])
        return colours[inside.pop()] if len(inside) == 1 else MUTED

    for first, second, height, _ in tree:
        ends, level = (int(first), int(second)), min(height, top)
        for end in ends:
            ax.plot([xs[end]] * 2, [ys[end], level], color=colour(end), lw=1.6)
        line = "-" if np.isfinite(height) else ":"
        ax.plot([xs[end] for end in ends], [level] * 2, line, color=colour(len(xs)), lw=1.6)
        xs.append((xs[ends[0]] + xs[ends[1]]) / 2)
        ys.append(level)
    ax.scatter(places, np.zeros(len(places)), 22, [colours[c] for c in clusters], zorder=3)
    ax.axhspan(0, 1, color=MUTED, alpha=0.1, lw=0)
    ids = range(clusters.max() + 1)
    ax.set_xticks([places[clusters == each].mean() for each in ids], map(str, ids))
    ax.set(ylim=(-0.05 * top, 1.03 * top), xlabel="Cluster", ylabel="Persistence")
    ax.tick_params(axis="x", length=0)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    apart = " Dotted lines join separate components." if np.isinf(tree[:, 2]).any() else ""
    _style.add_footnote(ax, [f"A dot is an element. Noise stays in the grey band.{apart}"], 36)
    return ax
