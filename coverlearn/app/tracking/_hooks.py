"""What the trackers attach to Lightning. Kept apart, since importing Lightning takes seconds."""

from collections.abc import Callable, Mapping
from typing import Any

from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.loggers import Logger

from coverlearn.models import CoverModel

RowSink = Callable[[Mapping[str, float]], None]


class RowLogger(Logger):
    """A logger that hands each epoch's row to a function."""

    def __init__(self, sink: RowSink) -> None:
        super().__init__()
        self._sink = sink

    @property
    def name(self) -> str:
        return "coverlearn"

    @property
    def version(self) -> int:
        return 0

    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        self._sink(metrics)

    def log_hyperparams(self, params: Any, *args: Any, **kwargs: Any) -> None:
        """Do nothing, since the trackers have the job's settings from the start."""


class ReplayHistory(Callback):
    """A callback that hands over a checkpoint's epochs, so that a resumed record is whole."""

    def __init__(self, sink: RowSink) -> None:
        self._sink = sink

    def on_train_start(self, trainer: Trainer, model: LightningModule) -> None:
        assert isinstance(model, CoverModel)
        for epoch, values in enumerate(zip(*model.history.values(), strict=False)):
            self._sink({"epoch": epoch, **dict(zip(model.history, values, strict=True))})
