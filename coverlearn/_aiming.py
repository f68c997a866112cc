"""From the inferred holes and a recipe to the target that training is held to."""

from dataclasses import replace

import numpy as np

from coverlearn._base import InputError, Stopwatch, warn
from coverlearn.cover import FuzzyCover, betti_in_words, one_hot
from coverlearn.graph import Diffusion, Graph, cut_along
from coverlearn.inference import (
    MOST_PIECES,
    Cells,
    InferredTopology,
    Shape,
    matched,
    merged,
    target_on,
)
from coverlearn.initializers import without_specks
from coverlearn.inputs import Points
from coverlearn.training import Fit, Recipe, first_clusters

# A cover has about a facet an element, and each facet wants five witnesses.
_ROWS_AN_ELEMENT = 7
_STEPS_ACROSS_A_CELL = 4.0


def preferred_clusters(graph: Graph, rows: Points | None, recipe: Recipe) -> np.ndarray | None:
    """Each row's cluster by `init`, unless inference is to choose the size."""
    if recipe.is_size_inferred:
        return None
    size = recipe.n_cover
    if recipe.sizing == "about":
        size = min(size, max(graph.n_vertices // _ROWS_AN_ELEMENT, 1))
        size = max(size, min(int(graph.components.max()) + 1, MOST_PIECES))
    points = None if rows is None else rows[graph.row_of_vertex]
    clusters = first_clusters(graph, points, replace(recipe, n_cover=size))
    return without_specks(graph, clusters, size)[graph.vertex_of_row]


def with_finer_borders(
    coarse: Graph, graph: Graph, clusters: np.ndarray
) -> tuple[Graph, np.ndarray]:
    """The rows' clusters smoothed on the whole graph, and the coarse graph cut along them.

    Cells are drawn blindly, and where clusters touch a cell holds rows of both.
    """
    blocky = one_hot(clusters[graph.row_of_vertex], int(clusters.max()) + 1)
    labels = Diffusion(graph.adjacency).after(blocky, _STEPS_ACROSS_A_CELL).argmax(axis=1)
    return cut_along(coarse, graph, labels), labels[graph.vertex_of_row]


def aimed(
    recipe: Recipe,
    found: InferredTopology,
    clusters: np.ndarray | None,
    graph: Graph,
    clock: Stopwatch,
) -> Recipe:
    """The recipe with its target, and the size and the start that go with it."""
    assert found._shape is not None
    with clock.stage("target"):
        cells = _cells(found._shape, found.betti, clusters, recipe)
    with clock.stage("spreading"):
        target = target_on(graph, found._shape, cells, recipe.start_overlap)
    return replace(recipe, n_cover=cells.size, target=target, init=lambda *_: target.clusters)


def _cells(shape: Shape, betti: list[int], clusters: np.ndarray | None, recipe: Recipe) -> Cells:
    size = recipe.n_cover
    if clusters is None:
        cells = shape.fewest_cells() if recipe.sizing == "smallest" else shape.coarsest_cells()
    else:
        cells = shape.cells(clusters, size if recipe.sizing == "exact" else int(clusters.max()) + 1)
    if recipe.sizing != "exact":
        size = min(cells.size, recipe.max_entries // len(shape.vertex_of_row))
    if not recipe.given_complex:
        _warn_of_lost_holes(cells, size, betti, recipe.field)
    cells = merged(cells, shape.graph, size, keep_type=False)
    if recipe.given_complex:
        if cells.size < size:
            raise InputError(f"The target has {size} vertices, and the data only {cells.size}.")
        cells = matched(cells, recipe.given_complex, np.random.default_rng(recipe.seed))
    return cells


def _warn_of_lost_holes(cells: Cells, size: int, betti: list[int], field: int) -> None:
    holes, shown = betti_in_words(betti), cells.complex.betti(len(betti) - 1, field)
    if shown != betti:
        warn(f"No one cover has {holes}, so the nerve will have {betti_in_words(shown)}.")
    elif cells.size > size:
        warn(f"n_cover={size} is too few to show {holes}. That takes n_cover={cells.size}.")


def padded(fit: Fit, n_cover: int) -> Fit:
    """With empty elements up to the size that was asked for, where the distinct rows are too few."""
    if not (n_lacking := n_cover - fit.cover.n_cover):
        return fit
    cover = FuzzyCover(np.pad(fit.cover.memberships, [(0, 0), (0, n_lacking)]))
    return replace(fit, cover=cover, is_learned=False)


def warn_unless_shown(fit: Fit, recipe: Recipe) -> None:
    assert recipe.target is not None
    if n_wrong := recipe.target.n_mismatches(fit.cover, fit.threshold):
        warn(
            f"After {fit.epochs} epochs the nerve differs from its target by {n_wrong} simplices, "
            "so it may not have the data's shape. Train longer, or use the matrix model."
        )
