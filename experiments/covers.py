"""The jobs behind the pictures: each method's covers of one data set, stored and scored."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numba
import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA

import coverlearn
from coverlearn.cover import FuzzyCover, betti_curves, label_scores
from coverlearn.data import Dataset, load_dataset
from experiments.baselines import mappers
from experiments.baselines.differentiable_mapper import learn_direction
from experiments.jobs import Row

_MOST_FEATURES, _COMPONENTS = 100, 50


def embeddings(
    folder: Path, names: Sequence[str], seed: int, uncompiled_epochs: int | None = None
) -> Iterator[Row]:
    """UMAP of several data sets in one job, since compiling it costs more than a small set."""
    for name in names:
        dataset = load_dataset(name)
        positions = dataset.projection
        if positions is None:
            positions = _umap(np.asarray(dataset.coordinates()), seed, uncompiled_epochs)
        np.save(folder / f"{name}.npy", positions)
        yield {"data": name}


def _umap(points: np.ndarray, seed: int, uncompiled_epochs: int | None) -> np.ndarray:
    options = {}
    if uncompiled_epochs is not None:
        numba.config.DISABLE_JIT = True  # type: ignore[attr-defined]
        points = cdist(points, points)
        options = {"metric": "precomputed", "n_epochs": uncompiled_epochs}
    import umap

    return umap.UMAP(random_state=seed, n_jobs=1, **options).fit_transform(points)


def _scored(
    folder: Path, dataset: Dataset, setting: str, inside: np.ndarray, clusters: np.ndarray
) -> Row:
    """Store a cover for its picture, and score it. `clusters` gives each point one node."""
    np.savez_compressed(folder / f"{setting}.npz", inside=inside)
    row: Row = {"setting": setting, "nodes": int(inside.any(axis=0).sum())}
    if dataset.betti is not None:
        betti = FuzzyCover(inside).betti(max_dim=len(dataset.betti) - 1)
        row |= {"betti": " ".join(map(str, betti)), "is_right": tuple(betti) == dataset.betti}
    if dataset.labels is not None:
        points, nodes = np.argwhere(inside).T
        row |= label_scores(clusters, dataset.labels)
        row["node_purity"] = label_scores(nodes, dataset.labels[points])["purity"]
    return row


def learned_cover(
    folder: Path, data: str, seed: int, n_cover: int, threshold: float, options: dict
) -> Iterator[Row]:
    dataset = load_dataset(data)
    model = coverlearn.ShapeDiscover(n_cover=n_cover, random_state=seed, **options)
    cover = model.fit(dataset.coordinates()).cover_
    row = _scored(folder, dataset, "default", cover.memberships > threshold, cover.labels)
    if dataset.betti is not None:
        row["right_thresholds"] = _right_thresholds(cover, dataset.betti)
    yield row | {"epochs": model.n_iter_}


def _right_thresholds(cover: FuzzyCover, betti: tuple[int, ...]) -> str:
    """The longest stretch of scales with these Betti numbers, as a range of thresholds."""
    bars = cover.barcode(len(betti) - 1)
    ends = np.unique(np.concatenate(bars))
    is_right = (betti_curves(bars, ends[:-1]) == betti).all(axis=1)
    stretches = ends[np.flatnonzero(np.diff(is_right, prepend=False, append=False))].reshape(-1, 2)
    if not len(stretches):
        return "none"
    high, low = np.exp(-stretches[np.diff(stretches).argmax()])
    return f"{low:.2f}–{high:.2f}"


def _mapper_points(dataset: Dataset) -> np.ndarray:
    """Wide data is reduced first, which is cheaper and spares balls the worst of the dimension."""
    points = np.asarray(dataset.coordinates())
    if points.shape[1] > _MOST_FEATURES:
        points = PCA(_COMPONENTS, random_state=0).fit_transform(points)
    return points.astype(float)


def _mappers(
    folder: Path, data: str, seed: int, nodes: int, lens_of: Callable[[np.ndarray], np.ndarray]
) -> Iterator[Row]:
    dataset = load_dataset(data)
    points = _mapper_points(dataset)
    lens = lens_of(points)
    for setting, clusterer in mappers.clusterers(points, seed):
        inside = mappers.mapper_near(points, lens, nodes, clusterer)
        yield _scored(folder, dataset, setting, inside, mappers.nearest_node(points, inside))


def _height(points: np.ndarray) -> np.ndarray:
    """The longest axis of a figure in space; otherwise the first principal component."""
    if points.shape[1] == 3:
        return points[:, np.ptp(points, axis=0).argmax()]
    return PCA(1, random_state=0).fit_transform(points)[:, 0]


def mapper_covers(folder: Path, data: str, seed: int, nodes: int) -> Iterator[Row]:
    return _mappers(folder, data, seed, nodes, _height)


def differentiable_covers(
    folder: Path, data: str, seed: int, nodes: int, n_steps: int
) -> Iterator[Row]:
    return _mappers(
        folder, data, seed, nodes, lambda points: points @ learn_direction(points, n_steps, seed)
    )


def ball_cover(folder: Path, data: str, seed: int, nodes: int) -> Iterator[Row]:
    dataset = load_dataset(data)
    points = _mapper_points(dataset)
    radius, inside = mappers.ball_mapper_near(points, nodes, seed)
    clusters = mappers.nearest_node(points, inside)
    yield _scored(folder, dataset, f"radius {radius:.3g}", inside, clusters)


def balls_at_radii(folder: Path, data: str, seed: int, radii: Sequence[float]) -> Iterator[Row]:
    dataset = load_dataset(data)
    points = _mapper_points(dataset)
    for radius in radii:
        inside = mappers.ball_mapper(points, radius, seed)
        row = _scored(folder, dataset, f"{radius:g}", inside, mappers.nearest_node(points, inside))
        yield row | {"radius": radius}


def umap_clusters(folder: Path, data: str, seed: int, nodes: int, source: str) -> Iterator[Row]:
    """k-means on the embedding that the job named `source` stored."""
    positions = np.load(folder.parent / source / f"{data}.npy")
    clusters = KMeans(nodes, n_init=10, random_state=seed).fit_predict(positions)
    inside = clusters[:, None] == np.arange(nodes)
    yield _scored(folder, load_dataset(data), "k-means", inside, clusters)
