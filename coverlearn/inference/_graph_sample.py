"""A sample of a graph that came without coordinates."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.graph import (
    Graph,
    between,
    hop_lengths,
    pooled,
)
from coverlearn.inference._anchors import Anchors
from coverlearn.inference._coordinates import (
    from_landmarks,
    landmarks_among,
)
from coverlearn.inference._denoising import Denoising
from coverlearn.inference._sample import MOST_ROWS, MOST_ROWS_IN_SPACE, Rows
from coverlearn.inputs import Points


class GraphSample:
    """A graph's vertices, or cells of them if they are many. Nothing tells an outlier here."""

    denoising = Denoising()

    def __init__(self, graph: Graph, metric: str) -> None:
        self.vertex_of_row, n_rows = graph.vertex_of_row, len(graph.vertex_of_row)
        self.anchors = Anchors(metric, n_rows, np.arange(n_rows))
        if graph.n_vertices > MOST_ROWS_IN_SPACE:
            coarse, cell = pooled(graph.adjacency, MOST_ROWS)
            graph, self.vertex_of_row = Graph(coarse), cell[graph.vertex_of_row]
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
