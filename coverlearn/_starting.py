"""The graph that a fit is trained on, and its first clusters. None of it needs torch."""

from dataclasses import dataclass, field

import numpy as np

from coverlearn._base import INFERRED_SIZES
from coverlearn.cover import one_hot
from coverlearn.graph import (
    ArrayCache,
    Diffusion,
    Graph,
    GraphBuilder,
    coarsened,
    cut_along,
    sampled_graph_of,
)
from coverlearn.inference import MOST_COMPONENTS
from coverlearn.initializers import Initializer, first_clusters, without_tiny_clusters
from coverlearn.inputs import Input, Points

# Above MNIST's 60,000 rows, whose agreement with the digits falls from 0.87 to 0.84 on cells.
_MOST_VERTICES = 75_000
# A cell is then at most a hundredth of an element, far finer than an overlap.
_CELLS, _CELLS_AN_ELEMENT = 10_000, 100
# A cover has about a facet an element, and each facet wants five witnesses.
_ROWS_AN_ELEMENT = 7
# Nearly two neighbourhoods. Smaller elements all touch, and hide the shape; but a ring wants eight.
_ROWS_TO_RESOLVE, _FEWEST_TO_DRAW = 25, 8
# Two hops, as a walk goes the root of its steps. A cell of ten or so vertices is no wider.
_STEPS_ACROSS_A_CELL = 4.0


@dataclass(frozen=True)
class StartSettings:
    """The part of a recipe that decides its `Start`."""

    n_cover: int
    sizing: str
    seed: int
    init: Initializer = field(compare=False)


@dataclass(frozen=True, eq=False)
class Start:
    """What a fit with a target needs before inference's answer."""

    settings: StartSettings
    graph: Graph
    trained_on: Graph
    """The same graph, or on large data that of its cells."""
    clusters: np.ndarray | None
    """Each row's cluster, unless inference is to choose the size."""


def graph_for_target(given: Input, builder: GraphBuilder, cache: ArrayCache | None) -> Graph:
    """The graph of the rows or of a sample, in which copies of a row count."""
    return sampled_graph_of(given, builder, cache)._with_copies()


def start_on(graph: Graph, given: Input, builder: GraphBuilder, settings: StartSettings) -> Start:
    trained_on = graph_to_train_on(graph, settings.n_cover)
    if settings.sizing in INFERRED_SIZES:
        return Start(settings, graph, trained_on, None)
    size = settings.n_cover
    if settings.sizing == "about":
        resolved = max(trained_on.n_vertices // _ROWS_TO_RESOLVE, _FEWEST_TO_DRAW)
        size = most_elements(trained_on, min(size, resolved))
    elif settings.sizing == "at_most":
        size = min(size, most_elements(trained_on, size))
    rows = given.matrix if builder.has_coordinates else None
    clusters = clusters_on(trained_on, rows, settings, size)
    if trained_on is not graph:
        trained_on, clusters = _with_finer_borders(trained_on, graph, clusters)
    return Start(settings, graph, trained_on, clusters)


def most_elements(graph: Graph, wanted: int) -> int:
    """The size wanted, or as many as there are rows for; and at least one for each component."""
    size = min(wanted, max(graph.n_vertices // _ROWS_AN_ELEMENT, 1))
    return max(size, min(int(graph.components.max()) + 1, MOST_COMPONENTS))


def clusters_on(
    graph: Graph, rows: Points | None, settings: StartSettings, size: int
) -> np.ndarray:
    """Each row's first cluster."""
    points = None if rows is None else rows[graph.row_of_vertex]
    clusters = first_clusters(settings.init, graph, points, size, settings.seed)
    return without_tiny_clusters(graph, clusters, size)[graph.vertex_of_row]


def graph_to_train_on(graph: Graph, n_cover: int) -> Graph:
    """For large data the graph of its cells, since wide overlaps blur any finer detail."""
    n_cells = max(_CELLS, _CELLS_AN_ELEMENT * n_cover)
    is_large = len(graph.vertex_of_row) > _MOST_VERTICES and graph.n_vertices > 2 * n_cells
    return coarsened(graph, n_cells) if is_large else graph


def _with_finer_borders(
    coarse: Graph, graph: Graph, clusters: np.ndarray
) -> tuple[Graph, np.ndarray]:
    """The coarse graph cut along the rows' clusters, once those are smoothed on the whole graph.

    Cells are drawn blindly, and where clusters touch a cell holds rows of both.
    """
    blocky = one_hot(clusters[graph.row_of_vertex], int(clusters.max()) + 1)
    labels = Diffusion(graph.adjacency).after(blocky, _STEPS_ACROSS_A_CELL).argmax(axis=1)
    return cut_along(coarse, graph, labels), labels[graph.vertex_of_row]
