"""The scikit-learn front door to clustering."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import ClusterMixin
from sklearn.utils import Tags

from coverlearn._base import seed_from
from coverlearn._base.kernels import safe_after_fork
from coverlearn._estimator_base import CoverEstimator
from coverlearn.clustering import find_clusters
from coverlearn.cover import FuzzyCover
from coverlearn.graph import (
    Graph,
    UmapGraph,
    builder_for,
    cut_between,
    graph_of,
    has_few_distinct_rows,
    neighborhood_size,
)
from coverlearn.inputs import Input
from coverlearn.results import Placer

__all__ = ["CoverClustering"]


class CoverClustering(ClusterMixin, CoverEstimator):
    """Merge the elements of a fine cover along its nerve, and keep the groups that persist.

    Args:
        n_clusters: None to find the number; else the hierarchy is cut there.
        n_cover: The number of elements, by default 0.6 √rows and at most 40, or two for each
            separate community. No cluster is smaller than an element.
        n_neighbors: The size of a neighbourhood, the point itself counted.
        metric: A distance's name, or "precomputed" for a matrix of distances.
        random_state: A seed, a numpy generator, or None for a fresh seed.
        pool_replicates: Whether rows that nearly repeat, as technical replicates do, may count as
            one point.

    Attributes:
        labels_: Each row's cluster, the largest first.
        n_clusters_: Their number.
        memberships_: Rows × clusters; a row sums to 1.
        cover_: The fine `FuzzyCover`.
        element_labels_: Each of its elements' cluster.
        hierarchy_: A scipy linkage matrix over the elements. Noise stays under a height of 1, and
            separate components merge at infinity.

    Example:
        >>> from coverlearn.data import load_dataset
        >>> CoverClustering().fit(load_dataset("blobs").points).n_clusters_
        3
    """

    # For the pickles of releases without it.
    pool_replicates = True

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        n_cover: int | None = None,
        n_neighbors: int = 15,
        metric: str = "euclidean",
        random_state: Any = 0,
        pool_replicates: bool = True,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_cover = n_cover
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.random_state = random_state
        self.pool_replicates = pool_replicates

    @safe_after_fork
    def fit(self, X: Any, y: Any = None) -> "CoverClustering":
        """Find the clusters, and return the estimator.

        Args:
            X: Points as an array, table, sparse matrix or tensor; a `Dataset`; distances or
                weights; or a networkx or torch-geometric graph.
            y: Ignored.
        """
        asked = UmapGraph(self.n_neighbors, self.metric, pool_replicates=self.pool_replicates)
        given = self._rows_to_fit(X, asked.metric)
        graph = graph_of(given, asked)
        graph = _cut_at_plain_gaps(graph, given, asked)
        seed = seed_from(self.random_state)
        found, cover = find_clusters(graph, self.n_clusters, self.n_cover, seed)
        self.cover_ = FuzzyCover(cover.memberships, given.row_ids)
        self.hierarchy_, self.element_labels_ = found.hierarchy, found.element_labels
        self.memberships_, self.labels_ = found.memberships, found.labels
        self.n_clusters_ = found.memberships.shape[1]
        by_cluster = FuzzyCover(found.memberships)
        builder = builder_for(given, asked)
        self._placer = Placer(builder, given.matrix, graph.row_of_vertex, by_cluster, None)
        return self

    def predict_memberships(self, X: Any) -> np.ndarray:
        """Return rows × clusters memberships, averaged over each row's nearest fitted rows.

        Args:
            X: Rows × features, with the columns of the fitted data. After distances or a graph, a
                column for each fitted row.
        """
        matrix = self._new_rows(X)
        placed = self._placer.place(matrix)
        return placed / placed.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> np.ndarray:
        """Return each row's cluster.

        Args:
            X: Rows × features, with the columns of the fitted data. After distances or a graph, a
                column for each fitted row.
        """
        return self.predict_memberships(X).argmax(axis=1)

    def _html_parts(self) -> list[tuple[Any, ...]]:
        return [("clusters", self)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags


def _cut_at_plain_gaps(graph: Graph, given: Input, builder: UmapGraph) -> Graph:
    """The graph without its edges across plain gaps.

    A group smaller than a neighbourhood has edges to others, however far they are.
    """
    n_rows = given.matrix.shape[0]
    if given.is_graph:
        return graph
    if has_few_distinct_rows(graph.n_vertices, n_rows):
        return cut_between(graph, np.arange(graph.n_vertices))
    n_neighbors = neighborhood_size(builder.n_neighbors, graph.n_vertices)
    if n_neighbors >= min(builder.n_neighbors, graph.n_vertices):
        return graph
    finer = graph_of(given, replace(builder, n_neighbors=n_neighbors))
    return cut_between(graph, finer.components[finer.vertex_of_row[graph.row_of_vertex]])
