"""The weighted graph that a cover is learned on."""

import copy
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base import InputError
from coverlearn.graph._cache import ArrayCache, Arrays, content_key
from coverlearn.graph._eigenvectors import laplacian_eigenpairs
from coverlearn.graph._regions import between, pooled

# So many rows of 15 memberships take about a megabyte, and stay in the cache in any order.
LARGEST_UNORDERED = 20_000


class Graph:
    """An undirected graph with positive weights and no self-loops.

    A graph built from points has one vertex for all copies of a row, and a large one is renumbered
    so that neighbours lie close in memory. `vertex_of_row` and `row_of_vertex` translate.

    Args:
        adjacency: Any square matrix of non-negative weights. Its diagonal is dropped, and where the
            two directions of an edge differ, the larger weight counts.
        vertex_of_row: Each row's vertex; by default the rows are the vertices.
    """

    _copies: np.ndarray | None = None
    """Each vertex's number of rows, where they are to count."""
    _reach: np.ndarray | None = None
    """Each vertex's distance to its farthest neighbour, where the graph was built from those."""
    _dimension = 2.0
    """The data's intrinsic dimension, where distances told it."""
    _has_every_row = True
    """Whether each distinct row has a vertex, as opposed to a sample or one of its replicates."""

    def __init__(self, adjacency: Any, vertex_of_row: np.ndarray | None = None) -> None:
        self.adjacency = _symmetric(adjacency)
        self.n_vertices = int(self.adjacency.shape[0])
        self.total_weight = float(self.adjacency.data.sum(dtype=np.float64)) / 2
        self.vertex_of_row = np.arange(self.n_vertices) if vertex_of_row is None else vertex_of_row
        self._cache: ArrayCache | None = None
        self._eigenpairs = (np.empty(0), np.empty((self.n_vertices, 0), np.float32))

    def __repr__(self) -> str:
        return f"Graph(n_vertices={self.n_vertices}, n_edges={self.adjacency.nnz // 2})"

    @cached_property
    def row_of_vertex(self) -> np.ndarray:
        """The first row of each vertex."""
        rows = np.full(self.vertex_of_row.max() + 1, len(self.vertex_of_row))
        np.minimum.at(rows, self.vertex_of_row, np.arange(len(self.vertex_of_row)))
        return rows

    @cached_property
    def _key(self) -> str:
        """A digest of the edges, which tells one data set's graph from another's."""
        return content_key(self.adjacency.indices)

    @cached_property
    def components(self) -> np.ndarray:
        """Each vertex's connected component; 0 is the largest, 1 the next, and so on."""
        # On a symmetric matrix the strong components are the same, and need no transpose.
        labels = csgraph.connected_components(self.adjacency, connection="strong")[1]
        by_size = np.argsort(-np.bincount(labels), kind="stable")
        return np.argsort(by_size).astype(np.int32)[labels]

    def eigenvectors(self, count: int) -> np.ndarray:
        """The normalised Laplacian's first eigenvectors, as columns with mean square 1.

        Args:
            count: How many. A graph with fewer vertices gives as many as it has.
        """
        return self._first_eigenpairs(min(count, self.n_vertices))[1]

    def _first_eigenpairs(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        if len(self._eigenpairs[0]) < count:
            is_connected = not self.components.any()
            self._eigenpairs = self._solved(count) if is_connected else self._merged(count)
        return self._eigenpairs[0][:count], self._eigenpairs[1][:, :count]

    def _solved(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        def solve() -> dict[str, np.ndarray]:
            values, vectors = laplacian_eigenpairs(self.adjacency, count)
            return {"values": values, "vectors": vectors}

        if self._cache is None:
            found = solve()
        else:
            found = self._cache.fetch(content_key("eigenpairs", self.adjacency, count), solve)
        return found["values"], found["vectors"]

    def _merged(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Solve each component alone, since Lanczos misses copies of the eigenvalue 0."""
        n_parts = min(int(self.components.max()) + 1, count)
        found = []
        for component in range(n_parts):
            vertices, part = component_of(self, component)
            values, vectors = part._first_eigenpairs(min(count - n_parts + 1, len(vertices)))
            found += [(value, vertices, v) for value, v in zip(values, vectors.T, strict=True)]
        found = sorted(found, key=lambda pair: pair[0])[:count]
        merged = np.zeros((self.n_vertices, len(found)), np.float32)
        for column, (_, vertices, vector) in enumerate(found):
            merged[vertices, column] = vector * np.sqrt(self.n_vertices / len(vertices))
        return np.array([pair[0] for pair in found]), merged

    @cached_property
    def _parts(self) -> dict[int, tuple[np.ndarray, "Graph"]]:
        return {}

    def _with_copies(self) -> "Graph":
        """The same graph, where a vertex and its edges weigh more the more rows it stands for."""
        if len(self.vertex_of_row) == self.n_vertices or self._copies is not None:
            return self
        copies = np.bincount(self.vertex_of_row).astype(np.float32)
        roots = sparse.diags_array(np.sqrt(copies))
        graph = Graph(roots @ self.adjacency @ roots, self.vertex_of_row)
        graph._copies, graph._cache, graph._reach = copies, self._cache, self._reach
        graph._dimension, graph.row_of_vertex = self._dimension, self.row_of_vertex
        graph._has_every_row = self._has_every_row
        return graph

    def row_adjacency(self) -> sparse.csr_array:
        """The graph over the data's rows; a repeated row hangs on its first copy by one edge."""
        edges = self.adjacency.tocoo()
        first_copy = self.row_of_vertex[self.vertex_of_row]
        repeats = np.flatnonzero(first_copy != np.arange(len(first_copy)))
        heads = np.concatenate([self.row_of_vertex[edges.row], repeats, first_copy[repeats]])
        tails = np.concatenate([self.row_of_vertex[edges.col], first_copy[repeats], repeats])
        weights = np.concatenate([edges.data, np.ones(2 * len(repeats), np.float32)])
        ends = (heads.astype(np.int32), tails.astype(np.int32))
        return sparse.csr_array((weights, ends), shape=(len(first_copy),) * 2)


def component_of(graph: Graph, component: int) -> tuple[np.ndarray, Graph]:
    """A component's vertices, and the graph on them."""
    if not graph.components.any():
        return np.arange(graph.n_vertices), graph
    if component not in graph._parts:
        vertices = np.flatnonzero(graph.components == component)
        part = Graph(graph.adjacency[vertices][:, vertices])
        part._cache = graph._cache
        graph._parts[component] = vertices, part
    return graph._parts[component]


def unweighted(graph: Graph) -> Graph:
    """The graph with every edge of weight 1. The edges' indices are shared, not copied."""
    plain, edges = copy.copy(graph), graph.adjacency
    ones = np.ones_like(edges.data)
    plain.adjacency = sparse.csr_array((ones, edges.indices, edges.indptr), edges.shape)
    plain.total_weight, plain._copies, plain._parts = edges.nnz / 2, None, {}
    plain._eigenpairs = (np.empty(0), np.empty((graph.n_vertices, 0), np.float32))
    return plain


def border_weights(graph: Graph, groups: np.ndarray) -> np.ndarray:
    """The weight of the edges between each two groups, with 0 on the diagonal."""
    borders = between(graph.adjacency, groups).toarray()
    np.fill_diagonal(borders, 0)
    return borders


def cut_between(graph: Graph, groups: np.ndarray) -> Graph:
    """The graph without the edges that join two groups of vertices."""
    edges = graph.adjacency.tocoo()
    is_inside = groups[edges.row] == groups[edges.col]
    if is_inside.all():
        return graph
    cut = Graph(
        sparse.coo_array((edges.data * is_inside, edges.coords), edges.shape), graph.vertex_of_row
    )
    cut._copies, cut._reach, cut._dimension = graph._copies, graph._reach, graph._dimension
    return cut


def coarsened(graph: Graph, n_regions: int) -> Graph:
    """The graph of regions, in which a region of vertices is one vertex and its rows are copies."""
    return _on_regions(graph, *pooled(graph.adjacency, n_regions))


def cut_along(coarse: Graph, graph: Graph, labels: np.ndarray) -> Graph:
    """A `coarsened` graph, with each region cut into the parts that share a label. One a vertex."""
    region = coarse.vertex_of_row[graph.row_of_vertex].astype(np.int64)
    region = np.unique(region * (labels.max() + 1) + labels, return_inverse=True)[1].astype(
        np.int32
    )
    return _on_regions(graph, between(graph.adjacency, region), region)


def _on_regions(graph: Graph, adjacency: sparse.csr_array, region: np.ndarray) -> Graph:
    coarse = Graph(adjacency, region[graph.vertex_of_row])
    coarse._copies = np.bincount(coarse.vertex_of_row).astype(np.float32)
    coarse._cache = graph._cache
    return coarse


def graph_from_arrays(arrays: Arrays) -> Graph:
    shape = (len(arrays["indptr"]) - 1,) * 2
    adjacency = sparse.csr_array((arrays["weights"], arrays["indices"], arrays["indptr"]), shape)
    # Kernels trust the indices, and these may come from a damaged file.
    adjacency.check_format()
    return Graph(adjacency, arrays["vertex_of_row"])


def arrays_of(adjacency: sparse.csr_array, vertex_of_row: np.ndarray) -> Arrays:
    return {
        "weights": adjacency.data,
        "indices": adjacency.indices,
        "indptr": adjacency.indptr,
        "vertex_of_row": vertex_of_row,
    }


def _symmetric(adjacency: Any) -> sparse.csr_array:
    shape = np.shape(adjacency)
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise InputError(f"An adjacency matrix must be square, and this one has shape {shape}.")
    matrix = sparse.csr_array(adjacency, dtype=np.float32, copy=True)
    if not (np.isfinite(matrix.data) & (matrix.data >= 0)).all():
        raise InputError("A graph's weights must be finite and not negative.")
    matrix.data[np.repeat(np.arange(shape[0]), np.diff(matrix.indptr)) == matrix.indices] = 0
    matrix = matrix.maximum(matrix.T).tocsr()
    matrix.eliminate_zeros()
    matrix.sort_indices()
    matrix.indices, matrix.indptr = sparse.safely_cast_index_arrays(matrix, np.int32)
    return matrix
