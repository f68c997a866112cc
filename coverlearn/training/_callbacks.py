"""The callbacks of a fit: when it stops, on a rule or on a signal, and its progress bar."""

import math
import signal
import threading
from collections.abc import Mapping, Sequence
from types import FrameType
from typing import Any

from lightning.pytorch import Callback, LightningModule, Trainer
from tqdm.auto import tqdm

from coverlearn._base import check_integer, check_number, is_handled_by_launcher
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


class StopOnSignal(Callback):
    """A callback that ends training after the epoch in which a signal comes.

    A second signal is not held back, so that a stuck epoch can still be ended.
    """

    def __init__(self) -> None:
        self.signal_number = 0
        self._previous: dict[int, Any] = {}
        # submitit ignores SIGTERM, and requeues a job on a signal of its own that follows. Its
        # handlers are looked for now, since Lightning wraps the first before training starts.
        handler: Any = signal.getsignal(signal.SIGTERM)
        self._launchers_sigterm = is_handled_by_launcher(signal.SIGTERM) and handler
        self._held = [n for n in (signal.SIGINT, signal.SIGTERM) if not is_handled_by_launcher(n)]
        self._held += [n for n in signal.Signals if "USR" in n.name and is_handled_by_launcher(n)]

    def on_train_start(self, trainer: Trainer, model: LightningModule) -> None:
        if threading.current_thread() is not threading.main_thread():
            return
        for number in self._held:
            self._previous[number] = signal.signal(number, self._note)
        if self._launchers_sigterm:
            self._previous[signal.SIGTERM] = signal.signal(signal.SIGTERM, self._launchers_sigterm)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.signal_number = number
        self._restore()

    def on_train_epoch_end(self, trainer: Trainer, model: LightningModule) -> None:
        if trainer.world_size > 1 and trainer.strategy.reduce_boolean_decision(
            bool(self.signal_number), all=False
        ):
            self.signal_number = self.signal_number or signal.SIGTERM
        if self.signal_number:
            trainer.should_stop = True

    def on_train_end(self, trainer: Trainer, model: LightningModule) -> None:
        self._restore()

    def on_exception(self, trainer: Trainer, model: LightningModule, error: BaseException) -> None:
        self._restore()

    def _restore(self) -> None:
        while self._previous:
            signal.signal(*self._previous.popitem())


class EpochProgress(Callback):
    """A progress bar, which opens after the first epoch, whose compiling would mislead it."""

    def __init__(self, stops_early: bool) -> None:
        self._stops_early = stops_early
        self._bar: tqdm | None = None

    def _opened(self, trainer: Trainer, model: CoverModel) -> tqdm:
        return tqdm(
            desc="Training",
            total=min(
                filter(None, [trainer.max_epochs, self._stops_early and model.enough_epochs])
            ),
            initial=trainer.current_epoch + 1,
            unit="epoch",
            disable=not trainer.is_global_zero,
            mininterval=0.2,
        )

    def on_train_epoch_end(self, trainer: Trainer, model: LightningModule) -> None:
        assert isinstance(model, CoverModel)
        if self._bar is None:
            self._bar = self._opened(trainer, model)
        else:
            self._bar.update()
        loss, n_nonempty = model.history["loss/total"][-1], model.history["n_nonempty"][-1]
        self._bar.set_postfix_str(f"loss {loss:.4g}, {n_nonempty} elements", refresh=False)

    def on_train_end(self, trainer: Trainer, model: LightningModule) -> None:
        self._close()

    def on_exception(self, trainer: Trainer, model: LightningModule, error: BaseException) -> None:
        self._close()

    def _close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
