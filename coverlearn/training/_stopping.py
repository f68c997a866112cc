"""The stopping rule."""

import math
from collections.abc import Mapping, Sequence

from lightning.pytorch import Callback, LightningModule, Trainer

from coverlearn._base import check_integer, check_number
from coverlearn.losses import STRONGEST_NON_FACE, WEAKEST_FACE
from coverlearn.models import REFERENCE_SIZE, CoverModel

# A nerve is read between 0.25 and 0.75, and new rows need some room beyond that.
_LEAST_FACE, _MOST_NON_FACE = 0.78, 0.05
# A judgement: the share by which a settled loss may still move.
_SETTLED = 0.005
# Where two terms pull against each other that room is never reached. A non-face then only has to
# be unread, once it has not fallen by a tenth from one span of epochs to the next.
_UNREAD, _LEAST_FALL, _SPAN = 0.25, 0.1, 20


class GradientNormStopping(Callback):
    """Stop once the gradient's 2-norm has been under `tolerance` for `patience` epochs running.

    The norm falls as 1/√n, so past 10,000 vertices the tolerance falls with it. With the nerve
    term, training also stops once the nerve has been its target for as many epochs, and the loss
    has settled. The rule reads the model's history and keeps no state, so it holds across a resume.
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
        if _has_held_nerve(model.history, self.patience):
            trainer.should_stop = True
        if len(norms) == self.patience and max(norms) < self.tolerance * shrink:
            trainer.should_stop = True


def _has_held_nerve(history: Mapping[str, Sequence[float]], epochs: int) -> bool:
    if len(history.get(WEAKEST_FACE, ())) < epochs:
        return False
    losses, non_faces = history["loss/total"][-epochs:], history[STRONGEST_NON_FACE]
    return (
        min(history[WEAKEST_FACE][-epochs:]) > _LEAST_FACE
        and (max(non_faces[-epochs:]) < _MOST_NON_FACE or _is_unread_and_level(non_faces))
        and max(losses) - min(losses) <= _SETTLED * abs(losses[-1])
    )


def _is_unread_and_level(non_faces: Sequence[float]) -> bool:
    before, last = non_faces[-2 * _SPAN : -_SPAN], non_faces[-_SPAN:]
    return len(before) == _SPAN and (1 - _LEAST_FALL) * max(before) < max(last) < _UNREAD
