"""One progress bar over the epochs; Lightning's own draws a new bar for each."""

from lightning.pytorch import Callback, LightningModule, Trainer
from tqdm.auto import tqdm

from coverlearn.models import CoverModel


class EpochProgress(Callback):
    def __init__(self) -> None:
        self._bar: tqdm | None = None

    def on_train_start(self, trainer: Trainer, model: LightningModule) -> None:
        self._bar = tqdm(
            desc="Training",
            total=trainer.max_epochs,
            initial=trainer.current_epoch,
            unit="epoch",
            disable=not trainer.is_global_zero,
            mininterval=0.2,
        )

    def on_train_epoch_end(self, trainer: Trainer, model: LightningModule) -> None:
        assert self._bar is not None and isinstance(model, CoverModel)
        loss, n_nonempty = model.history["loss/total"][-1], model.history["n_nonempty"][-1]
        self._bar.set_postfix_str(f"loss {loss:.4g}, {n_nonempty} elements", refresh=False)
        self._bar.update()

    def on_train_end(self, trainer: Trainer, model: LightningModule) -> None:
        self._close()

    def on_exception(self, trainer: Trainer, model: LightningModule, error: BaseException) -> None:
        self._close()

    def _close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
