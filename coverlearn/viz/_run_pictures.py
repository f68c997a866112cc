"""The pictures that every run leaves in its folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coverlearn._base import PathLike, check_choice
from coverlearn.cover import FuzzyCover
from coverlearn.data import Dataset
from coverlearn.inference import InferredTopology
from coverlearn.viz._evidence import Agreement, Highlight, named_holes
from coverlearn.viz._layout import nerve_layout
from coverlearn.viz._projection import choose_projection
from coverlearn.viz.figures import (
    CHART_SIZE,
    MAP_SIZE,
    plot_barcode,
    plot_betti_curves,
    plot_cover,
    plot_holes,
    plot_nerve,
    save_figure,
)
from coverlearn.viz.report import Report, as_dataset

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
    agreement: InferredTopology | Agreement | None = None,
) -> dict[str, Path]:
    """Write the report and the figures in each format; return their paths by file name."""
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
    sheet = np.multiply(MAP_SIZE, np.clip(np.sqrt(cover.n_cover / 40), 1, 2))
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
        "barcode": plot_barcode(barcode, threshold=threshold, ax=_new_axes(CHART_SIZE)),
        "betti": plot_betti_curves(barcode, threshold=threshold, ax=_new_axes(CHART_SIZE)),
        "cover": plot_cover(
            cover, projected.points, threshold, caption=caption, ax=_new_axes(MAP_SIZE)
        ),
    }
    if agreement is not None:
        n_rows = len(named_holes(agreement))
        size = (CHART_SIZE[0], 0.8 + 0.36 * max(n_rows, 2))
        figures["holes"] = plot_holes(agreement, ax=_new_axes(size))
    for name, ax in figures.items():
        for suffix in formats:
            path = paths[f"{name}.{suffix}"] = Path(folder, f"{name}.{suffix}")
            save_figure(ax, path, dpi=_DPI, bbox_inches="tight", pad_inches=0.08)
    return paths


def _new_axes(size: Any) -> Axes:
    return Figure(figsize=tuple(size)).add_axes((0.06, 0.08, 0.88, 0.84))
