"""The few thousand rows that inference looks at, of points, of distances or of a graph."""

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.graph import (
    FEWEST_GROUPS,
    Graph,
    GraphBuilder,
    between,
    distinct_rows,
    has_few_distinct_rows,
    hop_lengths,
    intrinsic_dimension,
    links_to,
    nearest_among,
    nearest_neighbors,
    nearest_others,
    neighborhood_size,
    pooled,
    with_far_groups,
)
from coverlearn.inference._anchors import Anchors
from coverlearn.inference._coordinates import (
    Denoising,
    fit_denoising,
    from_landmarks,
    landmarks_among,
    principal_coordinates,
)
from coverlearn.inputs import Points

# A bound on the work, and the largest size at which the null is drawn.
MOST_ROWS = 6_000
# Five are the fewest that can show a recurrence of four fifths.
SUBSAMPLES, _SHARE_KEPT = 5, 0.8
# A sample's density strays from its true one by less than these factors, but for one row in many
# thousands. So leaving out the rows beyond them opens no hole in an even sample.
_BELOW_NEIGHBORS, _BELOW_MEDIAN = 3.0, 2.0
# Outliers among outliers are no sparser than their neighbours, but this much more than most rows.
_BACKGROUND = 30.0
# A density needs three neighbourhoods, and four fifths of four are nearly always as many.
_SEARCHED_NEIGHBORHOODS = 4


class Rows(NamedTuple):
    """What each row of the data takes from the sample."""

    vertex: np.ndarray
    host: np.ndarray
    """The position, among the kept vertices, of the one nearest to `vertex`."""


class Sample(Protocol):
    """The part of the data that is searched. Each vertex stands for one or more rows."""

    size: int
    rows: np.ndarray
    """A row for each vertex."""
    denoising: Denoising
    anchors: Anchors
    has_distances: bool
    has_plane: bool
    """Whether the rows are dense Euclidean points, which have principal components."""

    def graph(self, vertices: np.ndarray) -> Graph: ...

    def lengths(self, vertices: np.ndarray, graph: Graph) -> sparse.csr_array: ...

    def drop_outliers(self, vertices: np.ndarray) -> Iterator[np.ndarray]: ...

    def dimension(self, vertices: np.ndarray) -> float: ...

    def gap_round(self, vertices: np.ndarray, is_inside: np.ndarray) -> float: ...

    def firm_links(self, vertices: np.ndarray) -> np.ndarray | None: ...

    def points_and_neighbors(
        self, vertices: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None: ...

    def coordinates(self) -> np.ndarray: ...

    def extend_to_outliers(
        self, matrix: Points, kept: np.ndarray, angles: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]: ...

    def carry(
        self, matrix: Points, host: np.ndarray, angles: np.ndarray
    ) -> tuple[Rows, np.ndarray]: ...


class PointSample:
    """Distinct rows of a matrix of points, or of a full matrix of distances."""

    has_distances = True

    def __init__(
        self,
        matrix: Points,
        builder: GraphBuilder,
        rng: np.random.Generator,
        graph: Graph | None = None,
    ) -> None:
        """If the builder has made the data's `graph`, that has decided which rows are pooled."""
        self._metric, self._n_neighbors = builder.metric, getattr(builder, "n_neighbors", 15)
        self._n_rows = matrix.shape[0]
        among = np.arange(self._n_rows)
        if graph is not None and not graph._has_every_row:
            among = np.sort(graph.row_of_vertex)
        rows = _drawn(matrix, self._metric, among, rng)
        if graph is None:
            rows = rows[np.isin(rows, builder._without_replicates(matrix, np.sort(rows)))]
        self.has_plane = self._metric == "euclidean" and not sparse.issparse(matrix)
        self.denoising = fit_denoising(matrix[rows]) if self.has_plane else Denoising()
        self._take(matrix, np.sort(rows))

    def _take(self, matrix: Points, rows: np.ndarray) -> None:
        self.rows, self.size = rows, len(rows)
        self.anchors = Anchors.of(matrix, self._metric, rows, self.denoising.projection)
        points = self.anchors.points
        self._points = self._part(matrix, rows) if points is None else points
        self._searched: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        self._of_all: tuple[np.ndarray, np.ndarray] | None = None

    def by_clumps(self, matrix: Points) -> "PointSample | None":
        """The sample with each tight clump as one row, if the graph is in many components."""
        components = self.graph(np.arange(self.size)).components
        sizes = np.bincount(components)
        if len(sizes) < FEWEST_GROUPS:
            return None
        order = np.argsort(components, kind="stable")
        places = np.arange(self.size) - (sizes.cumsum() - sizes)[components[order]]
        usual = int(np.median(sizes))
        is_kept = (places == 0) | ((places % usual == 0) & (2 * usual <= sizes[components[order]]))
        thinned = copy(self)
        thinned._take(matrix, self.rows[np.sort(order[is_kept])])
        return thinned

    def _part(self, matrix: Points, rows: np.ndarray) -> Points:
        return matrix[np.ix_(rows, rows)] if self._metric == "precomputed" else matrix[rows]

    def _width(self, vertices: np.ndarray) -> int:
        """The number of other rows in a neighbourhood."""
        return neighborhood_size(self._n_neighbors, len(vertices)) - 1

    def _nearest_within(self, vertices: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The neighbours within a subset. One wider search of all vertices serves nearly all."""
        if self._of_all is None:
            widest = min(_SEARCHED_NEIGHBORHOODS * self._n_neighbors, self.size)
            self._of_all = nearest_others(self._points, widest, self._metric)
        position = np.full(self.size, -1, np.int32)
        position[vertices] = range(len(vertices))
        found = position[self._of_all[0][vertices]]
        columns = np.argsort(found < 0, axis=1, kind="stable")[:, : count - 1]
        indices, distances = (
            np.take_along_axis(part, columns, axis=1) for part in (found, self._of_all[1][vertices])
        )
        if len(short := np.flatnonzero((indices < 0).any(axis=1))):
            points = self._part(self._points, vertices)
            indices[short], distances[short] = nearest_others(
                points, count, self._metric, rows=short
            )
        return indices, distances

    def _nearest(self, vertices: np.ndarray, multiple: int = 1) -> tuple[np.ndarray, np.ndarray]:
        width, key = self._width(vertices), vertices.tobytes()
        if key not in self._searched:
            count = min(3 * width + 1, len(vertices))
            indices, distances = self._nearest_within(vertices, count)
            # A missing neighbour becomes a link to the row itself, which a graph drops.
            is_missing = np.isinf(distances)
            farthest = np.where(is_missing, 0, distances).max(axis=1, keepdims=True, initial=0)
            self._searched[key] = (
                np.where(is_missing, np.arange(len(vertices))[:, None], indices),
                np.where(is_missing, farthest, distances),
            )
        indices, distances = (part[:, : multiple * width] for part in self._searched[key])
        return indices, np.maximum(distances, 1e-9 * distances.max(initial=0) or 1.0)

    def _links(self, vertices: np.ndarray, values: np.ndarray) -> sparse.csr_array:
        indices = self._nearest(vertices)[0]
        starts = np.arange(len(vertices) + 1) * indices.shape[1]
        return sparse.csr_array((values.ravel(), indices.ravel(), starts), (len(vertices),) * 2)

    def graph(self, vertices: np.ndarray) -> Graph:
        """The graph with weight 1 between mutual neighbours, else ½. UMAP's fall too fast."""
        links = self._links(vertices, np.full(self._nearest(vertices)[0].shape, 0.5))
        if has_few_distinct_rows(self.size, self._n_rows):
            return Graph(0 * links)
        return Graph(links + links.T)

    def lengths(self, vertices: np.ndarray, graph: Graph) -> sparse.csr_array:
        """Distances in units of a neighbourhood, so that regions hold like numbers of rows."""
        distances = self._nearest(vertices)[1]
        units = distances.sum(axis=1, keepdims=True) / max(distances.shape[1], 1)
        links = self._links(vertices, distances / units)
        return links.maximum(links.T).tocsr()

    def dimension(self, vertices: np.ndarray) -> float:
        return intrinsic_dimension(self._nearest(vertices)[1])

    def gap_round(self, vertices: np.ndarray, is_inside: np.ndarray) -> float:
        """The least distance from some vertices to the others, in neighbourhoods there."""
        inside, outside = vertices[is_inside], vertices[~is_inside]
        nearest, gaps = nearest_among(self._points, self._metric, outside, inside, 1)
        reaches, closest = self._nearest(vertices)[1][:, -1], gaps.argmin()
        ends = reaches[is_inside][closest], reaches[~is_inside][nearest[closest, 0]]
        return float(gaps.min() / max(ends))

    def firm_links(self, vertices: np.ndarray) -> np.ndarray:
        """The edges whose ends share half of a wider neighbourhood, unlike those across a gap."""
        wide, edges = self._nearest(vertices, 3)[0], sparse.triu(self.graph(vertices).adjacency)
        around = links_to(wide, np.ones(wide.shape, bool)).tocsr()
        shared = (around[edges.row] * around[edges.col]).sum(axis=1)
        return np.array(edges.coords)[:, 2 * shared >= wide.shape[1]]

    def points_and_neighbors(
        self, vertices: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        """Dense Euclidean coordinates, and neighbours enough to reach past a row's replicates."""
        if not self.has_plane:
            return None
        count = min(self._n_neighbors - 1, len(vertices) // 4)
        neighbors, distances = (part[:, :count] for part in self._nearest(vertices, 3))
        return np.asarray(self._points[vertices]), neighbors, distances

    def drop_outliers(self, vertices: np.ndarray) -> Iterator[np.ndarray]:
        """The vertices without the plain outliers; then also without those sparser than most."""
        neighbors, near = self._nearest(vertices)
        # In more dimensions a small change of distance would pass for a large one of density.
        power = min(self.dimension(vertices), 4)
        close_by = near[:, near.shape[1] // 2 :].mean(axis=1)
        is_kept = (close_by / np.median(close_by[neighbors], axis=1)) ** power < _BELOW_NEIGHBORS
        around = self._nearest(vertices, 3)[1].mean(axis=1)
        sparseness = (around / np.median(around)) ** power
        yield vertices[is_kept & (sparseness < _BACKGROUND)]
        yield vertices[is_kept & (sparseness < _BELOW_MEDIAN)]

    def coordinates(self) -> np.ndarray:
        """A few Euclidean coordinates, whatever the metric."""
        if self.has_plane:
            return principal_coordinates(np.asarray(self._points))
        landmarks = landmarks_among(self.size)
        if self._metric == "precomputed":
            return from_landmarks(np.asarray(self._points[:, landmarks], float), landmarks)
        order, distances = nearest_neighbors(
            self._points[landmarks], self._points, len(landmarks), self._metric, "exact"
        )
        by_landmark = np.full(distances.shape, np.inf)
        np.put_along_axis(by_landmark, order[:, ::-1], distances[:, ::-1], axis=1)
        # These are squares of Euclidean distances.
        power = 0.5 if self._metric in ("cosine", "correlation", "sqeuclidean") else 1
        return from_landmarks(np.maximum(by_landmark, 0) ** power, landmarks)

    def extend_to_outliers(
        self, matrix: Points, kept: np.ndarray, angles: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each vertex's nearest among the kept ones, and the angles carried to the outliers."""
        host, angles = np.empty(self.size, int), angles.copy()
        host[kept], outliers = range(len(kept)), np.setdiff1d(range(self.size), kept)
        host[outliers], angles[outliers] = self.anchors.only(kept).carry(
            angles[kept], matrix, self.rows[outliers]
        )
        return host, angles

    def carry(
        self, matrix: Points, host: np.ndarray, angles: np.ndarray
    ) -> tuple[Rows, np.ndarray]:
        """Each row's vertex and angles, carried over from the sample."""
        vertex = np.full(matrix.shape[0], -1)
        vertex[self.rows] = range(self.size)
        carried, others = angles[vertex], np.flatnonzero(vertex < 0)
        vertex[others], carried[others] = self.anchors.carry(angles, matrix, others)
        return Rows(vertex, host[vertex]), carried


def _drawn(matrix: Points, metric: str, among: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Up to `MOST_ROWS` distinct rows in random order, with some of each rare far group."""
    rows = among[rng.permutation(len(among))]
    for n_tried in (2 * MOST_ROWS, 20 * MOST_ROWS):
        distinct = rows[distinct_rows(matrix[rows[:n_tried]])[0]]
        if len(distinct) > MOST_ROWS or n_tried >= len(rows):
            break
    if len(distinct) <= MOST_ROWS:
        return distinct
    rows = with_far_groups(matrix, metric, among, distinct[:MOST_ROWS])
    return rows[distinct_rows(matrix[rows])[0]]


def subsamples(vertices: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Random four-fifths of the vertices, in which a finding is sought again."""
    count = round(_SHARE_KEPT * len(vertices))
    return [np.sort(rng.permutation(vertices)[:count]) for _ in range(SUBSAMPLES)]


class GraphSample:
    """A graph's vertices, or regions of them if they are many. Nothing tells an outlier here."""

    denoising = Denoising()
    has_distances = has_plane = False

    def __init__(self, graph: Graph, metric: str) -> None:
        self.vertex_of_row, n_rows = graph.vertex_of_row, len(graph.vertex_of_row)
        self.anchors = Anchors(metric, n_rows, np.arange(n_rows))
        if graph.n_vertices > MOST_ROWS:
            coarse, region = pooled(graph.adjacency, MOST_ROWS)
            graph, self.vertex_of_row = Graph(coarse), region[graph.vertex_of_row]
        self._graph, self.size = graph, graph.n_vertices
        self.rows = np.unique(self.vertex_of_row, return_index=True)[1]

    def graph(self, vertices: np.ndarray) -> Graph:
        """The graph on some vertices.

        No edge can be drawn anew, so a vertex left out hands its edges to the nearest.
        """
        adjacency = self._graph.adjacency
        nearest = csgraph.dijkstra(
            adjacency, indices=vertices, unweighted=True, min_only=True, return_predecessors=True
        )[2]
        reached = np.flatnonzero(nearest >= 0)
        return Graph(
            between(adjacency[reached][:, reached], np.searchsorted(vertices, nearest[reached]))
        )

    def lengths(self, vertices: np.ndarray, graph: Graph) -> sparse.csr_array:
        return hop_lengths(graph.adjacency)

    def dimension(self, vertices: np.ndarray) -> float:
        """The intrinsic dimension, from how many more vertices lie within four steps than two."""
        links = self.graph(vertices).adjacency.astype(bool) + sparse.eye_array(
            len(vertices), dtype=bool
        )
        within_two = links[:: 1 + len(vertices) // 100] @ links
        return max(float(np.log2((within_two @ links @ links).nnz / within_two.nnz)), 1.0)

    def gap_round(self, vertices: np.ndarray, is_inside: np.ndarray) -> float:
        return 1.0

    def firm_links(self, vertices: np.ndarray) -> None:
        return None

    def points_and_neighbors(self, vertices: np.ndarray) -> None:
        return None

    def drop_outliers(self, vertices: np.ndarray) -> Iterator[np.ndarray]:
        return iter(())

    def coordinates(self) -> np.ndarray:
        landmarks = landmarks_among(self.size)
        steps = csgraph.dijkstra(self._graph.adjacency, indices=landmarks, unweighted=True)
        return from_landmarks(steps.T, landmarks)

    def extend_to_outliers(
        self, matrix: Points, kept: np.ndarray, angles: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each vertex's host among the kept ones, and the angles.

        No vertex is nearest to an outlying component, so it is put with the first one.
        """
        host = np.zeros(self.size, int)
        host[kept] = range(len(kept))
        return host, angles

    def carry(
        self, matrix: Points, host: np.ndarray, angles: np.ndarray
    ) -> tuple[Rows, np.ndarray]:
        return Rows(self.vertex_of_row, host[self.vertex_of_row]), angles[self.vertex_of_row]
