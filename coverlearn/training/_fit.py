"""One problem, trained by a Lightning Trainer."""

from dataclasses import dataclass

import numpy as np
import torch
from lightning.fabric.utilities.exceptions import MisconfigurationException
from lightning.pytorch.callbacks import ModelCheckpoint

from coverlearn._base import InputError, Interrupted, RunContext, TrainingError
from coverlearn.cover import FuzzyCover
from coverlearn.graph import Graph
from coverlearn.models import BoundedModel, CoverDataModule, CoverModel, HeldOut
from coverlearn.training._callbacks import EpochProgress, StopOnSignal
from coverlearn.training._checkpoints import SafeCheckpoints
from coverlearn.training._recipe import Recipe
from coverlearn.training._trainer import build_trainer, quiet_lightning, threads_for


@dataclass(frozen=True)
class Fit:
    cover: FuzzyCover
    model: CoverModel
    graph: Graph
    """The data's graph. On large data the model's own is coarser."""
    is_learned: bool = True
    """Whether the cover is the model's as it stands, so that the model may place new points."""
    threshold: float = 0.5
    held_out: HeldOut | None = None

    @property
    def epochs(self) -> int:
        return len(self.model.history.get("loss/total", ()))


def fit_model(data: CoverDataModule, recipe: Recipe, context: RunContext | None = None) -> Fit:
    """Build the recipe's model for the data's problem, and train it."""
    context, problem = context or RunContext(), data.problem
    threads = threads_for(problem.graph.n_vertices * problem.n_cover)
    with threads, torch.random.fork_rng(devices=[]), quiet_lightning():
        torch.default_generator.manual_seed(recipe.seed)
        with context.clock.stage("init"):
            model = recipe.model(problem)
            _check_model(model, problem.n_cover)
            model._is_started = context.resume is not None
            model._start()
        with context.clock.stage("training"):
            _train(model, data, recipe, context)
        cover = model._cover()
    if cover is None:
        raise TrainingError("The trained model's logits are not finite. Try a lower learning rate.")
    return Fit(cover, model, problem.graph, threshold=problem._threshold, held_out=data._held_out)


def _check_model(model: CoverModel, n_cover: int) -> None:
    if not isinstance(model, CoverModel):
        raise InputError(f"A model must be a CoverModel, not a {type(model).__name__}.")
    with torch.no_grad():
        shape = tuple(model.logits().shape)
    if shape != (expected := (model.problem.graph.n_vertices, n_cover)):
        raise InputError(f"{type(model).__name__}.logits() has shape {shape}, not {expected}.")


def _check_device(model: CoverModel, accelerator: object) -> None:
    is_chosen = accelerator in ("auto", "gpu") and torch.backends.mps.is_available()
    if (accelerator == "mps" or is_chosen) and isinstance(model, BoundedModel):
        raise InputError(
            f"{type(model).__name__} cannot run on accelerator=mps, which lacks double precision "
            "and sparse products. Use accelerator=cpu."
        )


def _train(model: CoverModel, data: CoverDataModule, recipe: Recipe, context: RunContext) -> None:
    callbacks = [
        *context.callbacks,
        *recipe.callbacks,
        *([recipe.stopping] if recipe.stopping else []),
    ]
    for callback in recipe.callbacks:
        if isinstance(callback, ModelCheckpoint) and context.checkpoint and not callback.dirpath:
            callback.dirpath = str(context.checkpoint.parent)
    if context.progress:
        callbacks.append(EpochProgress(stops_early=recipe.stopping is not None))
    signals = StopOnSignal()
    if context.checkpoint or context.resume:
        callbacks.append(signals)
    plugins = [SafeCheckpoints(_origin(model, recipe), context.defaults, model.problem._target)]
    options = {"max_epochs": recipe.max_epochs, **recipe.trainer}
    _check_device(model, options.get("accelerator"))
    trainer = build_trainer(options, callbacks, context.logger, plugins)
    try:
        trainer.fit(model, datamodule=data, ckpt_path=context.resume)
    except MisconfigurationException as error:
        if context.resume and "max_epochs" in str(error):
            raise InputError(
                f"{context.resume} is from a later epoch than trainer.max_epochs="
                f"{recipe.max_epochs}. Raise that, or start anew."
            ) from error
        raise
    except SystemExit as stop:
        # Lightning turns Ctrl-C into an exit, which would close a user's own program.
        if isinstance(stop.__context__, KeyboardInterrupt):
            raise stop.__context__ from None
        raise
    model.zero_grad()
    if context.checkpoint:
        trainer.save_checkpoint(context.checkpoint)
        if signals.signal_number:
            raise Interrupted(signals.signal_number)


def _origin(model: CoverModel, recipe: Recipe) -> dict[str, str]:
    problem = model.problem
    shapes = [(name, tuple(tensor.shape)) for name, tensor in model.state_dict().items()]
    adjacency, optimizer = problem.graph.adjacency, problem._optimizer
    # Rounded, so that another machine's last digits do not count.
    weights = np.average(adjacency.data, weights=1.0 + adjacency.indices) if adjacency.nnz else 0
    name = getattr(getattr(optimizer, "func", optimizer), "__name__", "")
    return {
        "loss": str({name: term.weight for name, term in model.terms.items()}),
        "data or graph": problem.graph._key,
        "the graph's weights": f"{weights:.4g}",
        "optimizer": f"{name} {sorted(getattr(optimizer, 'keywords', {}).items())}",
        "scheduler": getattr(problem._scheduler and problem._scheduler.func, "__name__", ""),
        "n_cover": str(problem.n_cover),
        "n_cover, overlap or target": recipe.request,
        "model": f"{type(model).__name__} {shapes}",
        "seed": str(recipe.seed),
    }
