"""The one path from checked input to a cover. Every front door calls it; nothing here is public.

rows → graph → inferred holes → target nerve → training. The paper's loss skips the middle two.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from coverlearn._aiming import build_target, padded, warn_unless_shown, with_target
from coverlearn._base.kernels import safe_after_fork
from coverlearn._resumed_target import resumed_target
from coverlearn._shared_target import has_shared_target, shared_target, sharing
from coverlearn._starting import Start, StartSettings, graph_for_target, graph_to_train_on, start_on
from coverlearn.cover import (
    WIDE_OVERLAP,
    WIDE_THRESHOLD,
    connecting_threshold,
    warn_of_collapse,
    widened,
    with_borders_in,
)
from coverlearn.graph import Graph, builder_for, graph_of
from coverlearn.inference import HoleSearch, InferredTopology, infer
from coverlearn.inputs import Input, Points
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


@safe_after_fork
@torch_to_ourselves()
def fit_cover(
    given: Input,
    recipe: Recipe,
    around: Surroundings | None = None,
    ahead: Callable[[str], Any] = lambda stage: None,
) -> tuple[Fit, InferredTopology | None]:
    """Learn a cover of points, distances or an adjacency matrix, as `recipe.graph` reads it.

    `ahead` waits for the result of a stage, if that was begun elsewhere.
    """
    recipe = replace(recipe, graph=builder_for(given, recipe.graph))
    hole_search = HoleSearch(
        recipe.max_dim, recipe.field, recipe.seed, recipe.loops, recipe.angle_scale
    )
    recipe.check_size(given.matrix.shape[0])
    around = around or Surroundings()

    def inferred() -> InferredTopology:
        with around.clock.stage("inference"):
            return ahead("inference") or infer(
                given, recipe.graph, hole_search, around.progress, recipe.max_entries
            )

    rows = given.matrix if recipe.graph.has_coordinates else None
    if recipe.has_nerve_term:
        return _fit_to_target(_start(given, recipe, around, ahead), rows, recipe, around, inferred)
    with around.clock.stage("graph"):
        graph = ahead("graph") or graph_of(given, recipe.graph, around.cache)
    fit = _fit_without_target(graph, rows, recipe, around)
    if (recipe.infer or recipe.loops) and fit.model.global_rank == 0:
        return fit, replace(inferred(), _shape=None)
    return fit, None


def _start(
    given: Input, recipe: Recipe, around: Surroundings, ahead: Callable[[str], Any]
) -> Start:
    settings = StartSettings(recipe.n_cover, recipe.sizing, recipe.seed, recipe.init)
    with around.clock.stage("graph"):
        begun: Start | None = ahead("start")
        graph = begun.graph if begun else graph_for_target(given, recipe.graph, around.cache)
    # A target of the user's own can change the size after the start was begun.
    if begun and begun.settings == settings:
        return begun
    with around.clock.stage("init"):
        return start_on(graph, given, recipe.graph, settings)


def _fit_to_target(
    start: Start,
    rows: Points | None,
    recipe: Recipe,
    around: Surroundings,
    inferred: Callable[[], InferredTopology],
) -> tuple[Fit, InferredTopology | None]:
    graph, n_asked = start.trained_on, recipe.n_cover
    with around.clock.stage("init"):
        recipe = suited(recipe, graph)
    if has_shared_target():
        return fit_on_graph(graph, rows, with_target(recipe, shared_target()), around), None
    found = inferred()
    if around.resume:
        target = resumed_target(around.resume, recipe, found, start, rows, around.clock)
    else:
        target = build_target(recipe, found, start.clusters, graph, around.clock)
    recipe = with_target(recipe, target)
    with sharing(recipe.target if recipe.trainer.get("devices", 1) != 1 else None):
        fit = fit_on_graph(graph, rows, recipe, around)
    warn_unless_shown(fit, recipe)
    if recipe.has_fixed_columns:
        fit = padded(fit, n_asked)
    fit = replace(fit, cover=with_borders_in(start.graph, fit.cover), graph=start.graph)
    if recipe.is_size_inferred:
        cover = fit.cover._with_ids(found.cover.row_ids)
        found = replace(found, cover=cover, threshold=fit.threshold)
    return fit, replace(found, _shape=None)


def _fit_without_target(
    graph: Graph, rows: Points | None, recipe: Recipe, around: Surroundings
) -> Fit:
    """The paper's method.

    Where the start is to be chosen, quiet trials come first. The chosen one is then run again in
    the open, so that its logs and checkpoint are those of any other fit.
    """
    trained_on = graph = graph._with_copies() if recipe.has_auto_reg else graph
    with around.clock.stage("init"):
        if recipe.has_auto_reg and recipe.overlap:
            trained_on = graph_to_train_on(graph, recipe.n_cover)
        recipe = suited(recipe, trained_on)
    if recipe.n_init > 1:
        with around.clock.stage("selection"):
            recipe = best_start(trained_on, rows, recipe, around.progress)
    fit = fit_on_graph(trained_on, rows, recipe, around)
    with around.clock.stage("spreading"):
        fit = _as_picture(fit, graph, recipe)
    remedy = "Lower n_cover." if recipe.has_auto_reg else "loss='nerve' keeps them apart."
    warn_of_collapse(fit.cover, graph, fit.threshold, remedy)
    return replace(fit, cover=with_borders_in(fit.graph, fit.cover))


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
