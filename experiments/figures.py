"""The page's figures, drawn from what the jobs stored."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from coverlearn._base import atomic_path
from coverlearn.cover import FuzzyCover
from coverlearn.data import Dataset, load_dataset
from coverlearn.viz import classes_of, plot_barcode, plot_cover, plot_nerve
from experiments.jobs import Outcome

_DOTS = 6000


def save(figure: Figure, path: Path) -> None:
    """Write a PNG with a palette, which is a third of the size."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=80, bbox_inches="tight")
    image = Image.open(buffer).convert("RGB").quantize(255, Image.Quantize.FASTOCTREE)
    with atomic_path(path) as scratch:
        image.save(scratch, optimize=True)


def barcodes(path: Path, outcomes: Mapping[str, Outcome]) -> None:
    """Each job's last barcode."""
    figure = Figure(figsize=(13, 4))
    for ax, (title, outcome) in zip(figure.subplots(1, 2), outcomes.items(), strict=True):
        if not outcome.rows:
            ax.set_title(f"{title}: {outcome.status}")
            continue
        row = outcome.rows[-1]
        with np.load(outcome.folder / f"barcode-{row['size']}.npz") as stored:
            plot_barcode(list(stored.values()), ax=ax)
        ax.set_title(f"{title}, {row['size']} vertices: quotient {row['quotient']:.2f}")
        ax.set_xlabel("scale")
    save(figure, path)


def covers(path: Path, data: str, outcomes: Mapping[str, Outcome], embedding: Path) -> None:
    """The nerve of each job's first cover, then the points themselves."""
    dataset = load_dataset(data)
    figure = Figure(figsize=(14, 9), layout="constrained")
    axes = figure.subplots(2, 3).ravel()
    for ax in axes:
        ax.set_axis_off()
    drawn = {}
    for ax, (title, outcome) in zip(axes, outcomes.items(), strict=False):
        if not outcome.rows:
            ax.set_title(f"{title}: {outcome.status}")
            continue
        row = outcome.rows[0]
        with np.load(outcome.folder / f"{row['setting']}.npz") as stored:
            drawn[title] = FuzzyCover(stored["inside"][:, stored["inside"].any(axis=0)])
        plot_nerve(drawn[title], labels=dataset.labels, ax=ax, legend=False)
        score = f"Betti {row['betti']}" if "betti" in row else f"NMI {row['nmi']:.2f}"
        ax.set_title(f"{title}\n{row['nodes']} nodes, {score}")
    if dataset.labels is None:
        for ax, (title, cover) in zip(axes[len(outcomes) :], drawn.items(), strict=False):
            plot_cover(cover, _side_view(dataset), ax=ax, nerve=False)
            ax.set_title(f"The cover of {title}")
    elif embedding.is_file():
        classes = classes_of(dataset.labels)
        step = max(1, dataset.n_points // _DOTS)
        colours = np.array(classes.colours)[classes.codes[::step]]
        axes[-1].scatter(*np.load(embedding)[::step].T, s=3, c=colours, linewidths=0)
        axes[-1].set(title=f"UMAP, by {dataset.label_name}", aspect="equal")
    save(figure, path)


def _side_view(dataset: Dataset) -> np.ndarray:
    points = np.asarray(dataset.points)
    return points[:, np.argsort(np.ptp(points, axis=0))[-2:]]
