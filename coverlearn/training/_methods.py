"""Training by each of the two methods, with what comes just before and after it."""

import copy
import math
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from lightning.pytorch import Callback, LightningModule, Trainer
from tqdm.auto import tqdm

from coverlearn import initializers
from coverlearn._base import CoverlearnWarning, RunContext, warn
from coverlearn.cover import (
    WIDE_OVERLAP,
    WIDE_THRESHOLD,
    Betti,
    FuzzyCover,
    Target,
    betti_shares,
    connecting_threshold,
    warn_of_collapse,
    widened,
)
from coverlearn.graph import Graph, component_of
from coverlearn.inputs import Points
from coverlearn.models import CoverModel
from coverlearn.plan import Plan
from coverlearn.target import graph_to_train_on
from coverlearn.training._callbacks import GradientNormStopping
from coverlearn.training._fit import Fit, fit_on_graph
from coverlearn.training._recipe import Recipe
from coverlearn.training._trainer import broadcast, isolated_torch_state

# reg × n_cover × the next eigenvalue. Elements stay apart under 4, and merge above 8.
_SMOOTHING = 2.0
# Where barcodes are read: densest about the usual stop, and early for a softened start.
_EPOCHS = (40, 55, 70, 110, 180, 300)
_EPOCHS_IF_SOFTENED = (2, 6, 15)
# The best nerve often comes a little after the stopping rule would have ended training.
_EXTRA_PATIENCE = 30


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
