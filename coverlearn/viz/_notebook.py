"""Results as a notebook shows them: a sentence and a picture, with no script."""

import base64
import html
import io
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from coverlearn.cover import FuzzyCover
from coverlearn.inference import InferredTopology
from coverlearn.viz.figures import holes_size, plain_axes, plot_hierarchy, plot_holes, plot_nerve

# A round bound, so that showing a cover never makes a notebook wait.
_MOST_NODES_DRAWN = 300


def notebook_html(kind: str, *arguments: Any) -> str:
    views: dict[str, Callable[..., str]] = {
        "cover": _cover,
        "topology": _topology,
        "clusters": _clusters,
    }
    return f"<div>{views[kind](*arguments)}</div>"


def _cover(cover: FuzzyCover, threshold: float) -> str:
    n_used = np.count_nonzero(cover.sizes(threshold))
    sentence = _paragraph(
        f"A cover of {cover.n_points:,} rows. At threshold {threshold:.3g}, {n_used} of its "
        f"{cover.n_cover} elements are non-empty."
    )
    if cover.n_cover > _MOST_NODES_DRAWN:
        return sentence
    return sentence + _image(
        "The nerve", (4.8, 3.6), lambda ax: plot_nerve(cover, threshold, ax=ax)
    )


def _topology(found: InferredTopology) -> str:
    return "".join(_paragraph(str(said)) for said in (found, *found.splits)) + _image(
        "Each hole against the noise", holes_size(found), lambda ax: plot_holes(found, ax=ax)
    )


def _clusters(fitted: Any) -> str:
    sizes = ", ".join(f"{size:,}" for size in np.bincount(fitted.labels_))
    return _paragraph(f"Rows in each cluster: {sizes}.") + _image(
        "The hierarchy", (6.4, 2.8), lambda ax: plot_hierarchy(fitted, ax=ax)
    )


def _paragraph(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


def _image(title: str, size: tuple[float, float], draw: Callable[[Axes], Any]) -> str:
    figure, file = draw(plain_axes(size)).figure, io.BytesIO()
    figure.savefig(file, format="png", dpi=100, bbox_inches="tight", facecolor="white")
    picture = base64.b64encode(file.getvalue()).decode()
    return f'<img alt="{title}" src="data:image/png;base64,{picture}">'
