"""Nearest neighbours, by the method that suits the data's size, width and metric."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse, spatial

from coverlearn._base import InputError
from coverlearn._base.kernels import in_threads, kernel
from coverlearn.inputs import Points

Neighbors = tuple[np.ndarray, np.ndarray]
"""Indices and increasing distances, a row a query. A missing neighbour is infinitely far."""

SEARCHES = ("auto", "exact", "approximate")
# A rough line, past which a k-d tree prunes too little.
_WIDEST_FOR_TREE = 12
# Rows × queries × features that take an exact search a few seconds.
_LARGEST_EXACT_WORK = 3e10
_LARGEST_ALWAYS_EXACT = 10_000
# Round bounds on the memory of a block, and on the extra candidates kept for ties.
_BLOCK_ROWS = 50_000
_MOST_SPARE = 8
# A rough line: with so many of the points to find, a tree in many dimensions prunes little.
_ROWS_A_NEIGHBOR_FOR_PRODUCTS = 150
# Of a block of products, which then stays in the processor's cache.
_BLOCK_ENTRIES = 500_000


def nearest_neighbors(
    points: Points, queries: Points | None, count: int, metric: str, search: str = "auto"
) -> Neighbors:
    """The `count` points nearest to each query; to each point, itself included, if None."""
    if metric == "precomputed":
        return _from_distances(points if queries is None else queries, count)
    if metric == "haversine_degrees":
        radians = None if queries is None else np.radians(queries)
        return nearest_neighbors(np.radians(points), radians, count, "haversine", search)
    if metric in ("jaccard", "dice"):
        return _by_shared_items(points, points if queries is None else queries, count, metric)
    if metric == "cosine":
        unit_queries = None if queries is None else _unit_rows(queries)
        indices, chords = nearest_neighbors(
            _unit_rows(points), unit_queries, count, "euclidean", search
        )
        return indices, _apart_if_unrelated(points, chords**2 / 2)
    is_plain = metric == "euclidean" and not sparse.issparse(points)
    if search == "approximate" and not is_plain:
        raise InputError("search=approximate needs dense data and the euclidean or cosine metric.")
    queries = points if queries is None else _like(points, queries)
    n_points, width = points.shape
    is_large = (
        min(n_points, queries.shape[0]) > _LARGEST_ALWAYS_EXACT
        and n_points * queries.shape[0] * width > _LARGEST_EXACT_WORK
        and width > _WIDEST_FOR_TREE
    )
    if search == "approximate" or (search == "auto" and is_plain and is_large):
        from coverlearn.graph._approximate import approximate_neighbors

        return approximate_neighbors(points, queries, count)
    # Spare candidates let ties be settled by row number, not by rounding.
    wanted = min(count + min(count // 2 + 1, _MOST_SPARE), n_points)
    is_few = n_points <= _ROWS_A_NEIGHBOR_FOR_PRODUCTS * count * (width > 6)
    if is_plain and width <= _WIDEST_FOR_TREE and not is_few:
        return _by_tree(points, queries, wanted, count)
    if is_plain:
        return _first(*nearest_by_products(points, queries, wanted), count)
    indices, distances = _first(*_by_scikit_learn(points, queries, wanted, metric), count)
    return indices, _apart_if_unrelated(points, distances) if metric == "braycurtis" else distances


def _apart_if_unrelated(points: Points, distances: np.ndarray) -> np.ndarray:
    """The distances, made infinite between rows that share nothing.

    Amounts that share nothing are all at distance 1, where a neighbour would be a random row.
    """
    is_unrelated = distances > 1 - 1e-6
    return (
        np.where(is_unrelated, np.inf, distances)
        if is_unrelated.any() and points.min() >= 0
        else distances
    )


def _by_shared_items(points: Points, queries: Points, count: int, metric: str) -> Neighbors:
    """The neighbours of rows that are sets. Only those that share an item get a distance."""
    known, asked = (sparse.csr_array(rows != 0, dtype=np.float32) for rows in (points, queries))
    by_item, sizes = known.T.tocsr(), np.diff(known.indptr)
    step, blocks = max(1, 4_000_000 // known.shape[0]), []
    for block in (asked[start : start + step] for start in range(0, asked.shape[0], step)):
        shared = block @ by_item
        both = np.repeat(np.diff(block.indptr), np.diff(shared.indptr)) + sizes[shared.indices]
        counts = shared.data.astype(float)
        shared.data = 1 - (counts / (both - counts) if metric == "jaccard" else 2 * counts / both)
        blocks.append(_from_distances(shared.sorted_indices(), count))
    return _stacked(blocks)


def neighborhood_size(n_neighbors: int, n_points: int) -> int:
    """`n_neighbors`, or fewer for few points, so that it stays a small part of the whole."""
    return min(n_neighbors, max(5, n_points // 10), n_points)


def nearest_others(
    points: Points, count: int, metric: str, search: str = "auto", rows: np.ndarray | None = None
) -> Neighbors:
    """Each point's `count` nearest without itself, or without the farthest if it isn't there.

    With `rows`, only those points are asked about.
    """
    queries = None if rows is None else points[rows]
    indices, distances = nearest_neighbors(points, queries, count, metric, search)
    is_self = indices == (np.arange(len(indices)) if rows is None else rows)[:, None]
    dropped = np.where(is_self.any(axis=1), is_self.argmax(axis=1), indices.shape[1] - 1)
    keep = np.arange(indices.shape[1]) != dropped[:, None]
    shape = (len(indices), indices.shape[1] - 1)
    return indices[keep].reshape(shape), distances[keep].reshape(shape)


def nearest_among(
    matrix: Points, metric: str, known: np.ndarray, asked: np.ndarray, count: int
) -> Neighbors:
    """For the `asked` rows of a matrix, the nearest of its `known` rows, by place in those."""
    queries = matrix[np.ix_(asked, known)] if metric == "precomputed" else matrix[asked]
    return nearest_neighbors(matrix[known], queries, count, metric)


def links_to(indices: np.ndarray, is_link: np.ndarray) -> sparse.coo_array:
    """The edges from each point to those of its neighbours that a mask picks."""
    ends = np.nonzero(is_link)[0], indices[is_link]
    return sparse.coo_array((np.ones(len(ends[0]), bool), ends), (len(indices),) * 2)


def _like(points: Points, queries: Any) -> Points:
    if sparse.issparse(points):
        return sparse.csr_array(queries)
    return queries.toarray() if sparse.issparse(queries) else queries


def _unit_rows(points: Points) -> Points:
    from sklearn.preprocessing import normalize

    return normalize(points)


def _is_farther(distances: np.ndarray) -> np.ndarray:
    """Whether each distance is past the last. Those within a millionth of each other are tied."""
    return distances[:, 1:] > distances[:, :-1] * (1 + 1e-6)


def _first(indices: np.ndarray, distances: np.ndarray, count: int) -> Neighbors:
    """The nearest `count` of each row, with ties settled by row number."""
    tier = np.pad(_is_farther(distances), ((0, 0), (1, 0))).cumsum(axis=1)
    order = np.argsort(tier << 32 | indices, axis=1)[:, :count]
    return np.take_along_axis(indices, order, axis=1).astype(np.int32), distances[:, :count].copy()


def _stacked(blocks: list[Neighbors]) -> Neighbors:
    indices, distances = zip(*blocks, strict=True)
    return np.vstack(indices), np.vstack(distances)


def _by_tree(points: np.ndarray, queries: np.ndarray, wanted: int, count: int) -> Neighbors:
    # A tree cuts along the axes, so it prunes best along the principal ones. With few queries that
    # gains nothing, and a graph's distances must stay as they are to the last digit.
    is_turned = len(queries) > max(len(points), _BLOCK_ROWS)
    turned = _to_principal_axes(points) if is_turned else np.asarray
    # With points and queries in the tree's own order, a search stays in the processor's cache.
    layout = spatial.KDTree(turned(points), leafsize=32).indices
    tree = spatial.KDTree(turned(points[layout]), leafsize=32)
    order = layout if queries is points else np.arange(len(queries))
    found = np.empty((len(order), count), np.int32), np.empty((len(order), count))

    def search(block: np.ndarray) -> None:
        # Most rows have no tie, which one spare shows.
        ranks = range(1, min(count + 1, wanted) + 1)
        distances, indices = tree.query(turned(queries[block]), ranks)
        found[0][block], found[1][block] = layout[indices[:, :count]], distances[:, :count]
        tied = block[~_is_farther(distances).all(axis=1)]
        distances, indices = tree.query(turned(queries[tied]), range(1, wanted + 1))
        found[0][tied], found[1][tied] = _first(layout[indices], distances, count)

    in_threads(
        search, np.array_split(order, min(len(order) // 2000, 2) + len(order) // _BLOCK_ROWS or 1)
    )
    return found


def _to_principal_axes(points: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A rotation that keeps equal rows equal, which a BLAS product need not."""
    centre = points.mean(axis=0, dtype=float)
    axes = np.linalg.eigh(np.einsum("ij,ik->jk", points - centre, points - centre))[1].T
    return lambda rows: np.einsum("ij,kj->ik", rows - centre, axes)


def _by_scikit_learn(points: Points, queries: Points, count: int, metric: str) -> Neighbors:
    from sklearn.neighbors import NearestNeighbors

    is_self_search = queries is points
    points = points.astype(np.float64)
    queries = points if is_self_search else queries.astype(np.float64)
    try:
        index = NearestNeighbors(n_neighbors=count, metric=metric, algorithm="brute").fit(points)
        distances, indices = index.kneighbors(queries)
    except (ValueError, TypeError) as error:
        raise InputError(f"metric={metric!r} cannot be used on this data: {error}") from error
    return indices, distances


def _from_distances(matrix: Any, count: int) -> Neighbors:
    """Each row's smallest entries. What a sparse matrix doesn't store is infinitely far."""
    blocks = []
    block_rows = (
        max(1, 2_000_000 // matrix.shape[1]) if not sparse.issparse(matrix) else _BLOCK_ROWS
    )
    for start in range(0, matrix.shape[0], block_rows):
        block = matrix[start : start + block_rows]
        if sparse.issparse(block):
            lengths = np.diff(block.indptr)
            is_stored = np.arange(max(lengths.max(), count)) < lengths[:, None]
            distances, indices = np.full(is_stored.shape, np.inf), np.zeros(is_stored.shape, int)
            distances[is_stored], indices[is_stored] = block.data, block.indices
        else:
            distances, indices = block, np.broadcast_to(np.arange(block.shape[1]), block.shape)
        order = np.argsort(distances, axis=1)[:, : 2 * count]
        nearest = (np.take_along_axis(array, order, axis=1) for array in (indices, distances))
        blocks.append(_first(next(nearest), next(nearest).astype(np.float64), count))
    return _stacked(blocks)


def nearest_by_products(points: np.ndarray, queries: np.ndarray, count: int) -> Neighbors:
    """Exact Euclidean neighbours in many dimensions, from blocks of inner products."""
    # Inner products lose digits far from the origin.
    centre = points.mean(axis=0, dtype=float)
    known = points - centre
    squares, step = np.einsum("ij,ij->i", known, known), max(_BLOCK_ENTRIES // len(known), 128)
    indices = np.tile(np.arange(count), (len(queries), 1))
    distances = np.full(indices.shape, np.inf)

    def search(start: int) -> None:
        rows = slice(start, start + step)
        asked = queries[rows] - centre
        _keep_least(asked @ known.T, squares, indices[rows], distances[rows])
        distances[rows] += np.einsum("ij,ij->i", asked, asked)[:, None]

    in_threads(search, range(0, len(queries), step))
    return indices, np.sqrt(np.maximum(distances, 0))


@kernel
def _keep_least(
    products: np.ndarray, squares: np.ndarray, indices: np.ndarray, values: np.ndarray
) -> None:
    """Keep each row's least |point|² - 2 product in `values`, in order."""
    # Unsigned, so that numba adds no check for negative indices.
    last, one = np.uint64(values.shape[1] - 1), np.uint64(1)
    for row in range(len(products)):
        worst = values[row, last]
        for column in range(len(squares)):
            value = squares[column] - 2 * products[row, column]
            if value < worst:
                place = last
                while place and values[row, place - one] > value:
                    values[row, place] = values[row, place - one]
                    indices[row, place] = indices[row, place - one]
                    place -= one
                values[row, place], indices[row, place] = value, column
                worst = values[row, last]
