"""The heat equation on a graph, by Chebyshev's series: time t takes about 4√t products."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice

import numba
import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from coverlearn._base.kernels import BLOCK_ROWS, inner_kernel, parallel_kernel
from coverlearn.graph._graph import LARGEST_UNORDERED

# A bound on the work, which allows some 22,000 steps of the walk.
_MOST_TERMS = 600
# The single-precision numbers in a vector of AVX2.
_LANES = 8


class Diffusion:
    """A random walk that takes one step in unit time, and stays put on an isolated vertex."""

    def __init__(self, adjacency: sparse.csr_array) -> None:
        degrees = adjacency.sum(axis=1, dtype=np.float64)
        self.degrees = np.where(degrees > 0, degrees, 1.0)
        if not degrees.all():
            adjacency = adjacency + sparse.diags_array((degrees == 0).astype(np.float32))
        # With neighbours close in memory, as in a large graph, a wide product takes half the time.
        order = np.arange(len(degrees))
        if len(order) <= LARGEST_UNORDERED:
            order = csgraph.reverse_cuthill_mckee(adjacency, symmetric_mode=True)
        self._place = np.argsort(order).astype(np.int32)
        rows = adjacency[order]
        steps = np.repeat(self.degrees[order].astype(np.float32), np.diff(rows.indptr))
        np.divide(rows.data, steps, out=steps)
        self._walk = (rows.indptr, self._place[rows.indices], steps)

    def after(self, values: np.ndarray, time: float) -> np.ndarray:
        """Each vertex's mean of `values` over the places that a walk from it reaches by `time`."""
        weights = _series(np.array([time]), _n_terms(time))[:, 0].astype(np.float32)
        total = np.zeros_like(start := self._laid_out(values))
        for _ in self._terms(start, weights, total):
            pass
        return total[self._place, : values.shape[1]]

    def time_until(self, values: np.ndarray, weights: np.ndarray, level: float) -> float:
        """The time at which the sum of `weights * after(values, time)` falls to `level`."""
        start, (rows, columns) = self._laid_out(values), np.nonzero(weights)
        places = np.ravel_multi_index((self._place[rows], columns), start.shape)
        factors, moments = weights[rows, columns].astype(np.float64), []
        terms = self._terms(start, np.zeros(_MOST_TERMS, np.float32), np.zeros_like(start))
        while batch := [(term.ravel()[places] * factors).sum() for term in islice(terms, 8)]:
            moments += batch
            longest = ((len(moments) - 4) / 4) ** 2
            if moments @ _series(np.array([longest]), len(moments))[:, 0] <= level:
                break
        times = longest * np.linspace(0, 1, 257) ** 2

        def has_fallen(time: float) -> bool:
            return bool(moments @ _series(np.array([time]), len(moments))[:, 0] <= level)

        return float(times[bisect_left(times, True, hi=len(times) - 1, key=has_fallen)])

    def _laid_out(self, values: np.ndarray) -> np.ndarray:
        """The values in the walk's order, with columns of 0 up to a whole number of vectors."""
        laid = np.zeros((len(values), -(-values.shape[1] // _LANES) * _LANES), np.float32)
        laid[self._place, : values.shape[1]] = values
        return laid

    def _terms(
        self, current: np.ndarray, weights: np.ndarray, total: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Yield each Chebyshev term in a reused array, and add it to `total` with its weight."""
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
            last = indptr[row + 1] - 1
            # Four edges at a time, so that the sum is read and written a quarter as often.
            for edge in range(indptr[row], last + 1, 4):
                a, to_a = _step(neighbors, steps, edge, last)
                b, to_b = _step(neighbors, steps, edge + 1, last)
                c, to_c = _step(neighbors, steps, edge + 2, last)
                d, to_d = _step(neighbors, steps, edge + 3, last)
                for column in range(n_columns):
                    half = mean[column] + to_a * current[a, column] + to_b * current[b, column]
                    mean[column] = half + to_c * current[c, column] + to_d * current[d, column]
            for column in range(n_columns):
                previous[row, column] = factor * mean[column] - previous[row, column]
                total[row, column] += weight * previous[row, column]


@inner_kernel
def _step(
    neighbors: np.ndarray, steps: np.ndarray, edge: int, last: int
) -> tuple[np.uint32, np.float32]:
    """An edge's end and its chance, which is 0 past the row's last edge."""
    # Unsigned, so that numba adds no check for negative indices.
    within = np.uint32(min(edge, last))
    return np.uint32(neighbors[within]), steps[within] * np.float32(edge <= last)
