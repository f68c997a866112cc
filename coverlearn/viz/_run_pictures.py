"""The pictures that every run leaves in its folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from coverlearn._base import PathLike, check_choice
from coverlearn.cover import FuzzyCover
from coverlearn.data import Dataset
from coverlearn.inference import InferredTopology, Lineage
from coverlearn.viz._evidence import Agreement, Highlight
from coverlearn.viz._layout import nerve_layout
from coverlearn.viz._projection import choose_projection
from coverlearn.viz.figures import (
    CHART_SIZE,
    MAP_SIZE,
    draw_hierarchy,
    holes_size,
    plain_axes,
    plot_barcode,
    plot_betti_curves,
    plot_cover,
    plot_holes,
    plot_nerve,
    save_figure,
)
from coverlearn.viz.report import Report, as_dataset

FORMATS = ("png", "svg", "pdf")
# Sharp on a dense screen.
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
    weak_links: Sequence[tuple[int, int, float]] = (),
    fidelity: str = "",
    lineage: Lineage | None = None,
) -> dict[str, Path]:
    """Write the report and the figures in each format; return their paths by file name."""
    for suffix in formats:
        check_choice("A picture format", suffix, FORMATS)
    data = as_dataset(cover, data)
    layout = nerve_layout(cover, threshold, seed=seed, lineage=lineage)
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
        weak_links=weak_links,
        fidelity=fidelity,
        lineage=lineage,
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
            lineage=lineage,
            ax=plain_axes(sheet),
        ),
        "barcode": plot_barcode(barcode, threshold=threshold, ax=plain_axes(CHART_SIZE)),
        "betti": plot_betti_curves(barcode, threshold=threshold, ax=plain_axes(CHART_SIZE)),
        "cover": plot_cover(
            cover, projected.points, threshold, caption=caption, ax=plain_axes(MAP_SIZE)
        ),
    }
    if agreement is not None:
        figures["holes"] = plot_holes(agreement, ax=plain_axes(holes_size(agreement)))
    return paths | _saved(folder, figures, formats)


def save_hierarchy(
    folder: PathLike, tree: np.ndarray, clusters: np.ndarray, formats: Sequence[str]
) -> dict[str, Path]:
    ax = draw_hierarchy(tree, clusters, plain_axes(CHART_SIZE))
    return _saved(folder, {"hierarchy": ax}, formats)


def _saved(
    folder: PathLike, figures: Mapping[str, Axes], formats: Sequence[str]
) -> dict[str, Path]:
    paths = {}
    for name, ax in figures.items():
        for suffix in formats:
            path = paths[f"{name}.{suffix}"] = Path(folder, f"{name}.{suffix}")
            save_figure(ax, path, dpi=_DPI, bbox_inches="tight", pad_inches=0.08)
    return paths
