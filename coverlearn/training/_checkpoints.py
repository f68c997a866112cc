"""Checkpoints that are written whole, carry a format version, and hold no pickled objects."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch.plugins import CheckpointIO

from coverlearn._base import CURRENT_DEFAULTS, InputError, atomic_path
from coverlearn.cover import Complex, Target
from coverlearn.models import CHECKPOINT_VERSION, CoverModel, read_checkpoint
from coverlearn.training._trainer import quiet_lightning


def write_checkpoint(model: CoverModel, path: Path) -> None:
    """Write a trained model's state. One that was pickled has left its optimizer behind."""
    if model._trainer is not None:
        with quiet_lightning():
            return model.trainer.save_checkpoint(path)
    weights = {"state_dict": model.state_dict()}
    return SafeCheckpoints({}, CURRENT_DEFAULTS).save_checkpoint(weights, path)


def stored_target(checkpoint: Mapping[str, Any]) -> Target | None:
    if "target" not in checkpoint:
        return None
    facets, start, facet_of = (checkpoint["target"][key] for key in ("facets", "start", "facet_of"))
    return Target(Complex(facets), start.numpy(), None if facet_of is None else facet_of.numpy())


def _as_tensors(target: Target) -> dict[str, Any]:
    return {
        "facets": [list(map(int, facet)) for facet in target.complex.facets],
        "start": torch.from_numpy(target.start),
        "facet_of": None if target.facet_of is None else torch.from_numpy(target.facet_of),
    }


class SafeCheckpoints(CheckpointIO):
    """Checkpoints that resume only the problem whose data and settings `origin` describes."""

    def __init__(
        self, origin: Mapping[str, str], defaults: int | None = None, target: Target | None = None
    ) -> None:
        self.origin, self.defaults, self.target = dict(origin), defaults, target

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        stamped = {**checkpoint, "format_version": CHECKPOINT_VERSION, "origin": self.origin}
        if self.defaults is not None:
            stamped["defaults"] = self.defaults
        if self.target is not None:
            stamped["target"] = _as_tensors(self.target)
        with atomic_path(path) as scratch, scratch.open("wb") as file:
            try:
                torch.save(stamped, file)
            except RuntimeError as error:
                # After a failed write torch fails again at closing its archive, which hides why.
                if isinstance(error.__context__, OSError):
                    raise error.__context__ from None
                raise

    def load_checkpoint(
        self, path: Any, map_location: Any = None, weights_only: bool | None = None
    ) -> dict[str, Any]:
        checkpoint = read_checkpoint(path)
        if "optimizer_states" not in checkpoint:
            raise InputError(f"{path} holds a model's weights alone, so training cannot go on.")
        # Earlier releases recorded less.
        began = self.origin | checkpoint["origin"]
        changed = [name for name, value in self.origin.items() if began[name] != value]
        if changed:
            raise InputError(
                f"{path} comes from a run that differs in: {', '.join(changed)}. "
                "Resume with the data and settings of that run."
            )
        return checkpoint

    def remove_checkpoint(self, path: Any) -> None:
        Path(path).unlink(missing_ok=True)
