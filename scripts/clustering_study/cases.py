"""Labelled data sets. Every method gets the same rows and columns."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from sklearn import datasets
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

from coverlearn.data import load_dataset, read_file

Case = Callable[[int], tuple[np.ndarray, np.ndarray]]

_TOY_ROWS = 1000
# HDBSCAN's time is quadratic at this width.
_MNIST_ROWS = 10_000


def _named(name: str) -> Case:
    def load(seed: int) -> Any:
        data = load_dataset(name)
        return data.points, data.labels

    return load


def _file(path: str, **options: Any) -> Case:
    def load(seed: int) -> Any:
        data = read_file(Path(os.environ["COVERLEARN_DATA"], path), **options)
        return data.coordinates(), data.labels

    return load


@cache
def _mnist() -> tuple[np.ndarray, np.ndarray]:
    points, labels = _named("mnist")(0)
    return PCA(50, random_state=0).fit_transform(points[:_MNIST_ROWS]), labels[:_MNIST_ROWS]


def _few_digits(n_rows: int) -> Case:
    def draw(seed: int) -> Any:
        points, labels = _named("digits")(seed)
        rows = np.random.default_rng(seed).permutation(len(points))[:n_rows]
        return points[rows], labels[rows]

    return draw


def _toy(make: Callable[..., Any], turn: Any = None, **options: Any) -> Case:
    def draw(seed: int) -> Any:
        points, labels = make(_TOY_ROWS, random_state=seed, **options)
        return scale(points if turn is None else points @ turn), labels

    return draw


def _stored(name: str) -> Case:
    def load(seed: int) -> Any:
        data = np.load(Path(os.environ["COVERLEARN_DATA"], "clusters", f"{name}.npz"))
        return data["points"], data["labels"]

    return load


def _bundled(load: Callable[..., Any]) -> Case:
    return lambda seed: (scale(load().data), load().target)


# The centres are those of scikit-learn's comparison of clusterers.
_CENTRES = datasets.make_blobs(random_state=170, return_centers=True)[2]

TUNED_ON: dict[str, Case] = {
    "digits": _named("digits"),
    "optdigits": _named("optdigits"),
    "MNIST": lambda seed: _mnist(),
    "pbmc": _file("samples/pbmc68k_reduced.h5ad", label="bulk_labels"),
    "penguins": _file(
        "tables/penguins.csv", label="species", standardize=True, drop_incomplete=True
    ),
    "circles": _toy(datasets.make_circles, factor=0.5, noise=0.05),
    "moons": _toy(datasets.make_moons, noise=0.05),
    "blobs": _toy(datasets.make_blobs, centers=_CENTRES),
    "uneven blobs": _toy(datasets.make_blobs, centers=_CENTRES, cluster_std=[1.0, 2.5, 0.5]),
    "stretched blobs": _toy(datasets.make_blobs, [[0.6, -0.6], [-0.4, 0.8]], centers=_CENTRES),
}
SMALL_CLUSTERS: dict[str, Case] = {
    "400 digits": _few_digits(400),
    "900 digits": _few_digits(900),
    "20 blobs in R¹⁰": _toy(datasets.make_blobs, centers=20, n_features=10, cluster_std=2.5),
    **{name: _stored(name) for name in ("human_tissues", "olive_oils", "cell_lines")},
}
OTHERS: dict[str, Case] = {
    "iris": _bundled(datasets.load_iris),
    "wine": _bundled(datasets.load_wine),
    "breast cancer": _bundled(datasets.load_breast_cancer),
    "noisy moons": _toy(datasets.make_moons, noise=0.12),
}
