"""What every model shares: the loss, Lightning's steps, the history and the checkpoint."""

import math
import pickle
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self, cast

import numpy as np
import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn
from torch.optim.lr_scheduler import LambdaLR, ReduceLROnPlateau

from coverlearn._base import InputError, PathLike, TrainingError, check_version
from coverlearn.cover import FuzzyCover
from coverlearn.graph import averaged_over
from coverlearn.inputs import Points, check_input
from coverlearn.losses import LossTerm, begun
from coverlearn.models._data import HeldOut
from coverlearn.models._memberships import output_memberships, training_memberships
from coverlearn.models._problem import Problem

# Version 2 holds the target, if the fit has one.
CHECKPOINT_VERSION = 2
# The paper's settings suit data up to about this size. Past it, gradient entries shrink as 1/n.
REFERENCE_SIZE = 10_000
# Under the nerve term a row's gradient changes a thousandfold when it becomes a witness or stops
# being one, so Adam needs a short memory. A falling rate then settles the last rows.
_SHORT_MEMORY, _WARM_UP_EPOCHS, _EPOCHS_TO_HALF_RATE = (0.85, 0.9), 10, 100


class CoverModel(LightningModule):
    """A parametrised fuzzy cover. A subclass makes its parameters and writes `logits`.

    It trains on its problem's graph, in any `Trainer`. Calling it places new rows.

    Args:
        problem: The graph, the start and the size of the cover.
    """

    learning_rate: float = 0.01
    """Used unless the optimizer's settings give one."""
    start_steps: int = 60
    """Cross-entropy steps towards the starting clustering."""
    enough_epochs: int | None = None
    """The stopping rule ends training after this many, whatever the gradient."""

    _is_started = False

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        if not isinstance(problem, Problem):
            raise InputError(
                f"A model is built from a Problem, such as CoverDataModule(X).problem, not from a "
                f"{type(problem).__name__}."
            )
        self.problem = problem
        self.terms = begun(
            problem._terms, problem.graph, problem.clusters, problem.n_cover, problem._target
        )
        self.history: dict[str, list[float]] = {}
        self._latest: dict[str, float] = {}
        # Keeps gradient entries clear of Adam's epsilon on large data.
        self._loss_scale = max(1.0, problem.graph.n_vertices / REFERENCE_SIZE)

    def logits(self) -> Tensor:
        """Return the vertices × elements logits of the memberships."""
        raise NotImplementedError

    def logits_of(self, points: Points) -> Tensor | None:
        """Logits of unseen points, or None to have them placed by their nearest neighbours.

        Args:
            points: New rows × features.
        """
        return None

    def forward(self, points: Any) -> Tensor:
        """Return the rows × elements memberships of any rows. Each row's largest is 1.

        Args:
            points: Rows × features; after distances or a graph, a column for each training row.
                Gradients reach a tensor if the model is a `PointNetwork`.
        """
        return self._memberships_of(points)

    def _memberships_of(self, points: Any) -> Tensor:
        logits = self._logits_anywhere(self._as_new_rows(points))
        return (logits - logits.amax(dim=1, keepdim=True)).exp()

    def _as_new_rows(self, points: Any) -> Any:
        if isinstance(points, Tensor) and points.requires_grad and torch.is_grad_enabled():
            raise InputError(
                f"No gradient can reach the rows that a {type(self).__name__} places. Detach them, "
                "or use MlpModel or a CoverLayer."
            )
        problem = self.problem
        matrix = check_input(points, getattr(problem._builder, "metric", "euclidean")).matrix
        width = (
            len(problem.graph.vertex_of_row) if problem.points is None else problem.points.shape[1]
        )
        if matrix.shape[1] != width:
            raise InputError(
                f"The rows have {matrix.shape[1]} columns, and the model takes {width}."
            )
        return matrix

    def _logits_anywhere(self, points: Any, links: Any = None) -> Tensor:
        """The model's own logits of new rows, or else those of their neighbours' mean."""
        if self.problem.points is not None and (logits := self.logits_of(points)) is not None:
            return logits
        links = self.problem._links(points) if links is None else links
        placed = torch.from_numpy(averaged_over(links, self._by_vertex()))
        return placed.clamp_min(1e-30).log().to(self.device)

    def setup(self, stage: str) -> None:
        if stage == "fit":
            self._start()

    def _start(self) -> None:
        """Make the first fit, unless the model has had it or has been trained."""
        if self.problem._stands_for:
            raise InputError("To train a loaded model, load it with problem=data.problem.")
        if not (self._is_started or self.history):
            self.fit_start()
        self._is_started = True

    def fit_start(self) -> None:
        """Bring the logits near the starting clustering. `Trainer.fit` begins with this."""
        clusters = torch.as_tensor(self.problem.clusters, dtype=torch.int64)
        if target := self.problem._target:
            clusters = torch.from_numpy(target.start).softmax(dim=1)
        optimizer = torch.optim.Adam(self.parameters(), lr=self.learning_rate)
        for _ in range(self.start_steps):
            self._start_loss(clusters.to(self.device)).backward()
            optimizer.step()
            optimizer.zero_grad()

    def _start_loss(self, clusters: Tensor) -> Tensor:
        return nn.functional.cross_entropy(self.logits(), clusters)

    @torch.no_grad()
    def memberships(self) -> np.ndarray:
        """The cover as it stands, with a row for each row of the data."""
        if self.problem._stands_for:
            raise InputError("A model that was loaded alone has no rows. Call it on some.")
        return self._by_vertex()[self.problem.graph.vertex_of_row]

    def _cover(self) -> FuzzyCover | None:
        """The same as a cover, or None if it is not finite."""
        is_overridden = type(self).memberships is not CoverModel.memberships
        found = self.memberships() if is_overridden else self._by_vertex()
        if not np.isfinite(found).all():
            return None
        rows = self.problem.graph.vertex_of_row
        return FuzzyCover(found) if is_overridden else FuzzyCover._of_vertices(found, rows)

    def _by_vertex(self) -> np.ndarray:
        was_training = self.training
        by_vertex = output_memberships(self.eval().logits())
        self.train(was_training)
        return by_vertex

    def train_dataloader(self) -> Iterable[int]:
        return range(1)

    def configure_optimizers(self) -> Any:
        factory = self.problem._optimizer
        given = {
            k: value for k, value in getattr(factory, "keywords", {}).items() if value is not None
        }
        rate = given.get("lr", self.learning_rate)
        optimizer = factory(self._parameter_groups(rate), lr=rate)
        if self.problem._target and "betas" in optimizer.defaults.keys() - given.keys():
            for group in optimizer.param_groups:
                group["betas"] = _SHORT_MEMORY
        if self.problem._scheduler is None:
            schedule = self._own_schedule(optimizer)
        else:
            schedule = {"scheduler": self.problem._scheduler(optimizer)}
            if isinstance(schedule["scheduler"], ReduceLROnPlateau):
                schedule["monitor"] = "val/loss" if self.trainer.enable_validation else "loss/total"
        return {"optimizer": optimizer, "lr_scheduler": schedule} if schedule else optimizer

    def _parameter_groups(self, rate: float) -> Iterable[Any]:
        return self.parameters()

    def _own_schedule(self, optimizer: torch.optim.Optimizer) -> dict[str, Any]:
        return {"scheduler": LambdaLR(optimizer, _share_of_rate)} if self.problem._target else {}

    def training_step(self, batch: int, batch_idx: int) -> Tensor:
        has_own_batches = not type(self).train_dataloader.__module__.startswith("coverlearn.")
        if not (isinstance(batch, int) or has_own_batches):
            raise InputError(
                f"A {type(self).__name__} trains on its problem's graph, and cannot use these "
                "batches. Give the Trainer the CoverDataModule that the problem came from. For "
                "batches of your own there is CoverLayer."
            )
        return self._total(self._parts_of_step(batch_idx))

    def _parts_of_step(self, step: int) -> Iterable[Tensor]:
        return self._weighted_terms(self.logits())[1].values()

    def validation_step(self, batch: HeldOut, batch_idx: int) -> None:
        if not isinstance(batch, HeldOut):
            raise InputError(
                "Validation needs the rows that CoverDataModule's val_fraction holds out."
            )
        scores = {f"val/{name}": value for name, value in self._validated(batch).items()}
        self._log_by_epoch(scores)
        if self.trainer.state.fn == "fit" and not self.trainer.sanity_checking:
            self._add_to_history(scores)

    @torch.no_grad()
    def _validated(self, batch: HeldOut) -> dict[str, float]:
        logits = self._logits_anywhere(batch.points, batch.links)
        memberships = training_memberships(logits)[0]
        # A term may have decided in training whether it acts.
        batch.terms.load_state_dict(self.terms.state_dict(), strict=False)
        terms = cast(Iterable[LossTerm], batch.terms.values())
        loss = sum(term(memberships, batch.graph).item() * term.weight for term in terms)
        return {"loss": loss, **batch.scores(output_memberships(logits), self.problem._threshold)}

    def predict_step(self, batch: Any, batch_idx: int = 0, dataloader_idx: int = 0) -> Tensor:
        # A TensorDataset's batch is a list, with the rows first.
        return self._memberships_of(batch[0] if isinstance(batch, list | tuple) else batch)

    def _total(self, parts: Iterable[Tensor]) -> Tensor:
        return torch.stack(list(parts)).sum() * self._loss_scale

    def _weighted_terms(self, logits: Tensor) -> tuple[Tensor, dict[str, Tensor]]:
        """The training memberships and each term times its weight, noted for the history."""
        memberships, peaks = training_memberships(logits)
        graph = self.problem.graph
        parts = {name: term(memberships, graph) * term.weight for name, term in self.terms.items()}
        values = {f"loss/{name}": part.item() for name, part in parts.items()}
        total = sum(values.values())
        if not math.isfinite(total):
            raise TrainingError(self._why_not_finite(logits, values))
        n_nonempty = int((peaks > self.problem._threshold).sum())
        self._latest = {"loss/total": total, **values, "n_nonempty": n_nonempty}
        for term in self.terms.values():
            self._latest |= cast(LossTerm, term)._notes
        return memberships, parts

    def _why_not_finite(self, logits: Tensor, values: dict[str, float]) -> str:
        when = f"Training stopped in epoch {self.current_epoch + 1}"
        if not logits.isfinite().all():
            return f"{when}: the model's logits are not finite. Try a lower learning rate."
        broken = [
            f"{name} is {value}" for name, value in values.items() if not math.isfinite(value)
        ]
        return (
            f"{when}: {', '.join(broken)}, on finite memberships. Check that term and its weight."
        )

    def on_before_optimizer_step(self, optimizer: torch.optim.Optimizer) -> None:
        groups = optimizer.param_groups
        gradients = [
            p.grad.ravel() for group in groups for p in group["params"] if p.grad is not None
        ]
        norm = math.sqrt(sum(gradient.dot(gradient).item() for gradient in gradients))
        if not math.isfinite(norm):
            raise TrainingError(
                f"Training stopped in epoch {self.current_epoch + 1}: the loss is finite but its "
                f"gradient is {norm}. Check the terms ({', '.join(self.terms)}) and their weights."
            )
        self._latest["grad_norm"] = norm / self._loss_scale
        if self.trainer.is_last_batch:
            self._add_to_history(self._latest)
            self._log_by_epoch(self._latest)

    def _log_by_epoch(self, values: dict[str, float]) -> None:
        # In double precision where the device has it, so that a log equals the history.
        dtype = torch.float32 if self.device.type == "mps" else torch.float64
        tensors = torch.tensor(list(values.values()), dtype=dtype, device=self.device)
        self.log_dict(
            dict(zip(values, tensors, strict=True)), on_step=False, on_epoch=True, batch_size=1
        )

    def _add_to_history(self, values: dict[str, float]) -> None:
        for name, value in values.items():
            self.history.setdefault(name, []).append(value)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["format_version"] = CHECKPOINT_VERSION
        checkpoint["problem"] = {"graph": self.problem.graph._key, "key": self.problem._key}
        checkpoint["history"] = self.history
        checkpoint["rng_state"] = torch.get_rng_state()

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        own = self.problem.graph._key
        if self.problem._stands_for:
            state = checkpoint["state_dict"]
            checkpoint["state_dict"] = {k: state[k] for k in state if not k.startswith("terms.")}
        elif checkpoint.get("problem", {}).get("graph", own) != own:
            raise InputError("The checkpoint is of a model that was trained on other data.")
        self.history, self._is_started = checkpoint["history"], True
        if self._trainer is not None and self.trainer.state.fn == "fit":
            torch.set_rng_state(checkpoint["rng_state"])

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls, checkpoint_path: PathLike, *arguments: Any, **options: Any
    ) -> Self:
        """Return the model that a checkpoint holds. The file is read as plain tensors only.

        Args:
            checkpoint_path: The file.
            *arguments: Lightning's, such as `map_location`.
            **options: Likewise, and arguments of the model. A `PointNetwork` needs none to place
                rows. Any other model needs `problem`, and so does further training.
        """
        checkpoint = read_checkpoint(checkpoint_path)
        if lacking := sorted(set(checkpoint.get("unsaved_arguments", ())) - options.keys()):
            raise InputError(f"A checkpoint holds only plain values, so pass {', '.join(lacking)}.")
        if "problem" not in options:
            options["problem"] = cls._stand_in(checkpoint)
        options = {"weights_only": True, **options}
        return super().load_from_checkpoint(Path(checkpoint_path), *arguments, **options)

    @classmethod
    def _stand_in(cls, checkpoint: dict[str, Any]) -> Problem:
        """A problem with the sizes that the checkpoint's weights need, if no more is needed."""
        raise InputError(
            f"This checkpoint of a {cls.__name__} needs its data: pass problem=data.problem, or "
            "open the run's folder with load_run."
        )


def _share_of_rate(epoch: int) -> float:
    return min((epoch + 1) / _WARM_UP_EPOCHS, 1 / (1 + epoch / _EPOCHS_TO_HALF_RATE))


def read_checkpoint(path: PathLike) -> dict[str, Any]:
    if not Path(path).is_file():
        raise InputError(f"There is no checkpoint at {path}.")
    try:
        checkpoint = torch.load(path, map_location="cpu", weights_only=True)
    except pickle.UnpicklingError as error:
        raise InputError(
            f"{path} is not a checkpoint of plain tensors, so it stays shut."
        ) from error
    except (RuntimeError, EOFError, OSError, ValueError, KeyError, IndexError) as error:
        raise InputError(f"{path} is truncated, damaged or not a checkpoint.") from error
    version = checkpoint.get("format_version") if isinstance(checkpoint, dict) else None
    check_version(path, version, CHECKPOINT_VERSION, "checkpoint")
    return checkpoint
