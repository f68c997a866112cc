"""From settings to the pipeline's objects, with every part tried before the long work."""

from typing import Any

import numpy as np
import torch

from coverlearn._base import INFERRED_SIZES, PAPER_TERMS, InputError
from coverlearn.app._loss_choice import sizing_of
from coverlearn.app._phases import asks_for_angles, phase_settings
from coverlearn.app._targets import built, factory_of
from coverlearn.graph import Graph
from coverlearn.losses import LossTerm, build_terms
from coverlearn.models import GnnModel, MlpModel, Problem
from coverlearn.training import (
    GradientNormStopping,
    Recipe,
    build_trainer,
    quiet_lightning,
    size_settings,
)


def recipe_from(settings: dict[str, Any], is_size_exact: bool = True) -> Recipe:
    """The recipe that the settings describe.

    Unless `is_size_exact`, `n_cover` may give way to the data.
    """
    trainer = {name: built(f"trainer.{name}", v) for name, v in settings["trainer"].items()}
    rule, n_cover, terms = settings["stopping"], sizing_of(settings), _terms(settings)
    recipe = Recipe(
        **size_settings(n_cover, terms, "exact" if is_size_exact else "about"),
        n_init=settings["n_init"],
        graph=factory_of("graph", settings["graph"])(),
        init=factory_of("init", settings["init"]),
        model=factory_of("model", settings["model"]),
        terms=terms,
        optimizer=factory_of("optimizer", settings["optimizer"]),
        max_epochs=trainer.pop("max_epochs"),
        stopping=GradientNormStopping(rule["tolerance"], rule["patience"])
        if rule["enabled"]
        else None,
        seed=settings["seed"],
        threshold=settings["threshold"],
        overlap=settings["overlap"],
        infer=settings["infer"] or asks_for_angles(settings),
        **phase_settings(settings),
        max_dim=settings["max_dim"],
        field=settings["field"],
        trainer=trainer,
        max_entries=settings["limits"]["max_entries"],
    )
    _try_parts(recipe)
    return recipe


def _terms(settings: dict[str, Any]) -> dict[str, LossTerm]:
    given = {name: built(f"loss.{name}", term) for name, term in settings["loss"].items()}
    if "nerve" in given:
        return build_terms(settings["reg"], given, base=None)
    if sizing_of(settings) not in INFERRED_SIZES:
        return build_terms(settings["reg"], given)
    # The paper's terms would wear away the holes that the size was chosen for.
    added = {name: term for name, term in given.items() if name not in PAPER_TERMS}
    return build_terms(settings["reg"], added, base="nerve")


def _try_parts(recipe: Recipe) -> None:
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
