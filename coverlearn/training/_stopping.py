"""The stopping rule."""

import math

from lightning.pytorch import Callback, LightningModule, Trainer

from coverlearn._base import check_integer, check_number
from coverlearn.models import REFERENCE_SIZE, CoverModel


class GradientNormStopping(Callback):
    """Stop once the gradient's 2-norm has been under `tolerance` for `patience` epochs running.

    The norm falls as 1/√n, so past 10,000 vertices the tolerance falls with it. The rule reads the
    model's history and keeps no state, so it holds across a resume.
    """

    def __init__(self, tolerance: float = 1e-4, patience: int = 5) -> None:
        self.tolerance = check_number("stopping.tolerance", tolerance)
        self.patience = check_integer("stopping.patience", patience, 1)

    def on_train_start(self, trainer: Trainer, model: LightningModule) -> None:
        self.on_train_epoch_end(trainer, model)

    def on_train_epoch_end(self, trainer: Trainer, model: LightningModule) -> None:
        assert isinstance(model, CoverModel)
        norms = model.history.get("grad_norm", [])[-self.patience :]
        shrink = math.sqrt(min(1.0, REFERENCE_SIZE / model.problem.graph.n_vertices))
        if len(model.history.get("grad_norm", ())) >= (model.enough_epochs or math.inf):
            trainer.should_stop = True
        if len(norms) == self.patience and max(norms) < self.tolerance * shrink:
            trainer.should_stop = True
