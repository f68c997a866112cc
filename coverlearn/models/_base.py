"""What every model shares: the loss, the training step, the history and the first fit."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn

from coverlearn._base import TrainingError
from coverlearn.cover import WIDE_OVERLAP, FuzzyCover, Target
from coverlearn.graph import Graph
from coverlearn.inputs import Points
from coverlearn.losses import LossTerm
from coverlearn.models._memberships import output_memberships, training_memberships

OptimizerFactory = Callable[..., torch.optim.Optimizer]

# The paper's settings suit data up to about this size. Past it, gradient entries shrink as 1/n.
REFERENCE_SIZE = 10_000
# Under the nerve term a row's gradient changes a thousandfold when it becomes a witness or stops
# being one, so Adam needs a short memory. A falling rate then settles the last rows.
_SHORT_MEMORY, _WARM_UP_EPOCHS, _EPOCHS_TO_HALF_RATE = (0.85, 0.9), 10, 100


@dataclass(frozen=True, eq=False)
class Problem:
    """What a model is built from. Rows everywhere are the graph's vertices."""

    graph: Graph
    """The `Graph` whose vertices are covered."""
    n_cover: int
    """The number of elements."""
    points: Points | None
    """The coordinates, or None if the data has none."""
    clusters: np.ndarray
    """The starting element of each vertex."""
    _terms: Mapping[str, LossTerm]
    _optimizer: OptimizerFactory
    _threshold: float = 0.5
    _is_softened: bool = False
    _overlap: float = WIDE_OVERLAP
    _target: Target | None = None


class CoverModel(LightningModule):
    """A parametrised fuzzy cover. A subclass makes its parameters and writes `logits`.

    Args:
        problem: The graph, the start and the size of the cover.
    """

    learning_rate: float = 0.01
    """Used unless the optimizer's settings give one."""
    start_steps: int = 60
    """Cross-entropy steps towards the starting clustering."""
    enough_epochs: int | None = None
    """The stopping rule ends training after this many, whatever the gradient."""

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.problem = problem
        self.terms = nn.ModuleDict({name: t for name, t in problem._terms.items() if t.weight})
        for term in filter(lambda term: term.weight, problem._terms.values()):
            term._begin(problem.graph, problem.clusters, problem.n_cover)
            if problem._target:
                term._set_target(problem._target, problem.graph)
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

    def fit_start(self) -> None:
        """Bring the logits near the starting clustering."""
        clusters = torch.as_tensor(self.problem.clusters, dtype=torch.int64)
        if target := self.problem._target:
            clusters = torch.from_numpy(target.start).softmax(dim=1)
        optimizer = torch.optim.Adam(self.parameters(), lr=self.learning_rate)
        for _ in range(self.start_steps):
            self._start_loss(clusters).backward()
            optimizer.step()
            optimizer.zero_grad()

    def _start_loss(self, clusters: Tensor) -> Tensor:
        return nn.functional.cross_entropy(self.logits(), clusters)

    @torch.no_grad()
    def memberships(self) -> np.ndarray:
        """The cover as it stands, with a row for each row of the data."""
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
        given = {k for k, value in getattr(factory, "keywords", {}).items() if value is not None}
        rate = {} if "lr" in given else {"lr": self.learning_rate}
        optimizer = factory(self._parameter_groups(), **rate)
        if not self.problem._target:
            return optimizer
        if "betas" in optimizer.defaults.keys() - given:
            for group in optimizer.param_groups:
                group["betas"] = _SHORT_MEMORY
        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, _share_of_rate)
        return {"optimizer": optimizer, "lr_scheduler": schedule}

    def _parameter_groups(self) -> Iterable[Any]:
        return self.parameters()

    def training_step(self, batch: int, batch_idx: int) -> Tensor:
        return self._total(self._weighted_terms(self.logits())[1].values())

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
            self._record_epoch()

    def _record_epoch(self) -> None:
        for name, value in self._latest.items():
            self.history.setdefault(name, []).append(value)
        # `self.log` would cost as much as a small epoch, so loggers get the row directly.
        for logger in self.loggers:
            logger.log_metrics({"epoch": self.current_epoch, **self._latest}, self.current_epoch)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["history"] = self.history
        checkpoint["rng_state"] = torch.get_rng_state()

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.history = checkpoint["history"]
        torch.set_rng_state(checkpoint["rng_state"])


def _share_of_rate(epoch: int) -> float:
    return min((epoch + 1) / _WARM_UP_EPOCHS, 1 / (1 + epoch / _EPOCHS_TO_HALF_RATE))
