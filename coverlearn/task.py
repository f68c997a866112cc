"""From a plan and checked input to all that training needs. None of it takes torch.

rows → graph → shape, with evidence → target

The paper's method has no target, and infers the shape only on request.
"""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import InputError, RunContext, Stopwatch, check_choice, factory_of
from coverlearn._base.kernels import safe_after_fork, thread_count
from coverlearn._roots import check_root
from coverlearn.cover import Target
from coverlearn.data import Dataset, orientation_named, without_rows
from coverlearn.graph import (
    Graph,
    GraphBuilder,
    builder_for,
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
from coverlearn.initializers import BY_NAME
from coverlearn.inputs import ADJACENCY, Input, Points
from coverlearn.plan import Plan, Settings
from coverlearn.target import Start, build_target, start_on

__all__: list[str] = []

# Fewer have no graph to speak of.
_FEWEST_ROWS_ON_A_SIDE = 5
# From here on, clustering takes about as long as inference leaves a core idle.
_FEWEST_TO_START_ASIDE = 20_000
_GRAPHS = {"umap": "UmapGraph", "knn": "KnnGraph", "precomputed": "PrecomputedGraph"}
TargetMaker = Callable[[Plan, InferredTopology, Shape, Start, Stopwatch], Target]


@dataclass(frozen=True, eq=False)
class Split:
    """The whole of the data, and which of its rows are held out of training."""

    data: Dataset
    matrix: Points
    """Every row as a new one is given: of distances or weights, those to the training rows."""
    rows: np.ndarray
    among_themselves: Points
    """The held-out rows as a data set of their own."""


@dataclass(frozen=True, eq=False)
class Task:
    """A plan and its data, checked against each other."""

    plan: Plan
    settings: Settings
    """What the plan was made from. They also say how the result is read and written."""
    data: Dataset
    given: Input
    """The data's coordinates, distances or weights."""
    split: Split | None = None
    """If rows are held out, `data` and `given` are without them."""

    @classmethod
    def of(cls, plan: Plan, settings: Settings, data: Dataset, given: Input) -> "Task":
        """The task for the whole of the data, with the plan's share of the rows held out."""
        whole = cls(plan, settings, data, given)
        if not plan.val_fraction:
            return whole
        rows, is_pairwise = _rows_to_hold_out(whole), whole.points is None
        kept = np.setdiff1d(np.arange(data.n_points), rows)
        matrix, held = given.matrix, given.matrix[rows]
        if is_pairwise:
            matrix, held = matrix[:, kept], held[:, rows]
        rest = without_rows(data, rows, is_pairwise)
        names = None if is_pairwise else given.column_names
        training = replace(given, matrix=matrix[kept], row_ids=None, column_names=names)
        return cls(plan, settings, rest, training, Split(data, matrix, rows, held))

    def __post_init__(self) -> None:
        self.plan.check_size(self.data.n_points, getattr(self.builder, "n_neighbors", 0))
        _hole_search(self.plan)
        _orientation(self.plan.angles, self.data)
        check_root(self.settings.get("root"), (self.split or self).data)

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


def settings_for(
    given: Input, graph: str, init: Any, loss: Any, **neighborhood: Any
) -> dict[str, Any]:
    """The config's nodes for the arguments that the doors from Python share.

    Of a dict of changed terms, `loss` is the name of the loss that it changes. `neighborhood` has
    the arguments of a graph that is built from neighbours.
    """
    graph = "precomputed" if given.is_graph else graph
    node = node_for("graph", graph, "graph", _GRAPHS)
    if graph != "precomputed":
        node |= neighborhood
    if isinstance(loss, Mapping):
        loss = "nerve" if "nerve" in loss else "paper"
    start = (
        init if callable(init) else node_for("init", init, "initializers", {n: n for n in BY_NAME})
    )
    return {"graph": node, "init": start, "loss": "auto" if loss is None else loss}


def node_for(key: str, name: Any, module: str, names: Mapping[str, str]) -> dict[str, Any]:
    """The config node for one of our parts by its name."""
    return {"_target_": f"coverlearn.{module}.{names[check_choice(key, name, names)]}"}


def _rows_to_hold_out(task: Task) -> np.ndarray:
    if task.data._series is not None:
        raise InputError("val_fraction cannot be used on a time series, whose windows overlap.")
    n_rows, fraction, matrix = task.data.n_points, task.plan.val_fraction, task.given.matrix
    order = np.random.default_rng(task.plan.seed).permutation(n_rows)
    rows, kept = np.split(order, [round(fraction * n_rows)])
    if task.points is None and (task.builder.metric == ADJACENCY or sparse.issparse(matrix)):
        # A row with no link to a training row could not be placed.
        rows = rows[(matrix[rows][:, kept] != 0).sum(axis=1) > 0]
    if min(len(rows), n_rows - len(rows)) < _FEWEST_ROWS_ON_A_SIDE:
        raise InputError(
            f"val_fraction={fraction:g} holds out {len(rows)} of {n_rows} rows. Each side needs at "
            f"least {_FEWEST_ROWS_ON_A_SIDE}."
        )
    return np.sort(rows)


@safe_after_fork
def prepare(task: Task, context: RunContext, make_target: TargetMaker = build_target) -> Prepared:
    plan, clock = task.plan, context.clock
    if plan.method == "paper":
        with clock.stage("graph"):
            graph = graph_of(task.given, task.builder, context.cache)
        found = _infer(task, graph, context)[0] if plan.infer and context.is_first else None
        return Prepared(graph, graph, found, None, clock.seconds)
    with clock.stage("graph"):
        graph = sampled_graph_of(task.given, task.builder, context.cache)._with_copies()

    def timed_start() -> Start:
        with clock.stage("init"):
            return start_on(graph, task.points, plan)

    with ThreadPoolExecutor(1) as aside:
        started = aside.submit(timed_start).result if _starts_aside(task, graph) else timed_start
        inferred = _infer(task, graph, context) if context.is_first else None
        start = started()
    if inferred is None:
        return Prepared(graph, start.trained_on, None, None, clock.seconds)
    found, shape = inferred
    target = make_target(plan, found, shape, start, clock)
    return Prepared(graph, start.trained_on, found, target, clock.seconds)


def _starts_aside(task: Task, graph: Graph) -> bool:
    """Whether to make the start in a thread beside inference.

    On small data it is mostly an import of scikit-learn, which would only delay the printed shape.
    Under other metrics inference may import that too, and two threads that do can deadlock.
    """
    is_plain = task.builder.metric == "euclidean" and isinstance(task.points, np.ndarray)
    return is_plain and graph.n_vertices > _FEWEST_TO_START_ASIDE and thread_count() > 1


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


def _infer(task: Task, graph: Graph, context: RunContext) -> tuple[InferredTopology, Shape]:
    search, limit = _hole_search(task.plan), task.plan.limits["max_entries"]
    with context.clock.stage("inference"):
        if task.data._series is not None:
            found, shape = infer_on_series(task.data._series, task.given, search)
        else:
            found, shape = infer(task.given, task.builder, search, context.progress, limit, graph)
    if context.on_topology:
        context.on_topology(found)
    return found, shape
