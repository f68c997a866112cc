"""The one path from checked input to a cover. Every front door calls it; nothing here is public.

rows → graph → inferred holes → target nerve → training. The paper's loss skips the middle two.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from coverlearn._aiming import (
    aimed,
    padded,
    preferred_clusters,
    warn_unless_shown,
    with_finer_borders,
    with_target,
)
from coverlearn._base.kernels import safe_after_fork
from coverlearn._shared_target import has_shared_target, shared_target, sharing
from coverlearn.cover import (
    WIDE_OVERLAP,
    WIDE_THRESHOLD,
    connecting_threshold,
    warn_of_collapse,
    widened,
)
from coverlearn.graph import Graph, builder_for, coarsened, graph_of, sampled_graph_of
from coverlearn.inference import HoleSearch, InferredTopology, infer
from coverlearn.inputs import Input
from coverlearn.training import (
    Fit,
    Recipe,
    Surroundings,
    best_start,
    fit_on_graph,
    suited,
    torch_to_ourselves,
)

__all__: list[str] = []

_MOST_VERTICES, _CELLS, _CELLS_AN_ELEMENT = 75_000, 10_000, 100


@safe_after_fork
@torch_to_ourselves()
def fit_cover(
    given: Input,
    recipe: Recipe,
    around: Surroundings | None = None,
    ahead: Callable[[str], Any] = lambda stage: None,
) -> tuple[Fit, InferredTopology | None]:
    """Learn a cover of points, distances or an adjacency matrix, as `recipe.graph` reads it.

    Where the start is to be chosen, quiet trials come first. The chosen one is then run again in
    the open, so that its logs and checkpoint are those of any other fit. `ahead` waits for the
    result of a stage, if that was begun elsewhere.
    """
    around = around or Surroundings()
    hole_search = HoleSearch(
        recipe.max_dim, recipe.field, recipe.seed, recipe.loops, recipe.angle_scale
    )
    recipe = replace(recipe, graph=builder_for(given, recipe.graph))
    recipe.check_size(given.matrix.shape[0])
    with around.clock.stage("graph"):
        build = sampled_graph_of if recipe.has_nerve_term else graph_of
        graph = ahead("graph") or build(given, recipe.graph, around.cache)
    rows = given.matrix if recipe.graph.has_coordinates else None
    if recipe.has_auto_reg or recipe.has_nerve_term:
        graph = graph._with_copies()
    with around.clock.stage("init"):
        trained_on = _graph_to_train_on(graph, recipe)
        recipe = suited(recipe, trained_on)
    found, n_asked = None, recipe.n_cover
    if recipe.has_nerve_term:
        with around.clock.stage("init"):
            clusters = preferred_clusters(trained_on, rows, recipe)
            if clusters is not None and trained_on is not graph:
                trained_on, clusters = with_finer_borders(trained_on, graph, clusters)
        if has_shared_target():
            recipe = with_target(recipe, shared_target())
            return fit_on_graph(trained_on, rows, recipe, around), None
        found = _inferred(given, recipe, hole_search, around, ahead)
        recipe = aimed(recipe, found, clusters, trained_on, around.clock)
    if recipe.n_init > 1:
        with around.clock.stage("selection"):
            recipe = best_start(trained_on, rows, recipe, around.progress)
    with sharing(recipe.target if recipe.trainer.get("devices", 1) != 1 else None):
        fit = fit_on_graph(trained_on, rows, recipe, around)
    if found:
        warn_unless_shown(fit, recipe)
        if recipe.sizing == "exact":
            fit = padded(fit, n_asked)
        if recipe.is_size_inferred:
            cover = fit.cover._with_ids(found.cover.row_ids)
            found = replace(found, cover=cover, threshold=fit.threshold)
        return replace(fit, graph=graph), replace(found, _shape=None)
    with around.clock.stage("spreading"):
        fit = _as_picture(fit, graph, recipe)
    remedy = "Lower n_cover." if recipe.has_auto_reg else "loss='nerve' keeps them apart."
    warn_of_collapse(fit.cover, graph, fit.threshold, remedy)
    if (recipe.infer or recipe.loops) and fit.model.global_rank == 0:
        found = replace(_inferred(given, recipe, hole_search, around, ahead), _shape=None)
    return fit, found


def _inferred(
    given: Input,
    recipe: Recipe,
    hole_search: HoleSearch,
    around: Surroundings,
    ahead: Callable[[str], Any],
) -> InferredTopology:
    with around.clock.stage("inference"):
        return ahead("inference") or infer(
            given, recipe.graph, hole_search, around.progress, recipe.max_entries
        )


def _graph_to_train_on(graph: Graph, recipe: Recipe) -> Graph:
    """Wide overlaps blur any detail finer than a cell, so large data is trained on cells."""
    n_cells = max(_CELLS, _CELLS_AN_ELEMENT * recipe.n_cover)
    is_large = len(graph.vertex_of_row) > _MOST_VERTICES and graph.n_vertices > 2 * n_cells
    is_wide = recipe.has_nerve_term or (recipe.has_auto_reg and recipe.overlap)
    return coarsened(graph, n_cells) if is_large and is_wide else graph


def _as_picture(fit: Fit, graph: Graph, recipe: Recipe) -> Fit:
    """Settle `overlap` and `threshold` after the paper's loss, which leaves overlaps thin."""
    overlap = WIDE_OVERLAP * recipe.has_auto_reg if recipe.overlap == "auto" else recipe.overlap
    if overlap:
        cover = widened(fit.cover, graph, overlap)
        fit = replace(fit, cover=cover, graph=graph, is_learned=False)
    if recipe.threshold != "auto":
        return fit
    highest = WIDE_THRESHOLD if overlap else fit.threshold
    return replace(fit, threshold=connecting_threshold(fit.cover, fit.graph, highest))
