"""Figures as files. No display or pyplot state is involved."""

import warnings
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from coverlearn._base import PathLike, atomic_path, warn
from coverlearn.cover import FuzzyCover
from coverlearn.viz._colours import INK
from coverlearn.viz.figures import _style
from coverlearn.viz.figures._nerve import plot_nerve


def save_nerve_picture(
    path: PathLike,
    cover: FuzzyCover,
    threshold: float = 0.5,
    labels: ArrayLike | None = None,
    layout: ArrayLike | None = None,
    title: str = "",
) -> None:
    """Write a 480 × 400 picture of the nerve without a legend: one frame of a training run."""
    ax = Figure(figsize=(4.8, 4.0)).add_axes((0.02, 0.05, 0.96, 0.87))
    plot_nerve(cover, threshold, labels=labels, layout=layout, ax=ax, legend=False)
    heading = _style.printable(title, 60)
    ax.figure.text(0.5, 0.95, heading, ha="center", size=10, color=INK, **_style.VERBATIM)
    save_figure(ax, Path(path), dpi=100)


def save_figure(ax: Axes, path: Path, **options: Any) -> None:
    figure = ax.figure
    assert isinstance(figure, Figure)
    with warnings.catch_warnings(record=True) as caught, atomic_path(path) as scratch:
        warnings.simplefilter("always")
        figure.savefig(scratch, facecolor="white", **options)
    # matplotlib warns once for every character that its font lacks.
    messages = {str(warning.message) for warning in caught}
    lacking = {message for message in messages if message.startswith("Glyph")}
    if lacking:
        warn(
            f"The font of {path.name} lacks some characters of the labels. The report shows them; "
            "for the figure, set font.family in a matplotlibrc file."
        )
    for warning in caught:
        if str(warning.message) not in lacking:
            warnings.warn(warning.message, stacklevel=2)
