"""One progress bar over the epochs; Lightning's own draws a new bar for each."""

from lightning.pytorch import Callback, LightningModule, Trainer
from tqdm.auto import tqdm

from coverlearn.models import CoverModel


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
