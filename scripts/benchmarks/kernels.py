"""The parts of a fit, each beside a plain form or an outside library."""

import statistics
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import gudhi
import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from scipy import sparse

from coverlearn.data import load_dataset
from coverlearn.graph import Graph, UmapGraph, nearest_neighbors
from coverlearn.losses import Topology, build_terms, mean_variation, plain_mean_variation
from coverlearn.models import CoverDataModule, CoverModel, problem_on, training_memberships
from coverlearn.plan import make_plan, paper_loss
from coverlearn.training import Fit, GradientNormStopping, fit_model, recipe_from, threads_for
from scripts.benchmarks.timing import Rows, duration, faster, median_seconds, seconds

N_COVER = {"sphere2": 5, "human": 19, "dynamical": 52, "mnist": 15}
# About half of the epochs that the default stopping rule allows on human and MNIST.
MID_TRAINING = 20


def paper_fit(graph: Graph, n_cover: int, **changes: Any) -> Fit:
    plan = make_plan({"n_cover": n_cover})
    data = CoverDataModule._of(problem_on(graph, plan))
    return fit_model(data, replace(recipe_from(plan), **changes))


@cache
def _graph(name: str) -> Graph:
    return UmapGraph().build(load_dataset(name).points)


@cache
def _mid_training(name: str) -> CoverModel:
    return paper_fit(_graph(name), N_COVER[name], max_epochs=MID_TRAINING).model


def _memberships(name: str) -> torch.Tensor:
    return training_memberships(_mid_training(name).logits())[0].detach().requires_grad_()


def edge_losses() -> Rows:
    graph, memberships = _graph("mnist"), _memberships("mnist")

    def both_terms(variation: Callable[..., torch.Tensor]) -> None:
        geometry = variation(memberships, graph, 1).square().mean()
        torch.autograd.grad(geometry + variation(memberships, graph, 2).mean(), memberships)

    ours = median_seconds(partial(both_terms, mean_variation), 30)
    plain = median_seconds(partial(both_terms, plain_mean_variation), 5)
    yield faster("Edge losses, forward and backward, mnist", ours, "plain PyTorch", plain)


def h0() -> Rows:
    for name in ("human", "mnist"):
        graph, memberships = _graph(name), _memberships(name)
        with threads_for(memberships.numel()):
            ours = median_seconds(partial(_topology_step, memberships, graph), 30)
        work = f"H0 with big steps, epoch {MID_TRAINING}, {name}"
        by_gudhi = sum(_gudhi_seconds(graph, column) for column in memberships.detach().numpy().T)
        yield faster(work, ours, "gudhi, loading not counted,", by_gudhi)
        without = replace(
            _mid_training(name).problem, _terms=build_terms(paper_loss(10.0) | {"topology": 0})
        )
        rest = statistics.median(_bare_epochs(type(_mid_training(name))(without), 40))
        yield "", "", f"the rest of the epoch {duration(rest)}", f"{ours / rest:.2f} of it"


def _topology_step(memberships: torch.Tensor, graph: Graph) -> None:
    torch.autograd.grad(Topology()(memberships, graph), memberships)


def _gudhi_seconds(graph: Graph, values: np.ndarray) -> float:
    ends = np.array(sparse.triu(graph.adjacency).nonzero())
    tree = gudhi.SimplexTree()
    tree.insert_batch(np.arange(len(values))[None], -values)
    tree.insert_batch(ends, -values[ends].min(axis=0))
    return seconds(tree.compute_persistence)


def _bare_epochs(model: CoverModel, count: int) -> list[float]:
    """The module's own step and optimiser, with no Trainer, hook or history."""
    optimizer = model.configure_optimizers()

    def step() -> None:
        optimizer.zero_grad()
        model.training_step(0, 0).backward()
        optimizer.step()

    with threads_for(model.problem.graph.n_vertices * model.problem.n_cover):
        return [seconds(step) for _ in range(count)]


class _Clock(Callback):
    def __init__(self) -> None:
        self.ticks: list[float] = []

    def on_train_epoch_end(self, trainer: Trainer, model: LightningModule) -> None:
        self.ticks.append(time.perf_counter())


def epoch() -> Rows:
    for name in ("sphere2", "human", "mnist"):
        rule, n_epochs = GradientNormStopping(tolerance=0), 60
        through_lightning, bare = [], []
        # In turns, so that a drift in the machine's speed meets both alike.
        for _ in range(5):
            clock = _Clock()
            options = {"max_epochs": n_epochs, "stopping": rule, "callbacks": [clock]}
            model = paper_fit(_graph(name), N_COVER[name], **options).model
            through_lightning += np.diff(clock.ticks).tolist()
            bare += _bare_epochs(type(model)(model.problem), n_epochs)[1:]
        ours, other = statistics.median(through_lightning), statistics.median(bare)
        work = f"An epoch through Lightning, {name}"
        yield work, duration(ours), f"a bare loop {duration(other)}", f"{ours / other:.2f}× as long"


def nerve() -> Rows:
    cover = paper_fit(_graph("dynamical"), 52).cover
    ours = median_seconds(partial(cover.nerve, 3, floor=0), 3)
    by_gudhi = median_seconds(cover.nerve(3, floor=0).barcode, 3)
    yield faster("Whole nerve, dynamical, k = 52", ours, "gudhi's loading and reduction", by_gudhi)

    points = load_dataset("torus", n_points=20_000).points
    cover = paper_fit(UmapGraph().build(points), 300, max_epochs=50).cover
    cut = seconds(partial(cover.barcode, 2, floor=np.exp(-3)))
    yield "Barcode to degree 2, cut at scale 3, torus of 20,000, k = 300", duration(cut), "", ""


def neighbors() -> Rows:
    points = load_dataset("mnist").points
    found = {}

    def search(method: str) -> None:
        found[method] = nearest_neighbors(points, None, 15, "euclidean", method)[0][:, 1:]

    ours, exact = median_seconds(partial(search, "auto"), 1), seconds(partial(search, "exact"))
    recall = (found["exact"][:, :, None] == found["auto"][:, None]).any(axis=2).mean()
    yield faster(f"Neighbours, mnist, recall {recall:.3f}", ours, "exact search", exact)
