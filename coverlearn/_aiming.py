"""From the inferred holes and a recipe to the target that training is held to."""

from dataclasses import replace

import numpy as np

from coverlearn._base import InputError, Stopwatch, warn
from coverlearn.cover import FuzzyCover, Target, betti_in_words
from coverlearn.graph import Graph
from coverlearn.inference import (
    Cells,
    InferredTopology,
    Shape,
    matched,
    merged,
    target_on,
)
from coverlearn.training import Fit, Recipe


def aimed(
    recipe: Recipe,
    found: InferredTopology,
    clusters: np.ndarray | None,
    graph: Graph,
    clock: Stopwatch,
) -> Recipe:
    """The recipe with its target, and the size and the start that go with it."""
    shape = found._shape
    assert shape is not None
    with clock.stage("target"):
        cells, outlying = _cells(shape, clusters, recipe)
        size = recipe.n_cover - len(outlying)
        if recipe.sizing != "exact":
            size = min(cells.size, recipe.max_entries // len(shape.vertex_of_row))
        if recipe.given_complex:
            cells = _as_given(merged(cells, shape.graph, size, keep_type=False), recipe)
        else:
            _warn_of_lost_holes(cells, size, found.betti, recipe.field)
            cells = merged(cells, shape.graph, size, keep_type=False)
    with clock.stage("spreading"):
        target = target_on(graph, shape, cells, recipe.start_overlap)
        for is_inside in outlying:
            target = target.with_leaf(is_inside[graph.row_of_vertex])
    return with_target(recipe, target)


def with_target(recipe: Recipe, target: Target) -> Recipe:
    n_cover = target.start.shape[1]
    return replace(recipe, n_cover=n_cover, target=target, init=lambda *_: target.clusters)


def _cells(
    shape: Shape, clusters: np.ndarray | None, recipe: Recipe
) -> tuple[Cells, list[np.ndarray]]:
    """The cells; and a mask of the rows for each cluster that is to be an element beside them.

    Inference sets small outlying groups aside, and they would be lost in their nearest cell.
    """
    if clusters is None:
        return shape.fewest_cells() if recipe.sizing == "smallest" else shape.coarsest_cells(), []
    size = recipe.n_cover if recipe.sizing == "exact" else int(clusters.max()) + 1
    outlying = [] if recipe.given_complex else shape.clusters_left_out(clusters)
    if outlying:
        room = size - len(outlying)
        if (cells := shape.cells(clusters, room)).size <= room:
            return cells, [clusters == cluster for cluster in outlying]
    return shape.cells(clusters, size), []


def _as_given(cells: Cells, recipe: Recipe) -> Cells:
    assert recipe.given_complex is not None
    if cells.size < recipe.n_cover:
        raise InputError(f"The target has {recipe.n_cover} vertices, and the data {cells.size}.")
    return matched(cells, recipe.given_complex, np.random.default_rng(recipe.seed))


def _warn_of_lost_holes(cells: Cells, size: int, betti: list[int], field: int) -> None:
    holes, shown = betti_in_words(betti), cells.complex.betti(len(betti) - 1, field)
    if shown != betti:
        warn(f"No one cover has {holes}, so the nerve will have {betti_in_words(shown)}.")
    elif cells.size > size:
        warn(f"n_cover={size} is too few to show {holes}. That takes n_cover={cells.size}.")


def padded(fit: Fit, n_cover: int) -> Fit:
    """The fit with empty elements up to the size asked for, where the distinct rows are too few."""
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
