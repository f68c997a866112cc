"""What a case is, and the two sets on which the rule was tuned."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from coverlearn.data import load_dataset

Sampler = Callable[[int, Generator], np.ndarray]
Kind = Literal["well sampled", "hard", "shapeless", "real", "in noise", "with outliers"]


@dataclass(frozen=True)
class Case:
    name: str
    kind: Kind
    betti: tuple[int, ...]
    """Its length sets `max_dim`."""
    points: Callable[[int], np.ndarray]
    """From a seed."""
    field: int = 11


def drawn(
    name: str, kind: Kind, betti: tuple[int, ...], sampler: Sampler, n: int, noise: float = 0.0
) -> Case:
    def points(seed: int) -> np.ndarray:
        rng = np.random.default_rng(seed)
        sample = sampler(n, rng)
        return sample + noise * rng.standard_normal(sample.shape)

    return Case(
        f"{name}, {n} points" + (f", noise {noise:g}" if noise else ""), kind, betti, points
    )


def named(name: str) -> Sampler:
    return lambda n, rng: (
        load_dataset(name, n_points=n, noise=0, seed=int(rng.integers(2**31))).points
    )


def sphere(dim: int) -> Sampler:
    def sample(n: int, rng: Generator) -> np.ndarray:
        points = rng.standard_normal((n, dim + 1))
        return points / np.linalg.norm(points, axis=1, keepdims=True)

    return sample


def gaussian(dim: int) -> Sampler:
    return lambda n, rng: rng.standard_normal((n, dim))


def cube(dim: int) -> Sampler:
    return lambda n, rng: rng.random((n, dim))


def with_outliers(sampler: Sampler, share: float) -> Sampler:
    """A share of the points is uniform in the shape's bounding box."""

    def sample(n: int, rng: Generator) -> np.ndarray:
        points = sampler(n, rng)
        strays = points[: int(share * n)]
        strays[:] = rng.uniform(points.min(axis=0), points.max(axis=0), strays.shape)
        return points

    return sample


def _star(n: int, rng: Generator) -> np.ndarray:
    return np.eye(5)[rng.integers(5, size=n)] * rng.random((n, 1))


def _bowl(n: int, rng: Generator) -> np.ndarray:
    points = sphere(2)(2 * n, rng)
    return points[points[:, 2] < 0.5][:n]


def _grid(n: int, rng: Generator) -> np.ndarray:
    """The edges of a 3 × 2 block of squares."""
    points = rng.random((n, 2)) * [3, 2]
    upright = np.arange(n) % 17 < 8
    points[upright, 0] = rng.integers(4, size=upright.sum())
    points[~upright, 1] = rng.integers(3, size=(~upright).sum())
    return points


def _big_and_small_circle(n: int, rng: Generator) -> np.ndarray:
    points = sphere(1)(n, rng)
    points[: n // 5] = points[: n // 5] / 4 + [1.25, 0]
    return points


def _as_published(name: str, betti: tuple[int, ...]) -> Case:
    kind: Kind = "shapeless" if betti == (1, 0, 0) else "well sampled"
    return Case(name, kind, betti, lambda seed: load_dataset(name, seed=seed).points)


CORE = [
    _as_published(name, betti)
    for betti, names in {
        (1, 1, 0): "circle trefoil klein_bottle",
        (1, 2, 0): "figure_eight",
        (1, 0, 1): "sphere2 noisy_sphere human octopus",
        (1, 2, 1): "torus thin_torus flat_torus dynamical grid_cells",
        (1, 0, 0): "square gaussian",
        (2, 0, 2): "two_spheres",
        (3, 0, 0): "blobs",
    }.items()
    for name in names.split()
]

DEVELOPMENT = [
    drawn("circle", "well sampled", (1, 1, 0), sphere(1), 200, 0.05),
    drawn("figure eight", "well sampled", (1, 2, 0), named("figure_eight"), 300, 0.03),
    drawn("sphere", "well sampled", (1, 0, 1), sphere(2), 400),
    drawn("flat torus", "well sampled", (1, 2, 1), named("flat_torus"), 1200),
    drawn("star", "well sampled", (1, 0, 0), _star, 800, 0.02),
    drawn("bowl", "well sampled", (1, 0, 0), _bowl, 1000),
    drawn("grid", "well sampled", (1, 6, 0), _grid, 2000, 0.03),
    drawn("big and small circle", "well sampled", (1, 2, 0), _big_and_small_circle, 1000, 0.02),
    drawn("3-sphere", "well sampled", (1, 0, 0, 1), sphere(3), 2000),
    drawn("circle", "hard", (1, 1, 0), sphere(1), 600, 0.3),
    drawn("circle with outliers", "hard", (1, 1, 0), with_outliers(sphere(1), 0.1), 800, 0.05),
    drawn("figure eight", "hard", (1, 2, 0), named("figure_eight"), 600, 0.25),
    drawn("trefoil", "hard", (1, 1, 0), named("trefoil"), 250, 0.15),
    drawn("grid", "hard", (1, 6, 0), _grid, 300, 0.08),
    drawn("sphere", "hard", (1, 0, 1), sphere(2), 200, 0.1),
    drawn("sphere", "hard", (1, 0, 1), sphere(2), 1000, 0.2),
    drawn("sphere", "hard", (1, 0, 1), sphere(2), 1000, 0.3),
    drawn("torus", "hard", (1, 2, 1), named("torus"), 300),
    drawn("torus", "hard", (1, 2, 1), named("torus"), 800),
    drawn("torus", "hard", (1, 2, 1), named("torus"), 2000),
    drawn("torus", "hard", (1, 2, 1), named("torus"), 2500, 0.25),
    drawn("thin torus", "hard", (1, 2, 1), named("thin_torus"), 1200),
    drawn("flat torus", "hard", (1, 2, 1), named("flat_torus"), 300),
    drawn("flat torus", "hard", (1, 2, 1), named("flat_torus"), 1500, 0.25),
    drawn("Klein bottle", "hard", (1, 1, 0), named("klein_bottle"), 1000),
    drawn("two spheres", "hard", (2, 0, 2), named("two_spheres"), 400),
    drawn("Gaussian in R2", "shapeless", (1, 0, 0), gaussian(2), 300),
    drawn("Gaussian in R10", "shapeless", (1, 0, 0), gaussian(10), 1000),
    drawn("square", "shapeless", (1, 0, 0), cube(2), 200),
    drawn("cube in R3", "shapeless", (1, 0, 0), cube(3), 600),
    drawn("cube in R4", "shapeless", (1, 0, 0), cube(4), 1500),
]
