"""Signals end training at an epoch's end, where a checkpoint can be taken."""

import signal
import threading
from types import FrameType
from typing import Any

from lightning.pytorch import Callback, LightningModule, Trainer

from coverlearn._base import is_launchers


class StopOnSignal(Callback):
    """A callback that ends training after the epoch in which a signal comes.

    A second signal is not held back, so that a stuck epoch can still be ended.
    """

    def __init__(self) -> None:
        self.signal_number = 0
        self._previous: dict[int, Any] = {}
        # submitit ignores SIGTERM, and requeues a job on a signal of its own that follows. Its
        # handlers are looked for now, since Lightning wraps the first before training starts.
        self._launchers_sigterm: Any = is_launchers(signal.SIGTERM) and signal.getsignal(
            signal.SIGTERM
        )
        self._held = [n for n in (signal.SIGINT, signal.SIGTERM) if not is_launchers(n)]
        self._held += [n for n in signal.Signals if "USR" in n.name and is_launchers(n)]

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
