"""Training by each of the two methods, with what comes just before and after it."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from lightning.pytorch import Callback, LightningModule, Trainer
from tqdm.auto import tqdm

from coverlearn._base import CoverlearnWarning, RunContext, warn
from coverlearn.cover import (
    WIDE_OVERLAP,
    WIDE_THRESHOLD,
    Betti,
    FuzzyCover,
    betti_shares,
    connecting_threshold,
    warn_of_collapse,
    widened,
)
from coverlearn.graph import Graph
from coverlearn.models import CoverDataModule, CoverModel, Problem, problem_for, with_start
from coverlearn.plan import Plan
from coverlearn.task import Prepared, Task
from coverlearn.training._callbacks import GradientNormStopping
from coverlearn.training._fit import Fit, fit_model
from coverlearn.training._recipe import Recipe
from coverlearn.training._trainer import broadcast, isolated_torch_state

# Where barcodes are read: densest about the usual stop, and early for a softened start.
_EPOCHS = (40, 55, 70, 110, 180, 300)
_EPOCHS_IF_SOFTENED = (2, 6, 15)
# The best nerve often comes a little after the stopping rule would have ended training.
_EXTRA_PATIENCE = 30


@isolated_torch_state()
def learn_cover(task: Task, recipe: Recipe, prepared: Prepared, context: RunContext) -> Fit:
    """Train by the plan's method.

    Where the start is to be chosen, quiet trials come first. The chosen one is then run again in
    the open, so that its logs and checkpoint are those of any other fit.
    """
    plan = task.plan
    if plan.method == "nerve":
        # Under DDP only the first process has made it.
        prepared = replace(prepared, target=broadcast(prepared.target, recipe.trainer))
    with context.clock.stage("init"):
        problem = problem_for(task, prepared)
    if plan.n_init > 1:
        with context.clock.stage("selection"):
            problem, chosen = _best_start(plan, problem, recipe, context.progress)
        recipe = replace(chosen, callbacks=recipe.callbacks)
    fit = fit_model(CoverDataModule._of(problem, task), recipe, context)
    if problem._target is None:
        return _as_a_picture(fit, plan, prepared.graph, context)
    if context.is_first and (n_wrong := problem._target.n_mismatches(fit.cover, fit.threshold)):
        warn(
            f"After {fit.epochs} epochs the nerve differs from its target by {n_wrong} simplices, "
            "so it may not have the data's shape. Train longer, or use the matrix model."
        )
    fit = replace(fit, graph=prepared.graph)
    return _padded(fit, plan.n_cover or 1) if plan.has_fixed_columns else fit


def _as_a_picture(fit: Fit, plan: Plan, graph: Graph, context: RunContext) -> Fit:
    """A fit of the paper's loss, with the overlaps and the threshold that the plan asks for."""
    has_auto_reg = fit.model.problem._has_auto_reg
    graph = graph._with_copies() if has_auto_reg else graph
    overlap = WIDE_OVERLAP * has_auto_reg if plan.overlap == "auto" else plan.overlap
    with context.clock.stage("spreading"):
        # This loss leaves overlaps thin.
        if overlap:
            cover = widened(fit.cover, graph, overlap)
            fit = replace(fit, cover=cover, graph=graph, is_learned=False)
        if plan.threshold == "auto":
            highest = WIDE_THRESHOLD if overlap else fit.threshold
            fit = replace(fit, threshold=connecting_threshold(fit.cover, fit.graph, highest))
    remedy = "Lower n_cover." if has_auto_reg else "loss='nerve' keeps them apart."
    warn_of_collapse(fit.cover, graph, fit.threshold, remedy)
    return fit


def _padded(fit: Fit, n_cover: int) -> Fit:
    """The fit with empty elements up to the size asked for, where the rows are too few."""
    if not (n_lacking := n_cover - fit.cover.n_cover):
        return fit
    cover = FuzzyCover(np.pad(fit.cover.memberships, [(0, 0), (0, n_lacking)]))
    return replace(fit, cover=cover, is_learned=False)


@dataclass(frozen=True)
class Candidate:
    problem: Problem
    recipe: Recipe
    shares: dict[Betti, float]


def _best_start(
    plan: Plan, problem: Problem, recipe: Recipe, progress: bool
) -> tuple[Problem, Recipe]:
    """The start and the epochs that show the agreed Betti numbers for longest.

    The lone start is tried first, so that the choice is no worse, and then two kinds in turn.
    """
    lone, rule = replace(recipe, callbacks=()), recipe.stopping
    later = rule and GradientNormStopping(rule.tolerance, rule.patience + _EXTRA_PATIENCE)
    short = replace(lone, max_epochs=min(lone.max_epochs, _EPOCHS_IF_SOFTENED[-1]))
    seeds = np.random.default_rng(lone.seed).integers(2**31, size=plan.n_init).tolist()
    candidates = []
    for index, seed in enumerate(tqdm(seeds, "Starts", disable=not progress)):
        start, trial = problem, lone
        if index:
            start = replace(with_start(problem, plan, seed), _is_softened=bool(index % 2))
            trial = replace(short if index % 2 else replace(lone, stopping=later), seed=seed)
        candidates += _candidates(plan, start, trial)
    best = _best(candidates)
    return best.problem, best.recipe


def _candidates(plan: Plan, start: Problem, recipe: Recipe) -> list[Candidate]:
    found = {}

    def read(epochs: int, memberships: np.ndarray) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CoverlearnWarning)
            bars = FuzzyCover(memberships).barcode(plan.max_dim, field=plan.field)
        found[epochs] = Candidate(start, replace(recipe, max_epochs=epochs), betti_shares(bars))

    snapshots = _Snapshots(read, _EPOCHS_IF_SOFTENED if start._is_softened else _EPOCHS)
    fit = fit_model(CoverDataModule._of(start), recipe, RunContext(callbacks=[snapshots]))
    if fit.epochs not in found:
        read(fit.epochs, fit.cover.memberships)
    return list(found.values())


def _best(candidates: list[Candidate]) -> Candidate:
    votes: Counter[Betti] = Counter()
    for candidate in candidates:
        votes.update(candidate.shares)
    agreed = votes.most_common(1)[0][0]
    return max(candidates, key=lambda candidate: candidate.shares.get(agreed, 0.0))


class _Snapshots(Callback):
    def __init__(self, read: Callable[[int, np.ndarray], None], epochs: tuple[int, ...]) -> None:
        self._read, self._epochs = read, epochs

    def on_train_epoch_end(self, trainer: Trainer, model: LightningModule) -> None:
        assert isinstance(model, CoverModel)
        if (epochs := len(model.history["loss/total"])) in self._epochs:
            self._read(epochs, model.memberships())
