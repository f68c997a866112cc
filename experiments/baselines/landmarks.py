"""The subsample that every geometric complex is built on."""

import math

import numpy as np
from scipy.spatial.distance import cdist


def farthest_points(points: np.ndarray, size: int, seed: int) -> np.ndarray:
    """A seeded first point, then always the point farthest from those chosen."""
    chosen = [int(np.random.default_rng(seed).integers(len(points)))]
    distances = np.full(len(points), np.inf)
    while len(chosen) < size:
        distances = np.minimum(distances, cdist(points[chosen[-1:]], points)[0])
        chosen.append(int(distances.argmax()))
    return points[chosen]


def skeleton_size(n_vertices: int, dimension: int) -> int:
    """The number of simplices up to `dimension` on that many vertices."""
    return sum(math.comb(n_vertices, size) for size in range(1, dimension + 2))
