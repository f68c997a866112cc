"""UMAP's weights from a point to its neighbours (McInnes, Healy and Melville, section 3.1)."""

import math

import numpy as np

from coverlearn._base.kernels import inner_kernel, kernel

# UMAP's own.
_LEAST_BANDWIDTH = 1e-3


@kernel
def umap_weights(distances: np.ndarray) -> np.ndarray:
    """UMAP's weights of each row's neighbours.

    exp(-(d - nearest) / bandwidth), with each row's bandwidth such that it sums to log2(k). A row
    holds the increasing distances to k - 1 neighbours; the point itself is the k-th.
    """
    weights = np.zeros(distances.shape, np.float32)
    excess = np.empty(distances.shape[1])
    for row in range(len(distances)):
        found, nearest, total = 0, 0.0, 0.0
        for distance in distances[row]:
            if distance < np.inf:
                found += 1
                total += distance
                nearest = nearest if nearest > 0 else distance
        # In units of the mean distance, so that the data's scale plays no part.
        unit = total / (found + 1) if total > 0 else 1.0
        for column in range(found):
            excess[column] = max(distances[row, column] - nearest, 0.0) / unit
        rate = _decay_rate(excess[:found], math.log2(found + 1))
        for column in range(found):
            weights[row, column] = math.exp(-rate * excess[column])
    return weights


@inner_kernel
def _decay_rate(excess: np.ndarray, target: float) -> float:
    """The inverse of a row's bandwidth.

    Newton's method from 0, which only climbs because the sum is convex and falling.
    """
    rate = 0.0
    for _ in range(100):
        surplus, slope = -target, 0.0
        for value in excess:
            weight = math.exp(-rate * value)
            surplus += weight
            slope += weight * value
        if surplus < 1e-7 or slope == 0.0 or rate > 1 / _LEAST_BANDWIDTH:
            break
        rate += surplus / slope
    return min(rate, 1 / _LEAST_BANDWIDTH)
