"""Euclidean neighbours in many dimensions, from blocks of inner products."""

import numpy as np

from coverlearn._base.kernels import in_threads, kernel

# Of a block of products, which then stays in the processor's cache.
_BLOCK_ENTRIES = 500_000


def nearest_by_products(
    points: np.ndarray, queries: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The exact neighbours' indices and increasing distances, a row a query."""
    # Inner products lose digits far from the origin.
    centre = points.mean(axis=0, dtype=float)
    known = points - centre
    squares, step = np.einsum("ij,ij->i", known, known), max(_BLOCK_ENTRIES // len(known), 128)
    indices, distances = no_neighbors(len(queries), count, np.float64)
    columns = np.arange(len(known))

    def search(start: int) -> None:
        rows = np.arange(start, min(start + step, len(queries)))
        asked = queries[rows] - centre
        _keep_least(
            asked @ known.T, np.zeros(len(rows)), squares, rows, columns, indices, distances
        )
        distances[rows] += np.einsum("ij,ij->i", asked, asked)[:, None]

    in_threads(search, range(0, len(queries), step))
    return indices, np.sqrt(np.maximum(distances, 0))


def no_neighbors(n_queries: int, count: int, dtype: type) -> tuple[np.ndarray, np.ndarray]:
    """The indices and values that `least_by_products` starts from."""
    return np.tile(np.arange(count), (n_queries, 1)), np.full((n_queries, count), np.inf, dtype)


def least_by_products(
    queries: np.ndarray,
    points: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
) -> None:
    """Update the `rows` of the nearest found so far with some points, which `columns` numbers."""
    squares = (np.einsum("ij,ij->i", part, part) for part in (queries, points))
    _keep_least(queries @ points.T, *squares, rows, columns, indices, values)


@kernel
def _keep_least(
    products: np.ndarray,
    row_squares: np.ndarray,
    column_squares: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
) -> None:
    """Insert a block's squared distances into the ordered least `values` of its `rows`."""
    last = values.shape[1] - 1
    for i, row in enumerate(rows):
        worst = values[row, last] - row_squares[i]
        for j in range(len(columns)):
            value = column_squares[j] - (products[i, j] + products[i, j])
            if value < worst:
                value, place = value + row_squares[i], last
                while place and values[row, place - 1] > value:
                    values[row, place] = values[row, place - 1]
                    indices[row, place] = indices[row, place - 1]
                    place -= 1
                values[row, place], indices[row, place] = value, columns[j]
                worst = values[row, last] - row_squares[i]
