"""Training by each of the two methods, with what comes just before and after it."""

import copy
import math
from dataclasses import replace

import numpy as np

from coverlearn import initializers
from coverlearn._base import RunContext, warn
from coverlearn.cover import (
    WIDE_OVERLAP,
    WIDE_THRESHOLD,
    FuzzyCover,
    Target,
    connecting_threshold,
    warn_of_collapse,
    widened,
)
from coverlearn.graph import Graph, component_of
from coverlearn.inputs import Points
from coverlearn.plan import Plan
from coverlearn.target import graph_to_train_on
from coverlearn.training._fit import Fit, fit_on_graph
from coverlearn.training._recipe import Recipe
from coverlearn.training._selection import best_start
from coverlearn.training._trainer import broadcast, isolated_torch_state

# reg × n_cover × the next eigenvalue. Elements stay apart under 4, and merge above 8.
_SMOOTHING = 2.0


@isolated_torch_state()
def fit_to_target(
    plan: Plan,
    recipe: Recipe,
    target: Target | None,
    graph: Graph,
    points: Points | None,
    context: RunContext,
) -> Fit:
    """Train under the nerve loss. Under DDP only the first process brings a `target`."""
    with context.clock.stage("init"):
        recipe = _resolve_auto_regularization(recipe, graph)
    shared: Target = broadcast(target, recipe.trainer)
    facets = [tuple(facet) for facet in plan.complex] if plan.complex else None
    aimed = replace(
        recipe,
        n_cover=shared.start.shape[1],
        init=lambda *_: shared.clusters,
        target=shared,
        request=f"{plan.sizing} {recipe.n_cover}, overlap {recipe.start_overlap}, target {facets}",
    )
    fit = fit_on_graph(graph, points, aimed, context)
    if context.is_first and (n_wrong := shared.n_mismatches(fit.cover, fit.threshold)):
        warn(
            f"After {fit.epochs} epochs the nerve differs from its target by {n_wrong} simplices, "
            "so it may not have the data's shape. Train longer, or use the matrix model."
        )
    return _padded(fit, recipe.n_cover) if plan.has_fixed_columns else fit


@isolated_torch_state()
def fit_paper_loss(
    plan: Plan, recipe: Recipe, graph: Graph, points: Points | None, context: RunContext
) -> Fit:
    """Train under the paper's loss.

    Where the start is to be chosen, quiet trials come first. The chosen one is then run again in
    the open, so that its logs and checkpoint are those of any other fit.
    """
    trained_on = graph = graph._with_copies() if recipe.has_auto_reg else graph
    with context.clock.stage("init"):
        if recipe.has_auto_reg and plan.overlap:
            trained_on = graph_to_train_on(graph, recipe.n_cover)
        recipe = _resolve_auto_regularization(recipe, trained_on)
    if plan.n_init > 1:
        with context.clock.stage("selection"):
            recipe = best_start(plan, trained_on, points, recipe, context.progress)
    fit = fit_on_graph(trained_on, points, recipe, context)
    overlap = WIDE_OVERLAP * recipe.has_auto_reg if plan.overlap == "auto" else plan.overlap
    with context.clock.stage("spreading"):
        # This loss leaves overlaps thin.
        if overlap:
            cover = widened(fit.cover, graph, overlap)
            fit = replace(fit, cover=cover, graph=graph, is_learned=False)
        if plan.threshold == "auto":
            highest = WIDE_THRESHOLD if overlap else fit.threshold
            fit = replace(fit, threshold=connecting_threshold(fit.cover, fit.graph, highest))
    remedy = "Lower n_cover." if recipe.has_auto_reg else "loss='nerve' keeps them apart."
    warn_of_collapse(fit.cover, graph, fit.threshold, remedy)
    return fit


def _padded(fit: Fit, n_cover: int) -> Fit:
    """The fit with empty elements up to the size asked for, where the rows are too few."""
    if not (n_lacking := n_cover - fit.cover.n_cover):
        return fit
    cover = FuzzyCover(np.pad(fit.cover.memberships, [(0, 0), (0, n_lacking)]))
    return replace(fit, cover=cover, is_learned=False)


def _resolve_auto_regularization(recipe: Recipe, graph: Graph) -> Recipe:
    """For a weight of "auto": the `reg` that suits the graph, and a start with no tiny cluster."""
    if not recipe.has_auto_reg:
        return recipe
    # Each component is covered alone, and the largest stands for all.
    part = component_of(graph, 0)[1]
    share = math.ceil(recipe.n_cover * part.n_vertices / graph.n_vertices)
    eigenvalue = part._first_eigenpairs(min(share + 1, part.n_vertices))[0][-1]
    # Rounded, so that a checkpoint's record of the weights does not hang on the last digits.
    reg = float(f"{_SMOOTHING / recipe.n_cover / max(eigenvalue, 1e-6):.2g}")
    terms = {name: copy.copy(term) for name, term in recipe.terms.items()}
    for term in terms.values():
        term.weight = reg if term._is_auto else term.weight

    def init(
        graph: Graph, points: Points | None, n_cover: int, rng: np.random.Generator
    ) -> np.ndarray:
        clusters = initializers.first_clusters(recipe.init, graph, points, n_cover, rng)
        return initializers.without_tiny_clusters(graph, clusters, n_cover)

    return replace(recipe, terms=terms, init=init)
