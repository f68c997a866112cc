"""The one way from a task to a result. Every front door takes it.

rows → graph → shape → target (`task.prepare`) → training → result
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from coverlearn._base import RunContext, Stopwatch
from coverlearn._base.kernels import safe_after_fork
from coverlearn._roots import rooted_if_possible
from coverlearn.clustering import Clusters, find_clusters
from coverlearn.cover import one_hot, with_borders_in
from coverlearn.graph import Graph, cut_between
from coverlearn.inference import InferredTopology
from coverlearn.plan import INFERRED_SIZES, Plan
from coverlearn.results import Placer, Result, Validation
from coverlearn.task import Prepared, Task, oriented, prepare

if TYPE_CHECKING:
    from coverlearn.training import Fit, Recipe

__all__: list[str] = []


def run(task: Task, context: RunContext) -> Result:
    from coverlearn.training import recipe_from

    recipe = recipe_from(task.plan)
    return finish(task, recipe, prepare(task, context), context)


@safe_after_fork
def finish(task: Task, recipe: "Recipe", prepared: Prepared, context: RunContext) -> Result:
    """Train, and gather what was found."""
    from coverlearn.training import learn_cover

    plan, found, clock = task.plan, prepared.topology, context.clock
    clock.seconds |= prepared.seconds
    fit = learn_cover(task, recipe, prepared, context)
    cover = with_borders_in(fit.graph, fit.cover)._with_ids(task.data.row_ids)
    if found is not None and plan.sizing in INFERRED_SIZES:
        found = replace(found, cover=cover, threshold=fit.threshold)
    if context.is_first:
        found = oriented(found, plan.angles, task.data)
        whole = (task.split.data, task.split.rows) if task.split else (task.data, ())
        found = rooted_if_possible(found, task.settings.get("root"), *whole)
    model = fit.model if fit.is_learned else None
    placer = Placer(task.builder, task.given.matrix, fit.graph.row_of_vertex, cover, model)
    return Result(
        cover=cover,
        data=task.data,
        topology=found,
        plan=plan,
        settings=plan.settled({**task.settings, "threshold": fit.threshold}),
        history=fit.model.history,
        _graph=fit.graph,
        _is_learned=fit.is_learned,
        _clusters=_clusters(plan, fit.graph, found, clock) if context.is_first else None,
        _model=fit.model,
        _placer=placer,
        _validation=_validation(task, fit, placer),
        _clock=clock,
    )


def _validation(task: Task, fit: "Fit", placer: Placer) -> Validation | None:
    """The held-out rows in the finished cover, which may have been spread since training."""
    if task.split is None or fit.held_out is None:
        return None
    memberships = placer.place(task.split.matrix[task.split.rows])
    scores = fit.model.eval()._validated(fit.held_out.cpu())
    scores |= fit.held_out.scores(memberships[fit.held_out.rows], fit.threshold)
    return Validation(task.split.data, task.split.rows, memberships, scores)


def _clusters(
    plan: Plan, graph: Graph, found: InferredTopology | None, clock: Stopwatch
) -> Clusters | None:
    if plan.clusters is None:
        return None
    with clock.stage("clusters"):
        count = None if plan.clusters == "auto" else plan.clusters
        return find_clusters(_by_component(graph, found), count, None, plan.seed)[0]


def _by_component(graph: Graph, found: InferredTopology | None) -> Graph:
    """The graph cut between the inferred components, so that no cluster lies across two."""
    if found is None or found.betti[0] == 1:
        return graph
    part_of = np.zeros(found.cover.n_points, int)
    for part, split in enumerate(found.splits, 1):
        part_of[split.rows] = part
    parts = one_hot(part_of[graph.row_of_vertex], found.betti[0])
    # A stray row goes with its neighbours, or the cut would make it a cluster of its own.
    return cut_between(graph, (graph.adjacency @ parts + 1e-6 * parts).argmax(axis=1))
