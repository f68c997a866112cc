"""Pictures of the nerve while it is being learned."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from scipy.linalg import orthogonal_procrustes

from coverlearn.cover import FuzzyCover
from coverlearn.models import CoverModel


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
        threshold: float,
    ) -> None:
        self._run, self._guard, self._count = run, guard, count
        self._labels, self._threshold = labels, threshold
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
                self._log(cover, trainer.current_epoch)

    def _log(self, cover: FuzzyCover, epoch: int) -> None:
        import wandb

        from coverlearn.viz import nerve_layout, save_nerve_picture

        layout = nerve_layout(cover, self._threshold)
        if self._layout is not None:
            # Turned to match the frame before, so that the eye can follow an element.
            layout = layout @ orthogonal_procrustes(layout, self._layout)[0]
        self._layout = layout
        with TemporaryDirectory() as folder:
            path = Path(folder, "nerve.png")
            save_nerve_picture(path, cover, self._threshold, self._labels, layout, f"epoch {epoch}")
            self._run.log({"snapshots/nerve": wandb.Image(str(path))}, step=epoch)
