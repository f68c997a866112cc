"""The pictures that every run leaves in its folder. No display or pyplot state is involved."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from coverlearn._checks import check_choice
from coverlearn._errors import warn
from coverlearn._storage import PathLike, atomic_path
from coverlearn.cover import FuzzyCover
from coverlearn.data import Dataset
from coverlearn.viz import _style
from coverlearn.viz._barcode_figures import plot_barcode, plot_betti_curves
from coverlearn.viz._cover_figure import plot_cover
from coverlearn.viz._evidence import Agreement, Highlight
from coverlearn.viz._layout import nerve_layout
from coverlearn.viz._nerve_figure import plot_nerve
from coverlearn.viz._palette import INK
from coverlearn.viz._projection import choose_projection
from coverlearn.viz._report import Report, as_dataset

FORMATS = ("png", "svg", "pdf")
_DPI = 200


def save_pictures(
    folder: PathLike,
    cover: FuzzyCover,
    data: Dataset | None,
    *,
    threshold: float,
    barcode: Sequence[np.ndarray],
    history: Mapping[str, Sequence[float]] | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    formats: Sequence[str] = ("png",),
    projection: str = "auto",
    highlights: Sequence[Highlight] = (),
    agreement: Agreement | None = None,
) -> dict[str, Path]:
    """Write the report and four figures in each format; return their paths by file name."""
    for suffix in formats:
        check_choice("A picture format", suffix, FORMATS)
    data = as_dataset(cover, data)
    layout = nerve_layout(cover, threshold, seed=seed)
    projected = choose_projection(projection, cover, data, layout, seed)
    paths = {"report.html": Path(folder, "report.html")}
    Report(
        cover,
        data,
        threshold=threshold,
        barcode=barcode,
        layout=layout,
        projection=projected,
        history=history,
        settings=settings,
        seed=seed,
        highlights=highlights,
        agreement=agreement,
    ).save(paths["report.html"])

    # A nerve of many elements gets a larger sheet, so that its nodes stay legible.
    sheet = np.multiply(_style.MAP_SIZE, np.clip(np.sqrt(cover.n_cover / 40), 1, 2))
    caption = f"Projection: {projected.caption}. Coloured by element, darker in overlaps."
    figures = {
        "nerve": plot_nerve(
            cover,
            threshold,
            labels=data.labels,
            label_name=data.label_name,
            layout=layout,
            ax=_new_axes(sheet),
        ),
        "barcode": plot_barcode(barcode, threshold=threshold, ax=_new_axes(_style.CHART_SIZE)),
        "betti": plot_betti_curves(barcode, threshold=threshold, ax=_new_axes(_style.CHART_SIZE)),
        "cover": plot_cover(
            cover, projected.points, threshold, caption=caption, ax=_new_axes(_style.MAP_SIZE)
        ),
    }
    for name, ax in figures.items():
        for suffix in formats:
            path = paths[f"{name}.{suffix}"] = Path(folder, f"{name}.{suffix}")
            _save(ax, path, dpi=_DPI, bbox_inches="tight", pad_inches=0.08)
    return paths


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
    _save(ax, Path(path), dpi=100)


def _new_axes(size: Any) -> Axes:
    return Figure(figsize=tuple(size)).add_axes((0.06, 0.08, 0.88, 0.84))


def _save(ax: Axes, path: Path, **options: Any) -> None:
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
