"""Several starts, and the choice among them and their epochs. No target plays any part."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from lightning.pytorch import Callback, LightningModule, Trainer
from tqdm.auto import tqdm

from coverlearn._base import CoverlearnWarning, RunContext
from coverlearn.cover import Betti, FuzzyCover, betti_shares
from coverlearn.graph import Graph
from coverlearn.inputs import Points
from coverlearn.models import CoverModel
from coverlearn.plan import Plan
from coverlearn.training._callbacks import GradientNormStopping
from coverlearn.training._fit import fit_on_graph
from coverlearn.training._recipe import Recipe

# Where barcodes are read: densest about the usual stop, and early for a softened start.
_EPOCHS = (40, 55, 70, 110, 180, 300)
_EPOCHS_IF_SOFTENED = (2, 6, 15)
# The best nerve often comes a little after the stopping rule would have ended training.
_EXTRA_PATIENCE = 30


@dataclass(frozen=True)
class Candidate:
    recipe: Recipe
    shares: dict[Betti, float]


def best_start(
    plan: Plan, graph: Graph, points: Points | None, recipe: Recipe, progress: bool
) -> Recipe:
    """The recipe of the start and epoch that show the agreed Betti numbers for longest."""
    candidates = []
    for start in tqdm(_starts(recipe, plan.n_init), "Starts", disable=not progress):
        candidates += _candidates(plan, graph, points, start)
    return _best(candidates).recipe


def _starts(lone: Recipe, count: int) -> list[Recipe]:
    """The starts to try: the lone one, so that the choice is no worse, then two kinds in turn."""
    seeds = np.random.default_rng(lone.seed).integers(2**31, size=count).tolist()
    rule = lone.stopping
    later = rule and GradientNormStopping(rule.tolerance, rule.patience + _EXTRA_PATIENCE)
    short = min(lone.max_epochs, _EPOCHS_IF_SOFTENED[-1])
    kinds = replace(lone, is_softened=True, max_epochs=short), replace(lone, stopping=later)
    return [lone, *(replace(kinds[i % 2], seed=seed) for i, seed in enumerate(seeds[1:]))]


def _candidates(plan: Plan, graph: Graph, points: Points | None, start: Recipe) -> list[Candidate]:
    found = {}

    def read(epochs: int, memberships: np.ndarray) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CoverlearnWarning)
            bars = FuzzyCover(memberships).barcode(plan.max_dim, field=plan.field)
        found[epochs] = Candidate(replace(start, max_epochs=epochs), betti_shares(bars))

    snapshots = _Snapshots(read, _EPOCHS_IF_SOFTENED if start.is_softened else _EPOCHS)
    fit = fit_on_graph(graph, points, start, RunContext(callbacks=[snapshots]))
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
