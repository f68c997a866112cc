"""Random samples of shapes whose Betti numbers are known. Each is uniform by length or area."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from coverlearn._base import check_integer, check_number
from coverlearn.data._dataset import MAX_VALUES, Dataset, check_size

Sample = tuple[np.ndarray, np.ndarray | None]
"""Points, and the piece that each lies on if the shape has several."""


def _angles(n: int, rng: Generator, density: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Angles with the given density, by inverting its cumulative sum on a fine grid."""
    edges = np.linspace(0, 2 * np.pi, 4097)
    mass = np.concatenate([[0], np.cumsum(density((edges[1:] + edges[:-1]) / 2))])
    return np.interp(rng.uniform(0, mass[-1], n), mass, edges)


def _sphere(n: int, rng: Generator, dim: int) -> Sample:
    points = rng.standard_normal((n, dim + 1))
    return points / np.linalg.norm(points, axis=1, keepdims=True), None


def _trefoil(n: int, rng: Generator) -> Sample:
    t = _angles(n, rng, lambda t: np.sqrt(17 + 8 * np.cos(3 * t) + 9 * np.cos(3 * t) ** 2))
    x, y = np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t)
    return np.column_stack([x, y, -np.sin(3 * t)]), None


def _figure_eight(n: int, rng: Generator) -> Sample:
    points, _ = _sphere(n, rng, 1)
    points[:, 0] += rng.choice([-1.0, 1.0], n)
    return points, None


def _torus(n: int, rng: Generator, major: float, minor: float) -> Sample:
    u = rng.uniform(0, 2 * np.pi, n)
    v = _angles(n, rng, lambda v: major + minor * np.cos(v))
    radius = major + minor * np.cos(v)
    return np.column_stack([radius * np.cos(u), radius * np.sin(u), minor * np.sin(v)]), None


def _flat_torus(n: int, rng: Generator) -> Sample:
    return np.hstack([_sphere(n, rng, 1)[0], _sphere(n, rng, 1)[0]]), None


def _klein_bottle(n: int, rng: Generator) -> Sample:
    u = rng.uniform(0, 2 * np.pi, n)
    v = _angles(n, rng, lambda v: np.hypot(2 + np.cos(v), np.sin(v) / 2))
    radius, height = 2 + np.cos(v), np.sin(v)
    around = [radius * np.cos(u), radius * np.sin(u)]
    return np.column_stack([*around, height * np.cos(u / 2), height * np.sin(u / 2)]), None


def _two_spheres(n: int, rng: Generator) -> Sample:
    points, _ = _sphere(n, rng, 2)
    on_small = np.arange(n) % 5 == 4
    points[on_small] = points[on_small] / 2 + [3, 0, 0]
    return points, on_small.astype(int)


def _blobs(n: int, rng: Generator) -> Sample:
    centres = np.array([[0.0, 0.0], [15.0, 0.0], [7.5, 13.0]])
    piece = np.arange(n) % len(centres)
    return centres[piece] + rng.standard_normal((n, 2)), piece


@dataclass(frozen=True)
class Shape:
    sample: Callable[[int, Generator], Sample]
    n_points: int
    betti: tuple[int, ...]
    noise: float = 0.0


SHAPES = {
    "circle": Shape(partial(_sphere, dim=1), 1000, (1, 1, 0), noise=0.05),
    "trefoil": Shape(_trefoil, 2000, (1, 1, 0), noise=0.05),
    "figure_eight": Shape(_figure_eight, 2000, (1, 2, 0), noise=0.04),
    "sphere2": Shape(partial(_sphere, dim=2), 2000, (1, 0, 1)),
    "sphere3": Shape(partial(_sphere, dim=3), 2000, (1, 0, 0, 1)),
    "noisy_sphere": Shape(partial(_sphere, dim=2), 3000, (1, 0, 1), noise=0.08),
    "torus": Shape(partial(_torus, major=2, minor=1), 4000, (1, 2, 1)),
    "thin_torus": Shape(partial(_torus, major=3, minor=0.8), 6000, (1, 2, 1)),
    "flat_torus": Shape(_flat_torus, 4000, (1, 2, 1)),
    "klein_bottle": Shape(_klein_bottle, 5000, (1, 1, 0)),
    "square": Shape(lambda n, rng: (rng.random((n, 2)), None), 2000, (1, 0, 0)),
    "gaussian": Shape(lambda n, rng: (rng.standard_normal((n, 5)), None), 3000, (1, 0, 0)),
    "two_spheres": Shape(_two_spheres, 3000, (2, 0, 2)),
    "blobs": Shape(_blobs, 1500, (3, 0, 0)),
}


def sample_shape(
    name: str,
    rng: Generator,
    n_points: int | None = None,
    noise: float | None = None,
    ambient_dim: int | None = None,
    max_values: int = MAX_VALUES,
) -> Dataset:
    shape = SHAPES[name]
    n = shape.n_points if n_points is None else check_integer("n_points", n_points, 1)
    noise = shape.noise if noise is None else check_number("noise", noise)
    own_dim = shape.sample(1, np.random.default_rng(0))[0].shape[1]
    dim = own_dim if ambient_dim is None else check_integer("ambient_dim", ambient_dim, own_dim)
    check_size(name, (n, dim), max_values)

    points, piece = shape.sample(n, rng)
    if noise:
        points += noise * rng.standard_normal(points.shape)
    if ambient_dim is not None:
        frame, _ = np.linalg.qr(rng.standard_normal((dim, own_dim)))
        points = points @ frame.T
    return Dataset(
        name,
        points,
        labels=None if piece is None else piece.astype(str),
        label_name="piece",
        betti=shape.betti,
        notes=(f"Sampled {n} points of {name} in {dim} dimensions, with noise {noise:g}.",),
    )
