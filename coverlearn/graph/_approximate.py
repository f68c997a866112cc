"""Approximate Euclidean neighbours whose recall is measured on a sample before it is trusted.

Candidates come from an inverted-file index on the leading principal components and are ranked by
their true distance. Unlike a graph index, it builds the same on any number of threads.

A checkpoint resumes only on the same graph, so no change here may change a neighbour.
"""

import math
import sys
from collections.abc import Iterator
from typing import Any

import faiss
import numpy as np
from scipy import linalg

from coverlearn._base.kernels import in_threads, kernel, one_thread, thread_count

# A judgement: at 15 neighbours, one row in three misses one, mostly its farthest.
LEAST_RECALL = 0.98
# Enough to tell the recall within about half a percent.
_SAMPLE_QUERIES = 300
# Bounds on the work and the memory.
_SAMPLE_FOR_AXES = 5_000
_BLOCK_ROWS = 10_000
# So many stay in the processor's cache.
_BLOCK_PRODUCTS = 100_000
# Of a squared distance from single-precision products, with a wide margin.
_ROUNDING = 1e-5
# On MNIST, 99% of the true neighbours are among so many of the nearest by 64 axes.
_CANDIDATES_A_NEIGHBOR = 3


def approximate_neighbors(
    points: np.ndarray, queries: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Search with the least effort that finds `LEAST_RECALL` of a sample's true neighbours."""
    rng = np.random.default_rng(0)
    is_self_search = queries is points
    centre = points.mean(axis=0, dtype=np.float64).astype(points.dtype)
    # Single precision needs data near the origin and of moderate size.
    unit = 2.0 ** math.frexp(float(points.max()) - float(points.min()))[1]
    points = _standardised(points, centre, unit)
    queries = points if is_self_search else _standardised(queries, centre, unit)
    sample = queries[rng.permutation(len(queries))[:_SAMPLE_QUERIES]]
    threads_before = faiss.omp_get_max_threads()
    # On macOS faiss brings a second OpenMP runtime, whose threads crash beside torch's.
    faiss.omp_set_num_threads(1 if sys.platform == "darwin" else thread_count())
    try:
        true_reach = _reach(points, sample, count)
        for search in _searches_by_effort(points, count, rng):
            if np.mean(search(sample)[1] <= true_reach * (1 + 1e-5)) >= LEAST_RECALL:
                break
        indices, distances = search(queries)
    finally:
        faiss.omp_set_num_threads(threads_before)
    return indices, distances * unit


def _standardised(points: np.ndarray, centre: np.ndarray, unit: float) -> np.ndarray:
    shifted = np.subtract(points, centre, order="C")
    shifted /= unit
    return shifted.astype(np.float32, copy=False)


def _reach(points: np.ndarray, sample: np.ndarray, count: int) -> np.ndarray:
    """The distance from each sampled query to the last of its true neighbours."""

    def candidates(start: int) -> np.ndarray:
        block = points[start : start + _BLOCK_ROWS]
        excess = np.einsum("ij,ij->i", block, block) - 2 * sample @ block.T
        return start + np.argpartition(excess, min(2 * count, len(block)) - 1)[:, : 2 * count]

    nearest = np.hstack(in_threads(candidates, range(0, len(points), _BLOCK_ROWS)))
    return _ranked(points, sample, np.ascontiguousarray(nearest), count)[1][:, -1:]


class _Search:
    """An inverted file: each point is listed with the k-means centre nearest to its projection."""

    def __init__(self, points: np.ndarray, axes: np.ndarray, count: int) -> None:
        self.points, self.axes, self.count = points, axes, count
        self.n_lists = math.isqrt(len(points))
        index: Any = faiss.index_factory(axes.shape[1], f"IVF{self.n_lists},Flat")
        index.cp.min_points_per_centroid, index.cp.max_points_per_centroid = 1, 64
        self.index = index
        with one_thread():
            self.projected = points @ axes
            index.train(self.projected)
            index.add(self.projected)
            self._homes = index.quantizer.assign(self.projected, 1)[:, 0]
        self._centres = index.quantizer.reconstruct_n(0, self.n_lists)
        self._members = _places_of_each(self._homes, self.n_lists)
        # Products lose fewer digits about a list's own centre.
        offsets = self.projected - self._centres[self._homes]
        self._squares = np.einsum("ij,ij->i", offsets, offsets)
        self._offsets = [offsets[members] for members in self._members]

    def __call__(self, queries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        projected, homes = self.projected, self._homes
        if queries is not self.points:
            with one_thread():
                projected = queries @ self.axes
                homes = self.index.quantizer.assign(projected, 1)[:, 0]
        indices = np.empty((len(queries), self.count), np.int32)
        distances = np.empty(indices.shape)

        def search(block: np.ndarray) -> None:
            faiss.omp_set_num_threads(1)
            candidates = self.candidates(projected[block])
            ranked = _ranked(self.points, queries[block], candidates, self.count)
            indices[block], distances[block] = ranked

        # Queries of one list probe much the same others, so they go together.
        order = np.argsort(homes, kind="stable")
        in_threads(search, np.array_split(order, -(-len(order) // _BLOCK_ROWS)))
        return indices, distances

    def candidates(self, queries: np.ndarray) -> np.ndarray:
        """Each projected query's nearest in the lists that it probes, as faiss would find them.

        faiss measures one pair at a time, and a matrix product for each list is several times as
        fast. Only where rounding could decide the last candidate is faiss itself asked.
        """
        most = _CANDIDATES_A_NEIGHBOR * self.count
        needed = self.count if self.axes.shape[0] == self.axes.shape[1] else most
        to_centres, probes = self.index.quantizer.search(queries, self.index.nprobe)
        found = np.full((len(queries), needed + 1), -1)
        squares = np.full(found.shape, np.inf, np.float32)
        # A query's own list goes first, after which few points of the others are near enough.
        for lists in np.hsplit(probes, [1]):
            for number, places in enumerate(_places_of_each(lists.ravel(), self.n_lists)):
                self._scan(number, queries, places // max(lists.shape[1], 1), found, squares)
        is_clear = squares[:, -2] < (1 - _ROUNDING) * squares[:, -1] - _ROUNDING * to_centres[:, 0]
        found = found[:, :-1].copy()
        if not is_clear.all():
            found[~is_clear] = self.index.search(queries[~is_clear], most)[1][:, :needed]
        return found

    def _scan(
        self,
        number: int,
        queries: np.ndarray,
        rows: np.ndarray,
        found: np.ndarray,
        squares: np.ndarray,
    ) -> None:
        """Offer the points of one list to some rows of the queries."""
        members = self._members[number]
        step = _BLOCK_PRODUCTS // (len(members) + 1) + 1
        for some in (rows[start : start + step] for start in range(0, len(rows), step)):
            asked = queries[some] - self._centres[number]
            own = np.einsum("ij,ij->i", asked, asked)
            products = asked @ self._offsets[number].T
            _keep_nearest(products, some, own, members, self._squares[members], found, squares)


def _places_of_each(values: np.ndarray, count: int) -> list[np.ndarray]:
    """Where each whole number below `count` stands among the values."""
    order = np.argsort(values.astype(np.min_scalar_type(count)), kind="stable")
    return np.split(order, np.bincount(values, minlength=count).cumsum()[:-1])


@kernel
def _keep_nearest(
    products: np.ndarray,
    rows: np.ndarray,
    row_squares: np.ndarray,
    columns: np.ndarray,
    column_squares: np.ndarray,
    found: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Merge a block of pairs into each row's nearest, which `found` and `squares` hold in order."""
    # Unsigned, so that numba adds no check for negative indices.
    last, one = np.uint64(found.shape[1] - 1), np.uint64(1)
    for index in range(len(rows)):
        own, kept, least = products[index], found[rows[index]], squares[rows[index]]
        # Counting is vectorised, and most rows then need no more.
        bound, n_nearer = least[-1] - row_squares[index], 0
        for column in range(len(own)):
            n_nearer += column_squares[column] - (own[column] + own[column]) < bound
        for column in range(len(own) if n_nearer else 0):
            excess = column_squares[column] - (own[column] + own[column])
            if excess < bound:
                square, place = excess + row_squares[index], last
                while place and least[place - one] > square:
                    least[place], kept[place] = least[place - one], kept[place - one]
                    place -= one
                least[place], kept[place] = square, columns[column]
                bound = least[-1] - row_squares[index]


def _searches_by_effort(
    points: np.ndarray, count: int, rng: np.random.Generator
) -> Iterator[_Search]:
    """Ever more axes and lists; the last search keeps all of both, and so is exact."""
    width = points.shape[1]
    sample = points[rng.permutation(len(points))[:_SAMPLE_FOR_AXES]]
    with one_thread():
        if width <= 2000:
            axes = linalg.eigh(sample.T @ sample, driver="evd")[1][:, ::-1]
        else:
            from sklearn.utils.extmath import randomized_svd

            axes = randomized_svd(sample, 256, random_state=0)[2].T
    for n_axes in [*(n for n in (64, 256) if 1.5 * n < width), width]:
        is_whole = n_axes == width
        chosen = np.eye(width, dtype=np.float32) if is_whole else axes[:, :n_axes].copy()
        search = _Search(points, chosen, count)
        n_lists = search.n_lists
        for n_probes in (4, 6, 8, 11, 16, 24, 36, *((64, 128, 256, n_lists) if is_whole else ())):
            search.index.nprobe = min(n_probes, n_lists)
            yield search


def _ranked(
    points: np.ndarray, queries: np.ndarray, candidates: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    squares = np.empty(candidates.shape, np.float32)
    faiss.fvec_L2sqr_by_idx(  # type: ignore[attr-defined]
        *map(faiss.swig_ptr, (squares, queries, points, candidates)),
        points.shape[1],
        *candidates.shape,
    )
    squares[candidates < 0] = np.inf
    order = np.argsort(squares, axis=1, kind="stable")[:, :count]
    indices = np.take_along_axis(candidates, order, axis=1).clip(0)
    return indices, np.sqrt(np.take_along_axis(squares, order, axis=1), dtype=np.float64)
