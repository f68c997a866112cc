"""What networks share: bounded logits, and a first fit to the softened clustering."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from coverlearn._base import check_number
from coverlearn.cover import DEPTH, softened
from coverlearn.models._base import CoverModel
from coverlearn.models._problem import Problem

# The first fit, on sampled rows and then on all. Chosen by hand.
_QUICK_STEPS, _QUICK_RATE, _QUICK_ROWS = 500, 0.02, 2048
_EXACT_STEPS, _EXACT_RATE, _EXACT_VISITS = 60, 0.004, 600_000
# The sigmoid's own slope at an output of 0.01.
_LEAST_SLOPE = 0.01


class BoundedModel(CoverModel):
    """The base of networks, whose memberships stay above exp(-`depth`). Write `outputs`.

    Unbounded logits keep falling with the distance from an element, and the nerve then gains false
    simplices at every scale. So the logits are `depth` × sigmoid(outputs), and are first fitted to
    a start whose elements overlap widely.

    Args:
        problem: The graph, the start and the size of the cover.
        depth: With None the logits are unbounded, and first fitted to hard labels.
    """

    depth: float | None = None

    def __init__(self, problem: Problem, depth: float | None = DEPTH) -> None:
        super().__init__(problem)
        self.save_hyperparameters(ignore="problem", logger=False)
        if depth is not None:
            self.depth = check_number("depth", depth, 0.1)
        if problem._target:
            self.learning_rate = 0.02
        elif depth is not None:
            # The paper's loss soon wears the start's overlaps away.
            self.learning_rate, self.enough_epochs = 3e-4, 10

    def outputs(self) -> Tensor:
        """Return the network's vertices × elements outputs, before they are bounded."""
        raise NotImplementedError

    def _outputs_near(self, vertices: Tensor) -> Tensor:
        """The outputs at some vertices, or a quick estimate of them."""
        return self.outputs()[vertices]

    def _bounded(self, outputs: Tensor) -> Tensor:
        if self.depth is None:
            return outputs
        sigmoid = _UnstickingSigmoid.apply if self.problem._target else torch.sigmoid
        return self.depth * sigmoid(outputs)

    def logits(self) -> Tensor:
        return self._bounded(self.outputs())

    def fit_start(self) -> None:
        if self.depth is None or not self.start_steps:
            return super().fit_start()
        problem = self.problem
        if problem._target:
            logs = problem._target.start
        else:
            logs = softened(
                problem.graph, problem.clusters, problem.n_cover, self.depth, problem._overlap
            )
        wanted = torch.from_numpy(np.clip(1 + logs / self.depth, 0, 1)).to(next(self.parameters()))
        optimizer = torch.optim.Adam(self.parameters(), betas=(0.9, 0.99), fused=True)

        def step(outputs: Tensor, wanted: Tensor, rate: float) -> None:
            optimizer.param_groups[0]["lr"] = rate
            nn.functional.binary_cross_entropy_with_logits(outputs, wanted).backward()
            optimizer.step()
            optimizer.zero_grad()

        for done in range(_QUICK_STEPS):
            rows = torch.randint(len(wanted), (min(_QUICK_ROWS, 4 * len(wanted)),))
            rate = _QUICK_RATE * min(1, 2 * (1 - done / _QUICK_STEPS))
            step(self._outputs_near(rows), wanted[rows], rate)
        n_steps = min(_EXACT_STEPS, _EXACT_VISITS // len(wanted))
        for done in range(n_steps):
            step(self.outputs(), wanted, _EXACT_RATE * min((done + 1) / 5, 1 - done / n_steps))
        return None

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        # Any other object would be pickled, and the checkpoint could then not be read safely.
        given = checkpoint.get("hyper_parameters", {})
        plain = {name: _plain(value) for name, value in given.items()}
        checkpoint["hyper_parameters"] = {k: v for k, v in plain.items() if v is not ...}
        checkpoint["unsaved_arguments"] = [name for name, value in plain.items() if value is ...]


def _plain(value: Any) -> Any:
    """A number, a text or a list of those as Python's own; else an ellipsis."""
    if isinstance(value, list | tuple):
        parts = list(map(_plain, value))
        return ... if ... in parts else parts
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float | None) else ...


class _UnstickingSigmoid(torch.autograd.Function):
    """A sigmoid whose gradient does not vanish where it leads out of saturation.

    One row with two saturated outputs makes a simplex, and the true gradient could not undo it.
    """

    @staticmethod
    def forward(ctx: Any, outputs: Tensor) -> Tensor:
        values = outputs.sigmoid()
        ctx.save_for_backward(values)
        return values

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> Tensor:
        (values,) = ctx.saved_tensors
        slopes, leads_out = values * (1 - values), upstream * (values - 0.5) > 0
        return upstream * torch.where(leads_out, slopes.clamp_min(_LEAST_SLOPE), slopes)
