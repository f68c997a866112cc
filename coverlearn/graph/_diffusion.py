"""The heat equation on a graph, by Chebyshev's series: time t takes about 4√t products."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice

import numba
import numpy as np
from scipy import sparse, special

from coverlearn._base.kernels import BLOCK_ROWS, parallel_kernel

# A bound on the work, which allows some 22,000 steps of the walk.
_MOST_TERMS = 600


class Diffusion:
    """A random walk that takes one step in unit time, and stays put on an isolated vertex."""

    def __init__(self, adjacency: sparse.csr_array) -> None:
        degrees = adjacency.sum(axis=1, dtype=np.float64)
        self.degrees = np.where(degrees > 0, degrees, 1.0)
        if not degrees.all():
            adjacency = adjacency + sparse.diags_array((degrees == 0).astype(np.float32))
        steps = np.repeat(self.degrees.astype(np.float32), np.diff(adjacency.indptr))
        np.divide(adjacency.data, steps, out=steps)
        self._walk = (adjacency.indptr, adjacency.indices, steps)

    def after(self, values: np.ndarray, time: float) -> np.ndarray:
        """Each vertex's mean of `values` over the places that a walk from it reaches by `time`."""
        weights = _series(np.array([time]), _n_terms(time))[:, 0].astype(np.float32)
        total = np.zeros(values.shape, np.float32)
        for _ in self._terms(values, weights, total):
            pass
        return total

    def time_until(self, values: np.ndarray, weights: np.ndarray, level: float) -> float:
        """The time at which the sum of `weights * after(values, time)` falls to `level`."""
        places = np.flatnonzero(weights)
        factors, moments = weights.ravel()[places].astype(np.float64), []
        unused = np.zeros(values.shape, np.float32)
        terms = self._terms(values, np.zeros(_MOST_TERMS, np.float32), unused)
        while batch := [(term.ravel()[places] * factors).sum() for term in islice(terms, 8)]:
            moments += batch
            longest = ((len(moments) - 4) / 4) ** 2
            if moments @ _series(np.array([longest]), len(moments))[:, 0] <= level:
                break
        times = longest * np.linspace(0, 1, 257) ** 2

        def has_fallen(time: float) -> bool:
            return bool(moments @ _series(np.array([time]), len(moments))[:, 0] <= level)

        return float(times[bisect_left(times, True, hi=len(times) - 1, key=has_fallen)])

    def _terms(
        self, values: np.ndarray, weights: np.ndarray, total: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Yield each Chebyshev term in a reused array, and add it to `total` with its weight."""
        current = np.array(values, np.float32, order="C")
        previous = np.zeros_like(current)
        total += weights[0] * current
        yield current
        for order, weight in enumerate(weights[1:]):
            _next_term(*self._walk, np.float32(2 if order else 1), current, previous, weight, total)
            current, previous = previous, current
            yield current


def _n_terms(time: float) -> int:
    return math.ceil(4 * math.sqrt(time)) + 4


def _series(times: np.ndarray, n_terms: int) -> np.ndarray:
    """The Chebyshev coefficients of exp(t (x - 1)), with a row a term and a column a time."""
    orders = np.arange(n_terms)[:, None]
    return special.ive(orders, times) * np.where(orders, 2, 1)


@parallel_kernel
def _next_term(
    indptr: np.ndarray,
    neighbors: np.ndarray,
    steps: np.ndarray,
    factor: float,
    current: np.ndarray,
    previous: np.ndarray,
    weight: float,
    total: np.ndarray,
) -> None:
    """previous = factor · walk · current - previous, and total += weight · previous."""
    n_rows, n_columns = current.shape
    for block in numba.prange(-(-n_rows // BLOCK_ROWS)):
        mean = np.empty(n_columns, np.float32)
        for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)):
            mean[:] = 0
            for edge in range(np.uint32(indptr[row]), np.uint32(indptr[row + 1])):
                step, other = steps[edge], current[np.uint32(neighbors[edge])]
                for column in range(n_columns):
                    mean[column] += step * other[column]
            for column in range(n_columns):
                previous[row, column] = factor * mean[column] - previous[row, column]
                total[row, column] += weight * previous[row, column]
