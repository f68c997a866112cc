"""A data set as Lightning takes it: the problem to train on, and rows held out to validate on."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

import numpy as np
from lightning.pytorch import LightningDataModule
from torch import nn

from coverlearn._base import CoverlearnWarning, InputError, RunContext, seed_from
from coverlearn.cover import FuzzyCover, Target, torn_share
from coverlearn.data import Dataset, dataset_of, input_of
from coverlearn.graph import graph_of
from coverlearn.initializers import Initializer
from coverlearn.inputs import ADJACENCY, Input, Points, check_whole_input
from coverlearn.losses import begun
from coverlearn.models._problem import Problem, problem_for
from coverlearn.plan import make_plan
from coverlearn.task import Task, prepare, settings_for

# Round bounds on the work of each epoch's validation, and on the memory of a block.
_MOST_ROWS_VALIDATED = _BLOCK_ROWS = 20_000


class HeldOut(nn.Module):
    """The one batch of validation: held-out rows with a graph and loss terms of their own.

    Each takes its start, which some terms hold it to, from its nearest training row.
    """

    def __init__(self, task: Task, problem: Problem) -> None:
        super().__init__()
        split = task.split
        assert split is not None
        order = np.random.default_rng(0).permutation(len(split.rows))
        chosen = np.sort(order[:_MOST_ROWS_VALIDATED])
        own = split.among_themselves[chosen]
        own = own[:, chosen] if task.points is None else own
        with warnings.catch_warnings():
            # That they are fewer than a neighbourhood is no news about the data.
            warnings.simplefilter("ignore", CoverlearnWarning)
            self.graph = graph_of(Input(own, task.given.is_graph), task.builder)
        self.rows = chosen[self.graph.row_of_vertex]
        """Which of the held-out rows each vertex is."""
        self.points = split.matrix[split.rows[self.rows]]
        self.links = problem._links(self.points)
        nearest, self.target = self.links.argmax(axis=1), None
        if target := problem._target:
            facet_of = None if target.facet_of is None else target.facet_of[nearest]
            self.target = Target(target.complex, target.start[nearest], facet_of)
        clusters = problem.clusters[nearest]
        self.terms = begun(problem._terms, self.graph, clusters, problem.n_cover, self.target)

    def scores(self, by_vertex: np.ndarray, threshold: float) -> dict[str, float]:
        cover = FuzzyCover._of_vertices(by_vertex, self.graph.vertex_of_row)
        scores = {"torn_share": torn_share(cover, self.graph, threshold)}
        if self.target is not None:
            n_wrong = self.target.n_mismatches(cover, threshold)
            scores |= {"nerve_is_target": float(not n_wrong), "nerve_mismatches": float(n_wrong)}
        return scores


class CoverDataModule(LightningDataModule):
    """A data set, with its graph, its start and its loss, for a `Trainer` of your own.

    Build a model from `problem`, and give both to `Trainer.fit`. Held-out rows take no part in the
    graph, the inference or the start. `Trainer.predict` gives all rows' memberships, in order.

    Args:
        X: A `Dataset`, or anything that `ShapeDiscover.fit` takes.
        n_cover: The number of elements, as for `ShapeDiscover`. None is about 15.
        loss: "nerve", "paper", or a dict of changed terms, as for `ShapeDiscover`.
        val_fraction: The share of the rows to hold out, at random, and to validate on. None is
            what a `Dataset` was read with, and otherwise 0.
        n_neighbors: The size of a neighbourhood, the point itself counted.
        metric: A distance's name, or "precomputed" for a matrix of distances.
        graph: "umap", "knn", or "precomputed" when X is an adjacency matrix.
        init: The first clustering, by name or as a function.
        reg: The weight of the paper's geometry and regularity terms, or "auto".
        max_dim: The highest degree of homology that inference looks at.
        random_state: Decides the held-out rows and the start; torch's seed decides the weights.

    Attributes:
        problem: The `Problem` of the training rows.
        topology: What inference found in them under the nerve loss; else None.
        val_rows: The positions in X of the held-out rows.
    """

    def __init__(
        self,
        X: Any,
        n_cover: int | Literal["auto", "smallest"] | None = None,
        *,
        loss: str | Mapping[str, Any] = "nerve",
        val_fraction: float | None = None,
        n_neighbors: int = 15,
        metric: str = "euclidean",
        graph: str = "umap",
        init: str | Initializer = "spectral",
        reg: float | Literal["auto"] = 10.0,
        max_dim: int = 2,
        random_state: Any = 0,
    ) -> None:
        kind = ADJACENCY if graph == "precomputed" else metric
        given = input_of(X, kind) if isinstance(X, Dataset) else check_whole_input(X, kind)
        data = X if isinstance(X, Dataset) else dataset_of(given)
        val_fraction = data._val_fraction if val_fraction is None else val_fraction
        settings = settings_for(given, graph, init, loss, n_neighbors=n_neighbors, metric=metric)
        settings |= {"n_cover": n_cover, "reg": reg, "max_dim": max_dim}
        settings |= {"val_fraction": val_fraction, "seed": seed_from(random_state)}
        plan = make_plan(settings, loss if isinstance(loss, Mapping) else None)
        task = Task.of(plan, settings, data, given)
        prepared = prepare(task, RunContext())
        self._set_up(problem_for(task, prepared), task)
        self.topology = prepared.topology

    @classmethod
    def _of(cls, problem: Problem, task: Task | None = None) -> "CoverDataModule":
        """The module for a problem that the pipeline has made. Without a task it only trains."""
        data = cls.__new__(cls)
        data._set_up(problem, task)
        return data

    def _set_up(self, problem: Problem, task: Task | None) -> None:
        super().__init__()
        split = task and task.split
        self.problem = problem
        self.val_rows = split.rows if split else np.empty(0, np.int64)
        self._matrix: Points | None = split.matrix if split else task and task.given.matrix
        self._held_out = HeldOut(task, problem) if task and split else None
        if self._held_out is None:
            # Lightning's sign that there is no validation.
            self.val_dataloader = None  # type: ignore[assignment, method-assign]

    def setup(self, stage: str) -> None:
        assert self.trainer is not None
        model = self.trainer.lightning_module
        if not isinstance(problem := getattr(model, "problem", None), Problem):
            raise InputError(
                f"A CoverDataModule feeds a CoverModel, not a {type(model).__name__}. For a "
                "module with a CoverLayer, use a DataLoader of your own."
            )
        if stage != "predict" and problem._key != self.problem._key:
            raise InputError(
                "The model was built for other data, another start or another loss. Build it from "
                "this CoverDataModule's problem."
            )

    def train_dataloader(self) -> Iterable[int]:
        """The model's own steps: each is over the whole graph, or draws its mini-batch from it."""
        assert self.trainer is not None
        return self.trainer.lightning_module.train_dataloader()

    def val_dataloader(self) -> Iterable[Any]:
        return _Batches([self._held_out])

    def predict_dataloader(self) -> Iterable[Any]:
        matrix = self._matrix
        assert matrix is not None
        starts = range(0, matrix.shape[0], _BLOCK_ROWS)
        return _Batches([matrix[start : start + _BLOCK_ROWS] for start in starts])


class _Batches:
    """Batches that are made already. Lightning would take a list for one of several loaders."""

    def __init__(self, batches: list[Any]) -> None:
        self._batches = batches

    def __iter__(self) -> Iterator[Any]:
        return iter(self._batches)

    def __len__(self) -> int:
        return len(self._batches)
