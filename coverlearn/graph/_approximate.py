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

from coverlearn._base.kernels import one_thread, thread_count

# A judgement: at 15 neighbours, one row in three misses one, mostly its farthest.
LEAST_RECALL = 0.98
# Enough to tell the recall within about half a percent.
_SAMPLE_QUERIES = 300
# Bounds on the work and the memory.
_SAMPLE_FOR_AXES = 5_000
_BLOCK_ROWS = 20_000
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
    nearest = faiss.knn(sample, points, min(2 * count, len(points)))[1]
    return _ranked(points, sample, nearest, count)[1][:, -1:]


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
            self.index.train(self.projected)
            self.index.add(self.projected)

    def __call__(self, queries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        with one_thread():
            projected = self.projected if queries is self.points else queries @ self.axes
            # Queries of one list probe much the same others, so they go together.
            order = np.argsort(self.index.quantizer.assign(projected, 1)[:, 0], kind="stable")
        indices = np.empty((len(queries), self.count), np.int32)
        distances = np.empty(indices.shape)
        for block in np.array_split(order, -(-len(order) // _BLOCK_ROWS)):
            candidates = self.index.search(projected[block], _CANDIDATES_A_NEIGHBOR * self.count)[1]
            ranked = _ranked(self.points, queries[block], candidates, self.count)
            indices[block], distances[block] = ranked
        return indices, distances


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
