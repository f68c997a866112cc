"""What the trackers attach to Lightning. Kept apart, since importing Lightning takes seconds."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.loggers import Logger
from scipy.linalg import orthogonal_procrustes

from coverlearn.cover import FuzzyCover
from coverlearn.models import CoverModel

RowSink = Callable[[Mapping[str, float]], None]


class RowLogger(Logger):
    """A logger that hands each epoch's row to a function."""

    def __init__(self, sink: RowSink) -> None:
        super().__init__()
        self._sink = sink
        self._row: dict[str, float] = {}

    @property
    def name(self) -> str:
        return "coverlearn"

    @property
    def version(self) -> int:
        return 0

    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        # Validation and callbacks log theirs first, and the training loss ends the epoch.
        self._row |= metrics
        if "loss/total" in metrics:
            row, self._row = self._row, {}
            self._sink({"epoch": row["epoch"], **row})

    def log_hyperparams(self, params: Any, *args: Any, **kwargs: Any) -> None:
        """Do nothing, since the trackers have the job's settings from the start."""


class ReplayHistory(Callback):
    """A callback that hands over a checkpoint's epochs, so that a resumed record is whole."""

    def __init__(self, sink: RowSink) -> None:
        self._sink = sink

    def on_train_start(self, trainer: Trainer, model: LightningModule) -> None:
        assert isinstance(model, CoverModel)
        n_epochs = len(model.history.get("loss/total", ()))
        # Validation may have been left out of some epochs.
        whole = {name: values for name, values in model.history.items() if len(values) == n_epochs}
        for epoch in range(n_epochs):
            self._sink({"epoch": epoch, **{name: values[epoch] for name, values in whole.items()}})


def snapshot_epochs(count: int, max_epochs: int) -> set[int]:
    """The epochs to draw: dense at first, where the cover changes most."""
    return {int(max_epochs * (i / count) ** 3) for i in range(count)}


class NerveSnapshots(Callback):
    def __init__(
        self,
        run: Any,
        guard: Callable[[], AbstractContextManager[None]],
        count: int,
        labels: np.ndarray | None,
    ) -> None:
        self._run, self._guard, self._count = run, guard, count
        self._labels = labels
        self._epochs: set[int] = set()
        self._layout: np.ndarray | None = None

    def on_train_start(self, trainer: Trainer, model: LightningModule) -> None:
        self._epochs = snapshot_epochs(self._count, max(trainer.max_epochs or 0, 0))

    def on_train_epoch_start(self, trainer: Trainer, model: LightningModule) -> None:
        if trainer.current_epoch not in self._epochs:
            return
        assert isinstance(model, CoverModel)
        # A model may draw random numbers, and being watched must not change its training.
        with torch.random.fork_rng(devices=[]):
            cover = model._cover()
        # Otherwise the training step is about to say what went wrong.
        if cover is not None:
            with self._guard():
                self._log(cover, model.problem._threshold, trainer.current_epoch)

    def _log(self, cover: FuzzyCover, threshold: float, epoch: int) -> None:
        import wandb

        from coverlearn.viz import nerve_layout, save_nerve_picture

        layout = nerve_layout(cover, threshold)
        if self._layout is not None:
            # Turned to match the frame before, so that the eye can follow an element.
            layout = layout @ orthogonal_procrustes(layout, self._layout)[0]
        self._layout = layout
        with TemporaryDirectory() as folder:
            path = Path(folder, "nerve.png")
            save_nerve_picture(path, cover, threshold, self._labels, layout, f"epoch {epoch}")
            self._run.log({"snapshots/nerve": wandb.Image(str(path))}, step=epoch)
