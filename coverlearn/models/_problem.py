"""What a model is built from, and how a plan becomes that."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import torch
from scipy import sparse

from coverlearn._base import InputError, factory_of
from coverlearn.cover import WIDE_OVERLAP, Target
from coverlearn.graph import Graph, GraphBuilder, component_of, content_key
from coverlearn.initializers import first_clusters, without_tiny_clusters
from coverlearn.inputs import Points
from coverlearn.losses import LossTerm, build_terms
from coverlearn.plan import DEFAULTS, Plan, paper_loss
from coverlearn.target import graph_to_train_on, start_overlap
from coverlearn.task import Prepared, Task

# reg × n_cover × the next eigenvalue. Elements stay apart under 4, and merge above 8.
_SMOOTHING = 2.0


@dataclass(frozen=True, eq=False)
class Problem:
    """What a model is built from. Rows everywhere are the graph's vertices.

    A `CoverDataModule` makes one. One that you make from these four fields has the paper's loss.
    """

    graph: Graph
    """The `Graph` whose vertices are covered."""
    n_cover: int
    """The number of elements."""
    points: Points | None
    """The coordinates, or None if the data has none."""
    clusters: np.ndarray
    """The starting element of each vertex."""
    _terms: Mapping[str, LossTerm] = field(
        default_factory=lambda: build_terms(paper_loss(DEFAULTS["reg"]))
    )
    _optimizer: Callable[..., torch.optim.Optimizer] = torch.optim.Adam
    _threshold: float = 0.5
    _is_softened: bool = False
    """Whether the matrix starts with wide overlaps, as some of several starts do."""
    _overlap: float = WIDE_OVERLAP
    _target: Target | None = None
    _scheduler: partial[Any] | None = None
    _builder: GraphBuilder | None = None
    _stands_for: str | None = None
    """The `_key` of the problem that a model was trained on, if this has only its sizes."""

    def __repr__(self) -> str:
        return f"Problem({self.graph!r}, n_cover={self.n_cover})"

    @cached_property
    def _key(self) -> str:
        """A digest of the data, the start and the loss."""
        weights = {name: term.weight for name, term in self._terms.items() if term.weight}
        parts = self.graph._key, self.n_cover, self.clusters, weights
        return self._stands_for or content_key(*parts)

    @property
    def _has_auto_reg(self) -> bool:
        return _has_auto_reg(self._terms)

    def _links(self, new: Points) -> sparse.csr_array:
        """The weights from new rows to the vertices."""
        if self._builder is None:
            raise InputError("Placing rows by their neighbours needs a CoverDataModule's problem.")
        if self.points is None:
            return self._builder.links(new, self.graph.row_of_vertex, new)
        return self._builder.links(self.points, np.arange(self.graph.n_vertices), new)


def problem_for(task: Task, prepared: Prepared) -> Problem:
    problem = problem_on(prepared.trained_on, task.plan, task.points, prepared.target)
    return replace(problem, _builder=task.builder)


def problem_on(
    graph: Graph, plan: Plan, rows: Points | None = None, target: Target | None = None
) -> Problem:
    """The plan's problem on a built graph. `rows` are the data's coordinates, if it has any."""
    terms, n_cover = build_terms(plan.loss), plan.n_cover or 1
    if plan.method == "paper" and _has_auto_reg(terms):
        graph = graph._with_copies()
        graph = graph_to_train_on(graph, n_cover) if plan.overlap else graph
    problem = Problem(
        graph,
        target.start.shape[1] if target else n_cover,
        None if rows is None else rows[graph.row_of_vertex],
        target.clusters if target else np.empty(0, np.int64),
        _with_auto_reg_resolved(terms, graph, n_cover),
        factory_of("optimizer", plan.optimizer),
        _threshold=0.5 if plan.threshold == "auto" else plan.threshold,
        _overlap=start_overlap(plan.overlap),
        _target=target,
        _scheduler=factory_of("scheduler", plan.scheduler) if plan.scheduler else None,
    )
    return problem if target else with_start(problem, plan, plan.seed)


def with_start(problem: Problem, plan: Plan, seed: int) -> Problem:
    """The problem with the clusters that the plan's `init` finds from a seed."""
    graph, n_cover = problem.graph, problem.n_cover
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        init = factory_of("init", plan.init)
        clusters = first_clusters(init, graph, problem.points, n_cover, seed)
    if problem._has_auto_reg:
        clusters = without_tiny_clusters(graph, clusters, n_cover).astype(np.int64)
    return replace(problem, clusters=clusters)


def toy_problem(n_cover: int, n_rows: int, n_features: int, key: str | None = None) -> Problem:
    """A problem of some sizes and no loss, from which a model can be built but not trained."""
    points = np.random.default_rng(0).normal(size=(n_rows, n_features))
    graph, clusters = Graph(np.eye(n_rows, k=1)), np.arange(n_rows) % n_cover
    return Problem(graph, n_cover, points, clusters, {}, _stands_for=key)


def _has_auto_reg(terms: Mapping[str, LossTerm]) -> bool:
    return any(term._is_auto for term in terms.values())


def _with_auto_reg_resolved(
    terms: dict[str, LossTerm], graph: Graph, n_cover: int
) -> dict[str, LossTerm]:
    """The terms, with the `reg` that suits the graph for each weight of "auto"."""
    if not _has_auto_reg(terms):
        return terms
    # Each component is covered alone, and the largest stands for all.
    part = component_of(graph, 0)[1]
    share = math.ceil(n_cover * part.n_vertices / graph.n_vertices)
    eigenvalue = part._first_eigenpairs(min(share + 1, part.n_vertices))[0][-1]
    # Rounded, so that a checkpoint's record of the weights does not hang on the last digits.
    reg = float(f"{_SMOOTHING / n_cover / max(eigenvalue, 1e-6):.2g}")
    terms = {name: copy.copy(term) for name, term in terms.items()}
    for term in terms.values():
        term.weight = reg if term._is_auto else term.weight
    return terms
