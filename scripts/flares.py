"""The paper's flares, on the C. elegans stand-in: python -m scripts.flares [picture.png]."""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.decomposition import PCA

from coverlearn import FuzzyCover, ShapeDiscover
from coverlearn.cover import label_scores, torn_share
from coverlearn.data import load_dataset
from coverlearn.graph import UmapGraph
from coverlearn.viz import classes_of, plot_nerve
from experiments.baselines import mappers
from experiments.figures import save

_SEEDS = (0, 1, 2)
# The paper's.
_N_NODES, _THRESHOLD = 100, 0.6


def _covers(points: np.ndarray, seed: int) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each method's name, which rows are in which node, and one node for each row."""
    ours = ShapeDiscover(_N_NODES, loss="nerve", random_state=seed).fit(points)
    print(f"Seed {seed}: {ours.topology_}")
    yield "coverlearn", ours.cover_.memberships > ours.threshold_, ours.cover_.labels
    papers = ShapeDiscover(_N_NODES, random_state=seed).fit(points).cover_
    yield "The paper's loss", papers.memberships > _THRESHOLD, papers.labels
    lens, (_, clusterer) = (
        PCA(1).fit_transform(points)[:, 0],
        next(mappers.clusterers(points, seed)),
    )
    for name, inside in {
        "1-D Mapper": mappers.mapper_near(points, lens, _N_NODES, clusterer),
        "Ball Mapper": mappers.ball_mapper_near(points, _N_NODES, seed)[1],
    }.items():
        yield name, inside, mappers.nearest_node(points, inside)


def _draw(ax: Axes, cover: FuzzyCover, points: np.ndarray, types: np.ndarray) -> None:
    """The nerve, with each node at the mean of its cells and in their commonest type's colour."""
    inside, classes = cover.memberships > 0.5, classes_of(types)
    means = mappers.node_means(points, inside)
    plot_nerve(cover, layout=means, ax=ax, node_text="none")
    colours = [classes.colours[np.bincount(classes.codes[rows]).argmax()] for rows in inside.T]
    ax.scatter(means[:, 0], means[:, 1], s=25, c=colours, zorder=5)


def main(path: Path) -> None:
    data = load_dataset("celegans_umap")
    points, types = np.asarray(data.points), np.asarray(data.labels)
    graph, scores = UmapGraph().build(points), dict[str, list[list[float]]]()
    figure = Figure(figsize=(13, 11), layout="constrained")
    axes = figure.subplot_mosaic("pab;pcd")
    for seed in _SEEDS:
        for panel, (name, inside, nodes) in zip("abcd", _covers(points, seed), strict=True):
            cover = FuzzyCover(inside[:, inside.any(axis=0)])
            torn, nmi = torn_share(cover, graph, 0.5), label_scores(nodes, types)["nmi"]
            row = [cover.n_cover, *cover.betti(max_dim=1), 100 * torn, nmi]
            scores.setdefault(name, []).append(row)
            if seed == _SEEDS[0]:
                _draw(axes[panel], cover, points, types)
                axes[panel].set_title(name)
    classes = classes_of(types)
    axes["p"].scatter(
        points[:, 0], points[:, 1], s=3, c=np.array(classes.colours)[classes.codes], linewidths=0
    )
    axes["p"].set(title="The cells, by type", aspect="equal", xticks=[], yticks=[])
    save(figure, path)
    print(f"The neighbour graph has {graph.components.max() + 1} components.")
    print("| Method | Nodes | Pieces | Loops | Torn, % | NMI |")
    for name, own in scores.items():
        print(f"| {name} | " + " | ".join(f"{v:.3g}" for v in np.median(own, axis=0)) + " |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1] if sys.argv[1:] else "docs/images/flares.png"))
