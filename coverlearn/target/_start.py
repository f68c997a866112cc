"""The graph that a fit is trained on, and its first clusters."""

from dataclasses import dataclass

import numpy as np

from coverlearn._base import factory_of
from coverlearn.cover import one_hot
from coverlearn.graph import Diffusion, Graph, coarsened, cut_along
from coverlearn.inference import MOST_COMPONENTS
from coverlearn.initializers import first_clusters, without_tiny_clusters
from coverlearn.inputs import Points
from coverlearn.plan import Plan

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


@dataclass(frozen=True, eq=False)
class Start:
    """What a target is made from, beside inference's answer."""

    graph: Graph
    points: Points | None
    trained_on: Graph
    """The same graph, or on large data that of its cells."""
    clusters: np.ndarray | None
    """Each row's cluster, unless inference is to choose the size."""


def start_on(graph: Graph, points: Points | None, plan: Plan) -> Start:
    size = plan.n_cover
    trained_on = graph_to_train_on(graph, size or 1)
    if size is None:
        return Start(graph, points, trained_on, None)
    if plan.sizing == "about":
        resolved = max(trained_on.n_vertices // _ROWS_TO_RESOLVE, _FEWEST_TO_DRAW)
        size = most_elements(trained_on, min(size, resolved))
    elif plan.sizing == "at_most":
        size = min(size, most_elements(trained_on, size))
    clusters = clusters_on(trained_on, points, plan, size)
    if trained_on is not graph:
        trained_on, clusters = _with_finer_borders(trained_on, graph, clusters)
    return Start(graph, points, trained_on, clusters)


def most_elements(graph: Graph, wanted: int) -> int:
    """The size wanted, or as many as there are rows for; and at least one for each component."""
    size = min(wanted, max(graph.n_vertices // _ROWS_AN_ELEMENT, 1))
    return max(size, min(int(graph.components.max()) + 1, MOST_COMPONENTS))


def clusters_on(graph: Graph, rows: Points | None, plan: Plan, size: int) -> np.ndarray:
    """Each row's first cluster."""
    points = None if rows is None else rows[graph.row_of_vertex]
    clusters = first_clusters(factory_of("init", plan.init), graph, points, size, plan.seed)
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
