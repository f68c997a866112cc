"""How a plan's problem is trained: the model, the Trainer and its callbacks, built."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import torch
from lightning.pytorch import Callback

from coverlearn._base import InputError, built, factory_of
from coverlearn.losses import build_terms
from coverlearn.models import CoverModel, GnnModel, MlpModel, Problem, toy_problem
from coverlearn.plan import Plan
from coverlearn.target import start_overlap
from coverlearn.training._callbacks import GradientNormStopping
from coverlearn.training._trainer import build_trainer, quiet_lightning


@dataclass(frozen=True)
class Recipe:
    model: Callable[[Problem], CoverModel]
    max_epochs: int
    trainer: Mapping[str, Any]
    stopping: GradientNormStopping | None
    callbacks: Sequence[Callback]
    seed: int
    request: str
    """The settings that a target comes from, since the problem has only the target's own size."""


def recipe_from(plan: Plan) -> Recipe:
    """The recipe, or an error for a wrong term, start or callback before any graph is built."""
    build_terms(plan.loss)
    factory_of("init", plan.init)
    trainer = {name: built(f"trainer.{name}", value) for name, value in plan.trainer.items()}
    rule, facets = plan.stopping, list(map(tuple, plan.complex)) if plan.complex else None
    request = (
        f"{plan.sizing} {plan.n_cover or 1}, overlap {start_overlap(plan.overlap)}, target {facets}"
    )
    return Recipe(
        model=factory_of("model", plan.model),
        max_epochs=trainer.pop("max_epochs"),
        trainer=trainer,
        stopping=GradientNormStopping(rule["tolerance"], rule["patience"])
        if rule["enabled"]
        else None,
        callbacks=[_callback(plan, name) for name, node in plan.callbacks.items() if node],
        seed=plan.seed,
        request=request if plan.method == "nerve" else "",
    )


def _callback(plan: Plan, name: str) -> Callback:
    callback = built(f"callbacks.{name}", plan.callbacks[name])
    if not isinstance(callback, Callback):
        raise InputError(f"callbacks.{name} must be a Lightning Callback, not {callback!r}.")
    if (
        str(monitor := getattr(callback, "monitor", "")).startswith("val/")
        and not plan.val_fraction
    ):
        raise InputError(
            f"{type(callback).__name__} monitors {monitor}, and no rows are held out. Set "
            "data.val_fraction, or val_fraction in learn_shape, or monitor loss/total."
        )
    return callback


def try_parts(plan: Plan, recipe: Recipe) -> None:
    """Build the trainer, optimizer and model on toy input, so that a mistyped value fails early."""
    with quiet_lightning():
        trainer = build_trainer({"max_epochs": recipe.max_epochs, **recipe.trainer})
    model: Any = recipe.model
    if trainer.world_size > 1 and not model.keywords.get("batch_size"):
        raise InputError("Several devices need mini-batches: model=mlp model.batch_size=2048.")
    make_optimizer = factory_of("optimizer", plan.optimizer)
    rate = make_optimizer.keywords.get("lr")
    part = f"optimizer (lr={rate!r})"
    try:
        optimizer = make_optimizer(
            [torch.zeros(1, requires_grad=True)], lr=0.1 if rate is None else rate
        )
        if plan.scheduler:
            part = "scheduler"
            factory_of("scheduler", plan.scheduler)(optimizer)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{part}: {error}") from error
    if model.func in (MlpModel, GnnModel):
        model(toy_problem(2, 3, 3))
