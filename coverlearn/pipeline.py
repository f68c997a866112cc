"""The one path from checked input to a cover. Every front door calls it; nothing here is public."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from coverlearn._base.kernels import safe_after_fork
from coverlearn.cover import (
    WIDE_OVERLAP,
    WIDE_THRESHOLD,
    FuzzyCover,
    connecting_threshold,
    joined,
    warn_of_collapse,
    widened,
    without_touches,
)
from coverlearn.graph import Graph, builder_for, coarsened, graph_of
from coverlearn.inference import Examiner, InferredTopology, infer, threshold_showing
from coverlearn.inputs import Input, Points
from coverlearn.training import (
    Fit,
    Recipe,
    Surroundings,
    best_start,
    fit_on_graph,
    read_checkpoint,
    suited,
)

__all__: list[str] = []

# Longer training wears the holes away.
_EPOCHS_AFTER_INFERENCE = 40
_MOST_VERTICES, _CELLS, _CELLS_AN_ELEMENT = 75_000, 10_000, 100


@safe_after_fork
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
    recipe = replace(recipe, graph=builder_for(given, recipe.graph))
    recipe.check_size(given.matrix.shape[0])
    with around.clock.stage("graph"):
        graph = ahead("graph") or graph_of(given, recipe.graph, around.cache)
    rows = given.matrix if recipe.graph.has_coordinates else None
    if recipe.has_auto_reg:
        graph = graph._with_copies()
    if recipe.infer_size:
        return _fit_to_show(_inferred(given, recipe, around, ahead), graph, rows, recipe, around)
    with around.clock.stage("init"):
        trained_on = _graph_to_train_on(graph, recipe)
        recipe = suited(recipe, trained_on)
    if recipe.n_init > 1:
        with around.clock.stage("selection"):
            recipe = best_start(trained_on, rows, recipe, around.progress)
    fit = fit_on_graph(trained_on, rows, recipe, around)
    with around.clock.stage("spreading"):
        fit = _as_picture(fit, graph, recipe)
    remedy = "Lower n_cover." if recipe.has_auto_reg else "reg='auto' keeps them apart."
    warn_of_collapse(fit.cover, graph, fit.threshold, remedy)
    return fit, _inferred(given, recipe, around, ahead) if recipe.infer else None


def _inferred(
    given: Input, recipe: Recipe, around: Surroundings, ahead: Callable[[str], Any]
) -> InferredTopology:
    examiner = Examiner(recipe.max_dim, recipe.field, np.random.default_rng(recipe.seed))
    with around.clock.stage("inference"):
        return ahead("inference") or infer(
            given, recipe.graph, examiner, around.progress, recipe.max_entries
        )


def _graph_to_train_on(graph: Graph, recipe: Recipe) -> Graph:
    """Spreading would blur any detail finer than a cell, so large data is trained on cells."""
    n_cells = max(_CELLS, _CELLS_AN_ELEMENT * recipe.n_cover)
    is_large = graph.n_vertices > max(_MOST_VERTICES, 2 * n_cells)
    return (
        coarsened(graph, n_cells) if is_large and recipe.has_auto_reg and recipe.overlap else graph
    )


def _as_picture(fit: Fit, graph: Graph, recipe: Recipe) -> Fit:
    """Settle `overlap` and `threshold`."""
    overlap = WIDE_OVERLAP * recipe.has_auto_reg if recipe.overlap == "auto" else recipe.overlap
    if overlap:
        cover = widened(fit.cover, graph, overlap)
        fit = replace(fit, cover=cover, graph=graph, is_learned=False)
    if recipe.threshold != "auto":
        return fit
    if not overlap:
        return replace(fit, threshold=connecting_threshold(fit.cover, fit.graph))
    cover = joined(without_touches(fit.cover, WIDE_THRESHOLD), fit.graph, WIDE_THRESHOLD)
    return replace(fit, cover=cover, threshold=WIDE_THRESHOLD)


def _fit_to_show(
    found: InferredTopology, graph: Graph, rows: Points | None, recipe: Recipe, around: Surroundings
) -> tuple[Fit, InferredTopology]:
    """Train from inference's cover, and keep the result unless it loses the answer."""
    size = found.cover.n_cover
    if around.resume:
        size = int(read_checkpoint(around.resume)["origin"]["n_cover"])
    start = found.cover.labels[graph.row_of_vertex] % size
    # In so few epochs the topology term changes little, and adds half to the time.
    terms = {name: term for name, term in recipe.terms.items() if name != "topology"}
    short = replace(
        recipe,
        n_cover=size,
        init=lambda *_: start,
        terms=terms if any(term.weight for term in terms.values()) else recipe.terms,
        max_epochs=_EPOCHS_AFTER_INFERENCE,
        stopping=None,
        infer_size=False,
    )
    fit = fit_on_graph(graph, rows, suited(short, graph), around)
    threshold = threshold_showing(fit.cover.memberships, found.betti, recipe.field)
    if threshold is None:
        return replace(fit, cover=found.cover, is_learned=False, threshold=found.threshold), found
    cover = FuzzyCover(fit.cover.memberships, found.cover.row_ids)
    return replace(fit, threshold=threshold), replace(found, cover=cover, threshold=threshold)
