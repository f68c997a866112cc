"""The ways from a user's matrix to a graph."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base import InputError, check_choice, check_integer, warn
from coverlearn._base.kernels import inner_kernel, kernel
from coverlearn.graph._cache import ArrayCache, Arrays, content_key
from coverlearn.graph._far_groups import with_far_groups
from coverlearn.graph._graph import LARGEST_UNORDERED, Graph, arrays_of, graph_from_arrays
from coverlearn.graph._neighbors import SEARCHES, Neighbors, nearest_neighbors, nearest_others
from coverlearn.graph._repeats import distinct_rows, replicate_groups
from coverlearn.inputs import ADJACENCY, Input, Points, check_input, check_whole_input

METRICS = (
    *("euclidean", "cosine", "manhattan", "chebyshev", "correlation", "precomputed"),
    *("l1", "l2", "cityblock", "minkowski", "sqeuclidean", "canberra", "braycurtis"),
    *("hamming", "jaccard", "dice", "haversine", "haversine_degrees"),
)
# Large data is trained on 10,000 regions, and a few vertices to a region are enough to draw them.
MOST_ROWS_IN_A_GRAPH, _SAMPLED_ROWS = 200_000, 50_000
# A round bound on the memory of a block.
_BLOCK_ROWS = 1_000_000
# UMAP's own.
_LEAST_BANDWIDTH = 1e-3


class GraphBuilder(ABC):
    metric: str

    @property
    def has_coordinates(self) -> bool:
        """Whether the matrix holds features, as opposed to distances or weights."""
        return self.metric not in ("precomputed", ADJACENCY)

    def check(self, matrix: Any) -> Points:
        """The matrix in the form that `links` works on, or an error."""
        return check_input(matrix, self.metric).matrix

    def build(self, matrix: Any, cache: ArrayCache | None = None) -> Graph:
        """Return the `Graph` of the data.

        Args:
            matrix: Points, distances or weights, as the builder's metric says.
            cache: Where built graphs are kept, if anywhere.
        """
        return graph_of(check_whole_input(matrix, self.metric), self, cache)

    def _without_replicates(self, matrix: Points, rows: np.ndarray) -> np.ndarray:
        """Of some distinct rows in rising order, those that their graph would have as vertices."""
        return rows

    @abstractmethod
    def _graph(self, matrix: Points, cache: ArrayCache | None) -> Graph: ...

    @abstractmethod
    def links(self, known: Points, rows: np.ndarray, new: Points) -> sparse.csr_array:
        """Weights from each new point to the vertices, which are the given rows of `known`."""


def builder_for(given: Input, builder: GraphBuilder) -> GraphBuilder:
    """The builder to use. A graph object is taken as the graph, whatever was asked for."""
    return PrecomputedGraph() if given.is_graph else builder


def check_square(matrix: Points) -> None:
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"A precomputed matrix must be square, and this one has shape {matrix.shape}."
        )


def graph_of(given: Input, builder: GraphBuilder, cache: ArrayCache | None = None) -> Graph:
    graph = builder_for(given, builder)._graph(given.matrix, cache)
    graph._cache = cache
    return graph


def sampled_graph_of(given: Input, builder: GraphBuilder, cache: ArrayCache | None = None) -> Graph:
    """The graph; past 200,000 points that of a sample, where each row copies its nearest."""
    matrix = given.matrix
    has_coordinates = isinstance(builder, _NeighborGraph) and builder.has_coordinates
    if given.is_graph or not has_coordinates or matrix.shape[0] <= MOST_ROWS_IN_A_GRAPH:
        return graph_of(given, builder, cache)
    drawn = np.random.default_rng(0).choice(matrix.shape[0], _SAMPLED_ROWS, replace=False)
    rows = np.sort(with_far_groups(matrix, builder.metric, np.arange(matrix.shape[0]), drawn))
    sample = matrix[rows]
    graph = graph_of(Input(sample, False), builder, cache)
    blocks = (
        matrix[start : start + _BLOCK_ROWS] for start in range(0, matrix.shape[0], _BLOCK_ROWS)
    )
    nearest = np.concatenate(
        [nearest_neighbors(sample, b, 1, builder.metric)[0][:, 0] for b in blocks]
    )
    nearest[rows] = range(len(rows))
    graph.row_of_vertex, graph._has_every_row = rows[graph.row_of_vertex], False
    graph.vertex_of_row = graph.vertex_of_row.astype(np.int32)[nearest]
    return graph


def intrinsic_dimension(distances: np.ndarray) -> float:
    """Levina and Bickel's estimate, from how the distances to the neighbours grow. At least 1."""
    with np.errstate(all="ignore"):
        growth = np.log(distances[:, -1:] / distances[:, :-1])
    growth = growth[np.isfinite(growth)]
    return 1 / float(np.clip(growth.mean(), 0.01, 1)) if growth.size else 1.0


@dataclass(frozen=True)
class _NeighborGraph(GraphBuilder):
    n_neighbors: int = 15
    metric: str = "euclidean"
    search: str = "auto"
    pool_replicates: bool = True

    def __post_init__(self) -> None:
        check_integer("n_neighbors", self.n_neighbors, 2)
        check_choice("metric", self.metric, METRICS)
        check_choice("search", self.search, SEARCHES)
        if not isinstance(self.pool_replicates, bool | np.bool_):
            raise InputError(
                f"pool_replicates must be true or false, not {self.pool_replicates!r}."
            )

    @abstractmethod
    def _weights(self, distances: np.ndarray) -> np.ndarray: ...

    def _graph(self, points: Points, cache: ArrayCache | None) -> Graph:
        if not self.has_coordinates:
            check_square(points)
        if cache is None:
            arrays = self._arrays(points)
        else:
            arrays = cache.fetch(
                content_key(self, points, "reach, dimension, pooled"),
                lambda: self._arrays(points),
            )
        graph = graph_from_arrays(arrays)
        graph._reach, graph._dimension = arrays["reach"], float(arrays["dimension"])
        graph._has_every_row = not arrays["is_pooled"]
        if graph.n_vertices < self.n_neighbors:
            warn(
                f"There are only {graph.n_vertices} distinct rows, so n_neighbors="
                f"{self.n_neighbors} was lowered to {graph.n_vertices}."
            )
        return graph

    def _arrays(self, points: Points) -> Arrays:
        if sparse.issparse(points) and not self.has_coordinates:
            rows = vertex_of_row = np.arange(points.shape[0])
        else:
            rows, vertex_of_row = distinct_rows(points)
        points, (indices, distances) = self._searched(points, rows)
        if (groups := self._replicate_groups(points, (indices, distances))) is not None:
            rows, vertex_of_row = np.unique(groups, return_index=True)[1], groups[vertex_of_row]
            points, (indices, distances) = self._searched(points, rows)
        directed = _link_matrix(indices, self._weights(distances), len(rows))
        # The fuzzy union; on unit weights it is the plain union.
        reverse = directed.T.tocsr()
        adjacency = directed + reverse - directed.multiply(reverse)
        del directed, reverse
        reach = distances.max(axis=1, initial=0, where=np.isfinite(distances))
        dimension = np.array(intrinsic_dimension(distances[:: 1 + len(rows) // 10_000]))
        if len(rows) > LARGEST_UNORDERED:
            order = csgraph.reverse_cuthill_mckee(adjacency, symmetric_mode=True)
            adjacency, vertex_of_row = adjacency[order][:, order], np.argsort(order)[vertex_of_row]
            reach = reach[order]
        about = {"reach": reach, "dimension": dimension, "is_pooled": np.array(groups is not None)}
        return arrays_of(adjacency, vertex_of_row) | about

    def _replicate_groups(self, points: Points, neighbors: Neighbors) -> np.ndarray | None:
        return replicate_groups(points, self.metric, neighbors) if self.pool_replicates else None

    def _without_replicates(self, matrix: Points, rows: np.ndarray) -> np.ndarray:
        groups = self._replicate_groups(*self._searched(matrix, rows))
        return rows if groups is None else rows[np.unique(groups, return_index=True)[1]]

    def _searched(self, points: Points, rows: np.ndarray) -> tuple[Points, Neighbors]:
        if len(rows) < points.shape[0]:
            points = points[rows] if self.has_coordinates else points[np.ix_(rows, rows)]
        count = min(self.n_neighbors, len(rows))
        return points, nearest_others(points, count, self.metric, self.search)

    def links(self, known: Points, rows: np.ndarray, new: Points) -> sparse.csr_array:
        count = max(min(self.n_neighbors - 1, len(rows)), 1)
        known, new = (known[rows], new) if self.has_coordinates else (known, new[:, rows])
        indices, distances = nearest_neighbors(known, new, count, self.metric, self.search)
        weights = self._weights(distances)
        # A point that the cover already knows keeps its memberships.
        farthest = np.where(np.isfinite(distances), distances, 0).max(axis=1)
        is_known = distances[:, 0] <= 1e-5 * farthest
        weights[is_known, 1:] = 0
        return _link_matrix(indices, weights, len(rows))


class UmapGraph(_NeighborGraph):
    """A builder of UMAP's fuzzy neighbourhood graph (McInnes, Healy and Melville 2018).

    Args:
        n_neighbors: The size of a neighbourhood, the point itself counted.
        metric: A distance's name, or "precomputed" for a matrix of distances.
        search: "exact", "approximate", or "auto" to choose by the data's size.
        pool_replicates: Whether rows that nearly repeat, as technical replicates do, may share a
            vertex.
    """

    def _weights(self, distances: np.ndarray) -> np.ndarray:
        return umap_weights(distances)


class KnnGraph(_NeighborGraph):
    """A builder of the graph with an edge of weight 1 from each point to its nearest neighbours.

    Args:
        n_neighbors: The size of a neighbourhood, the point itself counted.
        metric: A distance's name, or "precomputed" for a matrix of distances.
        search: As for `UmapGraph`.
        pool_replicates: As for `UmapGraph`.
    """

    def _weights(self, distances: np.ndarray) -> np.ndarray:
        return np.isfinite(distances).astype(np.float32)


@dataclass(frozen=True)
class PrecomputedGraph(GraphBuilder):
    """A builder that takes the matrix as the adjacency. A new point is a row of weights."""

    metric = ADJACENCY

    def _graph(self, matrix: Points, cache: ArrayCache | None) -> Graph:
        return Graph(matrix)

    def links(self, known: Points, rows: np.ndarray, new: Points) -> sparse.csr_array:
        return new[:, rows]


def averaged_over(links: sparse.csr_array, memberships: np.ndarray) -> np.ndarray:
    """New points' memberships from those of the vertices that they are linked to."""
    averages = links @ memberships
    largest = averages.max(axis=1, keepdims=True)
    if not largest.all():
        raise InputError(f"New row {largest.argmin()} is linked to no known point.")
    return (averages / largest).astype(np.float32)


def _link_matrix(indices: np.ndarray, weights: np.ndarray, n_columns: int) -> sparse.csr_array:
    starts = np.arange(len(indices) + 1, dtype=np.int32) * indices.shape[1]
    matrix = sparse.csr_array((weights.ravel(), indices.ravel(), starts), (len(indices), n_columns))
    matrix.eliminate_zeros()
    return matrix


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
def _decay_rate(excess: np.ndarray, total: float) -> float:
    """The inverse of a row's bandwidth.

    Newton's method from 0, which only climbs because the sum is convex and falling.
    """
    rate = 0.0
    for _ in range(100):
        surplus, slope = -total, 0.0
        for value in excess:
            weight = math.exp(-rate * value)
            surplus += weight
            slope += weight * value
        if surplus < 1e-7 or slope == 0.0 or rate > 1 / _LEAST_BANDWIDTH:
            break
        rate += surplus / slope
    return min(rate, 1 / _LEAST_BANDWIDTH)
