"""Further shapes, on which nothing was tuned. Each one's kind was set before any was run."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from scripts.inference_study.cases import (
    Sampler,
    cube,
    drawn,
    gaussian,
    named,
    sphere,
    with_outliers,
)


def _genus_two(n: int, rng: Generator) -> np.ndarray:
    """The boundary of two solid tori that overlap."""
    points = named("torus")(2 * n, rng) + np.array([2.5, 0, 0])
    points = points[points[:, 0] > 0][:n]
    points[::2, 0] *= -1
    return points


def _linked_circles(n: int, rng: Generator) -> np.ndarray:
    points = np.pad(sphere(1)(n, rng), ((0, 0), (0, 1)))
    points[::2] = points[::2][:, [0, 2, 1]] + [1, 0, 0]
    return points


def _sphere_and_circle(n: int, rng: Generator) -> np.ndarray:
    points = sphere(2)(n, rng)
    points[: n // 5] = np.pad(sphere(1)(n // 5, rng), ((0, 0), (0, 1))) + np.array([2, 0, 0])
    return points


def _annulus(n: int, rng: Generator) -> np.ndarray:
    return sphere(1)(n, rng) * np.sqrt(rng.uniform(0.25, 1, (n, 1)))


def _cylinder(n: int, rng: Generator) -> np.ndarray:
    return np.column_stack([sphere(1)(n, rng), rng.uniform(0, 3, n)])


def _moebius_band(n: int, rng: Generator) -> np.ndarray:
    angle, across = rng.uniform(0, 2 * np.pi, n), rng.uniform(-0.4, 0.4, n)
    radius = 1 + across * np.cos(angle / 2)
    return np.column_stack(
        [radius * np.cos(angle), radius * np.sin(angle), across * np.sin(angle / 2)]
    )


def _projective_plane(n: int, rng: Generator) -> np.ndarray:
    lines = sphere(2)(n, rng)
    return (lines[:, :, None] * lines[:, None, :]).reshape(n, 9)


def _circle_times_sphere(n: int, rng: Generator) -> np.ndarray:
    return np.hstack([sphere(1)(n, rng), sphere(2)(n, rng)])


def _ellipsoid(*axes: float) -> Sampler:
    return lambda n, rng: sphere(len(axes) - 1)(n, rng) * axes


def _swiss_roll(n: int, rng: Generator) -> np.ndarray:
    turn = np.pi * np.sqrt(rng.uniform(1.5**2, 4.5**2, n))
    return np.column_stack([turn * np.cos(turn), turn * np.sin(turn), rng.uniform(0, 21, n)])


def _theta(n: int, rng: Generator) -> np.ndarray:
    points = sphere(1)(n, rng)
    points[: n // 4] = rng.uniform(-1, 1, (n // 4, 1)) * [1, 0]
    return points


def _tetrahedron_edges(n: int, rng: Generator) -> np.ndarray:
    ends = rng.random((n, 4)).argsort(axis=1)[:, :2]
    along = rng.random((n, 1))
    return along * np.eye(4)[ends[:, 0]] + (1 - along) * np.eye(4)[ends[:, 1]]


def _plate_with_three_holes(n: int, rng: Generator) -> np.ndarray:
    points = rng.random((2 * n, 2)) * [3, 1]
    return points[np.hypot(*(points % 1 - 0.5).T) > 0.3][:n]


def _helix(n: int, rng: Generator) -> np.ndarray:
    turn = rng.uniform(0, 6 * np.pi, n)
    return np.column_stack([np.cos(turn), np.sin(turn), turn / 6])


def _nested_spheres(n: int, rng: Generator) -> np.ndarray:
    return sphere(2)(n, rng) * np.where(np.arange(n) % 3, 2, 1)[:, None]


def _five_rings(n: int, rng: Generator) -> np.ndarray:
    return sphere(1)(n, rng) + np.arange(n)[:, None] % 5 * [3, 0]


def _uneven_sphere(dim: int) -> Sampler:
    """Ten times as dense at one pole as at the other."""

    def sample(n: int, rng: Generator) -> np.ndarray:
        points = sphere(dim)(5 * n, rng)
        return points[rng.random(5 * n) < 10 ** ((points[:, 0] - 1) / 2)][:n]

    return sample


def _padded(sampler: Sampler, dim: int) -> Sampler:
    """In more dimensions, all of which get noise."""

    def sample(n: int, rng: Generator) -> np.ndarray:
        points = sampler(n, rng)
        return np.pad(points, ((0, 0), (0, dim - points.shape[1])))

    return sample


def _heavy_tails(n: int, rng: Generator) -> np.ndarray:
    return rng.standard_t(3, (n, 3))


HELD_OUT = [
    drawn("genus-2 surface", "well sampled", (1, 4, 1), _genus_two, 8000),
    drawn("linked circles", "well sampled", (2, 2, 0), _linked_circles, 1000, 0.04),
    drawn("sphere and circle, joined", "well sampled", (1, 1, 1), _sphere_and_circle, 2500, 0.02),
    drawn("annulus", "well sampled", (1, 1, 0), _annulus, 1000),
    drawn("annulus", "well sampled", (1, 1, 0), _annulus, 300),
    drawn("cylinder", "well sampled", (1, 1, 0), _cylinder, 1500, 0.03),
    drawn("Moebius band", "well sampled", (1, 1, 0), _moebius_band, 1500, 0.02),
    drawn("projective plane", "well sampled", (1, 0, 0), _projective_plane, 2000),
    drawn("3-ellipsoid", "well sampled", (1, 0, 0, 1), _ellipsoid(1.3, 1, 1, 0.8), 3000, 0.02),
    drawn("circle × sphere", "well sampled", (1, 1, 1, 1), _circle_times_sphere, 6000),
    drawn("ellipsoid 2:1:0.7", "well sampled", (1, 0, 1), _ellipsoid(2, 1, 0.7), 2000, 0.02),
    drawn("ellipse 3:1", "well sampled", (1, 1, 0), _ellipsoid(3, 1), 250, 0.05),
    drawn("swiss roll", "well sampled", (1, 0, 0), _swiss_roll, 2500, 0.1),
    drawn("theta graph", "well sampled", (1, 2, 0), _theta, 500, 0.03),
    drawn("tetrahedron's edges", "well sampled", (1, 3, 0), _tetrahedron_edges, 1000, 0.02),
    drawn("plate with three holes", "well sampled", (1, 3, 0), _plate_with_three_holes, 2000),
    drawn("helix", "well sampled", (1, 0, 0), _helix, 1000, 0.04),
    drawn("nested spheres", "well sampled", (2, 0, 2), _nested_spheres, 3000, 0.02),
    drawn("five rings", "well sampled", (5, 5, 0), _five_rings, 1500, 0.05),
    drawn("uneven circle", "well sampled", (1, 1, 0), _uneven_sphere(1), 800, 0.04),
    drawn("uneven sphere", "well sampled", (1, 0, 1), _uneven_sphere(2), 2000, 0.02),
    drawn("sphere in R100", "well sampled", (1, 0, 1), _padded(sphere(2), 100), 1500, 0.03),
    drawn(
        "flat torus in R50", "well sampled", (1, 2, 1), _padded(named("flat_torus"), 50), 3000, 0.04
    ),
    replace(
        drawn("projective plane over Z/2", "well sampled", (1, 1, 1), _projective_plane, 2000),
        field=2,
    ),
    drawn("genus-2 surface", "hard", (1, 4, 1), _genus_two, 1000),
    drawn("linked circles", "hard", (2, 2, 0), _linked_circles, 400, 0.2),
    drawn("sphere and circle, joined", "hard", (1, 1, 1), _sphere_and_circle, 300, 0.05),
    drawn("annulus", "hard", (1, 1, 0), _annulus, 500, 0.2),
    drawn("cylinder", "hard", (1, 1, 0), _cylinder, 200, 0.1),
    drawn("Moebius band", "hard", (1, 1, 0), _moebius_band, 400, 0.25),
    drawn("3-ellipsoid", "hard", (1, 0, 0, 1), _ellipsoid(1.3, 1, 1, 0.8), 300, 0.02),
    drawn("circle × sphere", "hard", (1, 1, 1, 1), _circle_times_sphere, 600),
    drawn("ellipsoid 2:1:0.7", "hard", (1, 0, 1), _ellipsoid(2, 1, 0.7), 250, 0.02),
    drawn("ellipsoid 2:1:0.7", "hard", (1, 0, 1), _ellipsoid(2, 1, 0.7), 1500, 0.25),
    drawn("swiss roll", "hard", (1, 0, 0), _swiss_roll, 400, 0.3),
    drawn("theta graph", "hard", (1, 2, 0), _theta, 500, 0.2),
    drawn("tetrahedron's edges", "hard", (1, 3, 0), _tetrahedron_edges, 200, 0.08),
    drawn("plate with three holes", "hard", (1, 3, 0), _plate_with_three_holes, 250),
    drawn("nested spheres", "hard", (2, 0, 2), _nested_spheres, 500, 0.1),
    drawn("circle in R100", "hard", (1, 1, 0), _padded(sphere(1), 100), 500, 0.25),
    drawn("sphere with 10% outliers", "hard", (1, 0, 1), with_outliers(sphere(2), 0.1), 1500, 0.03),
    drawn(
        "theta graph with 10% outliers", "hard", (1, 2, 0), with_outliers(_theta, 0.1), 1000, 0.03
    ),
    drawn("Gaussian in R2", "shapeless", (1, 0, 0), gaussian(2), 2000),
    drawn("Gaussian in R3", "shapeless", (1, 0, 0), gaussian(3), 200),
    drawn("Gaussian in R4", "shapeless", (1, 0, 0), gaussian(4), 800),
    drawn("Gaussian in R50", "shapeless", (1, 0, 0), gaussian(50), 500),
    drawn("square", "shapeless", (1, 0, 0), cube(2), 500),
    drawn("cube in R3", "shapeless", (1, 0, 0), cube(3), 3000),
    drawn("cube in R3", "shapeless", (1, 0, 0), cube(3), 250),
    drawn("cube in R6", "shapeless", (1, 0, 0), cube(6), 1000),
    drawn("heavy tails in R3", "shapeless", (1, 0, 0), _heavy_tails, 1000),
]
