"""Differentiable Mapper with a linear filter (after Oulhaj, Carrière and Michel).

The filter's direction climbs the expected total extended persistence of the Mapper graph, whose
nodes carry the mean of the filter. The expectation is over a random subsample, and over a jitter
of the filter that makes membership near an interval's end a matter of chance.
"""

import gudhi
import numpy as np

from experiments.baselines.mappers import clusterers, mapper, node_means

N_INTERVALS = 10
BATCH = 2000
JITTER = 0.01
FIRST_STEP = 0.5


def learn_direction(points: np.ndarray, n_steps: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    direction = _unit(rng.standard_normal(int(points.shape[1])))
    for step in range(n_steps):
        batch = points[rng.permutation(len(points))[:BATCH]]
        lens = batch @ direction
        lens += JITTER * np.ptp(lens) * rng.uniform(-1, 1, len(lens))
        inside = mapper(batch, lens, N_INTERVALS, next(clusterers(batch, seed))[1])
        gradient = persistence_gradient(batch, inside, direction)
        direction = _unit(direction + FIRST_STEP * (1 - step / n_steps) * _unit(gradient))
    return direction


def persistence_gradient(
    points: np.ndarray, inside: np.ndarray, direction: np.ndarray
) -> np.ndarray:
    """The gradient in `direction` for a fixed cover. Its product with `direction` is the total."""
    means = node_means(points, inside)
    values = means @ direction
    graph = gudhi.SimplexTree()
    for a, b in np.argwhere(np.triu(inside.T @ inside)).tolist():
        graph.insert(sorted({a, b}), max(values[a], values[b]))
    for node, value in enumerate(values):
        graph.assign_filtration([node], value)
    graph.extend_filtration()
    gradient = np.zeros_like(direction)
    for diagram in graph.extended_persistence(min_persistence=1e-12):
        for _, ends in diagram:
            low, high = (np.abs(values - end).argmin() for end in sorted(ends))
            gradient += means[high] - means[low]
    return gradient


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / (np.linalg.norm(vector) or 1)
