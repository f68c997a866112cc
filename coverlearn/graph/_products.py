"""Exact Euclidean neighbours in many dimensions, from blocks of inner products."""

import numpy as np

from coverlearn._base.kernels import in_threads, kernel, one_thread

# Of a block of products, which then stays in the processor's cache.
_BLOCK_ENTRIES = 500_000


def nearest_by_products(
    points: np.ndarray, queries: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Indices and increasing distances, a row a query."""
    # Inner products lose digits far from the origin.
    centre = points.mean(axis=0, dtype=float)
    known = points - centre
    squares, step = np.einsum("ij,ij->i", known, known), max(_BLOCK_ENTRIES // len(known), 128)
    indices, distances = np.empty((len(queries), count), np.int64), np.empty((len(queries), count))

    def search(start: int) -> None:
        rows = slice(start, start + step)
        asked = queries[rows] - centre
        _keep_least(asked @ known.T, squares, indices[rows], distances[rows])
        distances[rows] += np.einsum("ij,ij->i", asked, asked)[:, None]

    with one_thread():
        in_threads(search, range(0, len(queries), step))
    return indices, np.sqrt(np.maximum(distances, 0))


@kernel
def _keep_least(
    products: np.ndarray, squares: np.ndarray, indices: np.ndarray, values: np.ndarray
) -> None:
    """Each row's least values of squares - 2 products, in order, by insertion."""
    last = values.shape[1] - 1
    for row in range(len(products)):
        for place in range(last + 1):
            values[row, place], indices[row, place] = np.inf, place
        worst = np.inf
        for column in range(products.shape[1]):
            value = squares[column] - 2 * products[row, column]
            if value < worst:
                place = last
                while place and values[row, place - 1] > value:
                    values[row, place] = values[row, place - 1]
                    indices[row, place] = indices[row, place - 1]
                    place -= 1
                values[row, place], indices[row, place] = value, column
                worst = values[row, last]
