"""The parts of a plan that need torch, built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from coverlearn._base import InputError, built, factory_of
from coverlearn.cover import Target
from coverlearn.graph import Graph
from coverlearn.initializers import Initializer
from coverlearn.losses import LossTerm, build_terms
from coverlearn.models import CoverModel, GnnModel, MlpModel, OptimizerFactory, Problem
from coverlearn.plan import Plan
from coverlearn.target import start_overlap
from coverlearn.training._callbacks import GradientNormStopping
from coverlearn.training._trainer import build_trainer, quiet_lightning


@dataclass(frozen=True)
class Recipe:
    """What one fit on a built graph needs."""

    n_cover: int
    init: Initializer
    model: Callable[[Problem], CoverModel]
    terms: Mapping[str, LossTerm]
    optimizer: OptimizerFactory
    max_epochs: int
    trainer: Mapping[str, Any]
    stopping: GradientNormStopping | None
    seed: int
    threshold: float
    start_overlap: float
    is_softened: bool = False
    """Whether the matrix starts with wide overlaps, as some of several starts do."""
    target: Target | None = None
    request: str = ""
    """The settings that the target came from, since it changes `n_cover` to its own size."""

    @property
    def has_auto_reg(self) -> bool:
        return any(term._is_auto for term in self.terms.values())


def recipe_from(plan: Plan) -> Recipe:
    trainer = {name: built(f"trainer.{name}", value) for name, value in plan.trainer.items()}
    rule = plan.stopping
    return Recipe(
        n_cover=plan.n_cover or 1,
        init=factory_of("init", plan.init),
        model=factory_of("model", plan.model),
        terms=build_terms(plan.loss),
        optimizer=factory_of("optimizer", plan.optimizer),
        max_epochs=trainer.pop("max_epochs"),
        trainer=trainer,
        stopping=GradientNormStopping(rule["tolerance"], rule["patience"])
        if rule["enabled"]
        else None,
        seed=plan.seed,
        threshold=0.5 if plan.threshold == "auto" else plan.threshold,
        start_overlap=start_overlap(plan.overlap),
    )


def try_parts(recipe: Recipe) -> None:
    """Build the trainer, optimizer and model on toy input, so that a mistyped value fails early."""
    with quiet_lightning():
        trainer = build_trainer({"max_epochs": recipe.max_epochs, **recipe.trainer})
    model: Any = recipe.model
    if trainer.world_size > 1 and not model.keywords.get("batch_size"):
        raise InputError("Several devices need mini-batches: model=mlp model.batch_size=2048.")
    optimizer: Any = recipe.optimizer
    rate = optimizer.keywords.get("lr")
    try:
        optimizer([torch.zeros(1, requires_grad=True)], lr=0.1 if rate is None else rate)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"optimizer (lr={rate!r}): {error}") from error
    if model.func in (MlpModel, GnnModel):
        triangle = Graph(np.ones((3, 3)))
        model(Problem(triangle, 2, np.eye(3), np.arange(3) % 2, recipe.terms, optimizer))
