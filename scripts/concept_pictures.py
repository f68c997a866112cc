"""Draw the pictures of docs/concepts.md: python -m scripts.concept_pictures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from coverlearn import FuzzyCover, infer_topology
from coverlearn.data import load_dataset
from coverlearn.viz import plot_cover, plot_nerve

IMAGES = Path(__file__).parents[1] / "docs" / "images"
_GREY = "#667080"


@contextmanager
def _panels(name: str, count: int) -> Iterator[Any]:
    figure, axes = plt.subplots(1, count, figsize=(3.2 * count, 3.3), layout="constrained")
    yield axes
    for ax in axes:
        ax.set_axis_off()
    figure.savefig(IMAGES / f"{name}.png", dpi=80)
    plt.close(figure)


def _dots(ax: Any, points: np.ndarray, title: str, colour: Any = _GREY, **style: Any) -> None:
    ax.scatter(points[:, 0], points[:, 1], 9, colour, linewidths=0, **style)
    ax.set(title=title, aspect="equal")


def covers() -> None:
    """Six bumps round a ring, not learned, so that the overlaps are plain."""
    points, turns = load_dataset("circle", n_points=400, noise=0.09).points, np.arange(6) / 6
    centres = np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
    squares = ((points[:, None] - centres) ** 2).sum(axis=2)
    cover = FuzzyCover(np.exp(-1.5 * squares))
    with _panels("cover-and-nerve", 3) as (first, second, third):
        _dots(first, points, "Points")
        plot_cover(cover, points, ax=second, nerve=False).set_title("A cover; overlaps are darker")
        plot_nerve(cover, layout=centres * 1.5, ax=third).set_title("Its nerve")
    with _panels("threshold", 4) as (first, *others):
        own = cover.memberships[:, 0]
        _dots(first, points, "Membership in element 0", own, cmap="Blues", vmin=-0.2)
        for ax, threshold in zip(others, (0.9999, 0.5, 0.01), strict=True):
            plot_nerve(cover, threshold, layout=centres * 1.5, ax=ax)
            ax.set_title(f"Threshold {threshold}")


def holes() -> None:
    rng, ball = np.random.default_rng(0), load_dataset("sphere2", n_points=14_000).points
    cut_open = ball[ball @ [0.5, 0.3, 0.8] < 0.78]
    cut_open = cut_open[cut_open[:, 2].argsort()]
    with _panels("holes", 3) as (first, second, third):
        _dots(first, rng.normal(0, 0.3, (300, 2)) + rng.choice([-1, 1], (300, 1)), "Two components")
        _dots(second, load_dataset("circle", n_points=300, noise=0.08).points, "A loop")
        _dots(third, cut_open, "A void, cut open", cut_open[:, 2], cmap="Blues", vmin=-1.6)


def p_values() -> None:
    rings = (load_dataset("circle", n_points=80, noise=noise).points for noise in (0.4, 0.1))
    with _panels("p-value", 3) as axes:
        samples = [np.random.default_rng(0).uniform(-1, 1, (80, 2)), *rings]
        for ax, points in zip(axes, samples, strict=True):
            found = infer_topology(points, 1)
            said = (
                words for hole in (*found.holes, *found.near_misses) for words in hole._evidence()
            )
            _dots(ax, points, next(said, "p = 1"))


if __name__ == "__main__":
    covers()
    holes()
    p_values()
