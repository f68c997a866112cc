"""The one way from a plan and checked input to a result. Every front door takes it.

rows → graph → shape, with evidence → target → training → result

The paper's method has no target, and infers the shape only on request. `prepare` is the part
before training, which needs no torch.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from scipy.sparse import csgraph

from coverlearn._base import RunContext, Stopwatch, factory_of
from coverlearn._base.kernels import safe_after_fork
from coverlearn.clustering import Clusters, find_clusters
from coverlearn.cover import FuzzyCover, Target, one_hot, with_borders_in
from coverlearn.data import Dataset, orientation_named
from coverlearn.graph import (
    Graph,
    GraphBuilder,
    builder_for,
    cut_between,
    graph_of,
    sampled_graph_of,
)
from coverlearn.inference import (
    HoleSearch,
    InferredTopology,
    Orientation,
    Shape,
    infer,
    infer_on_series,
    oriented_if_possible,
)
from coverlearn.inputs import Input, Points
from coverlearn.plan import INFERRED_SIZES, Plan, Settings
from coverlearn.results import Placer, Result
from coverlearn.target import Start, build_target, start_on

if TYPE_CHECKING:
    from coverlearn.training import Recipe

__all__: list[str] = []

TargetMaker = Callable[[Plan, InferredTopology, Shape, Start, Stopwatch], Target]


@dataclass(frozen=True, eq=False)
class Task:
    """A plan and its data, checked against each other."""

    plan: Plan
    settings: Settings
    """What the plan was made from. They also say how the result is read and written."""
    data: Dataset
    given: Input
    """The data's coordinates, distances or weights."""

    def __post_init__(self) -> None:
        self.plan.check_size(self.data.n_points, getattr(self.builder, "n_neighbors", 0))
        _hole_search(self.plan)
        _orientation(self.plan.angles, self.data)

    @cached_property
    def builder(self) -> GraphBuilder:
        return builder_for(self.given, factory_of("graph", self.plan.graph)())

    @property
    def points(self) -> Points | None:
        return self.given.matrix if self.builder.has_coordinates else None


@dataclass(frozen=True, eq=False)
class Prepared:
    graph: Graph
    trained_on: Graph
    """The same graph, or on large data a coarser one."""
    topology: InferredTopology | None
    target: Target | None
    seconds: dict[str, float]


def run(task: Task, context: RunContext) -> Result:
    from coverlearn.training import recipe_from

    recipe = recipe_from(task.plan)
    return finish(task, recipe, prepare(task, context), context)


@safe_after_fork
def prepare(task: Task, context: RunContext, make_target: TargetMaker = build_target) -> Prepared:
    plan, clock = task.plan, context.clock
    if plan.method == "paper":
        with clock.stage("graph"):
            graph = graph_of(task.given, task.builder, context.cache)
        found = _infer(task, context)[0] if plan.infer and context.is_first else None
        return Prepared(graph, graph, found, None, clock.seconds)
    with clock.stage("graph"):
        graph = sampled_graph_of(task.given, task.builder, context.cache)._with_copies()
    with clock.stage("init"):
        start = start_on(graph, task.points, plan)
    if not context.is_first:
        return Prepared(graph, start.trained_on, None, None, clock.seconds)
    found, shape = _infer(task, context)
    target = make_target(plan, found, shape, start, clock)
    return Prepared(graph, start.trained_on, found, target, clock.seconds)


@safe_after_fork
def finish(task: Task, recipe: "Recipe", prepared: Prepared, context: RunContext) -> Result:
    """Train, and gather what was found."""
    from coverlearn.training import fit_paper_loss, fit_to_target

    plan, found, clock = task.plan, prepared.topology, context.clock
    clock.seconds |= prepared.seconds
    if plan.method == "paper":
        fit = fit_paper_loss(plan, recipe, prepared.graph, task.points, context)
    else:
        fit = fit_to_target(
            plan, recipe, prepared.target, prepared.trained_on, task.points, context
        )
        fit = replace(fit, graph=prepared.graph)
    cover = with_borders_in(fit.graph, fit.cover)._with_ids(task.data.row_ids)
    if found is not None and plan.sizing in INFERRED_SIZES:
        found = replace(found, cover=cover, threshold=fit.threshold)
    return Result(
        cover=cover,
        data=task.data,
        topology=oriented(found, plan.angles, task.data) if context.is_first else None,
        plan=plan,
        settings=plan.settled({**task.settings, "threshold": fit.threshold}),
        history=fit.model.history,
        _graph=fit.graph,
        _is_learned=fit.is_learned,
        _clusters=_clusters(plan, fit.graph, found, clock) if context.is_first else None,
        _model=fit.model,
        _placer=_placer(task, fit.graph, cover, fit.model if fit.is_learned else None),
        _clock=clock,
    )


def oriented(
    found: InferredTopology | None, angles: Settings, data: Dataset
) -> InferredTopology | None:
    """The answer with the zero and the direction that the settings under `angles` ask for."""
    named = _orientation(angles, data)
    return oriented_if_possible(found, named, angles["loop"] - 1) if named else found


def _orientation(angles: Settings, data: Dataset) -> dict[str, Any]:
    wishes = {key: angles[key] for key in ("zero", "towards", "times", "period")}
    if all(wish is None for wish in wishes.values()):
        return {}
    named = orientation_named(data, "angles.", **wishes)
    Orientation(**named)
    return named


def _hole_search(plan: Plan) -> HoleSearch:
    return HoleSearch(plan.max_dim, plan.field, plan.seed, plan.loops, plan.angles["scale"])


def _infer(task: Task, context: RunContext) -> tuple[InferredTopology, Shape]:
    search, limit = _hole_search(task.plan), task.plan.limits["max_entries"]
    with context.clock.stage("inference"):
        if task.data._series is not None:
            return infer_on_series(task.data._series, task.given, search)
        return infer(task.given, task.builder, search, context.progress, limit)


def _placer(task: Task, graph: Graph, cover: FuzzyCover, model: Any) -> Placer:
    return Placer(task.builder, task.given.matrix, graph.row_of_vertex, cover, model)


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
    part_of = csgraph.connected_components(found.cover.overlaps(found.threshold))[1]
    parts = one_hot(part_of[found.cover.labels[graph.row_of_vertex]], part_of.max() + 1)
    # A stray row goes with its neighbours, or the cut would make it a cluster of its own.
    return cut_between(graph, (graph.adjacency @ parts + 1e-6 * parts).argmax(axis=1))
