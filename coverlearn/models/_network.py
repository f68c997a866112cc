"""What the MLP and the GNN share: bounded logits, and a first fit to the softened clustering."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from coverlearn._base import check_number
from coverlearn.cover import softened
from coverlearn.models._base import CoverModel, Problem

# The first fit, on sampled rows and then on all. Chosen by hand.
_QUICK_STEPS, _QUICK_RATE, _QUICK_ROWS = 500, 0.02, 2048
_EXACT_STEPS, _EXACT_RATE, _EXACT_VISITS = 60, 0.004, 600_000
# The sigmoid's own slope at an output of 0.01.
_LEAST_SLOPE = 0.01


class Network(CoverModel):
    """The base of the MLP and the GNN, whose memberships stay above exp(-`depth`).

    Unbounded logits keep falling with the distance from an element, and the nerve then gains false
    simplices at every scale. With `depth=None` they are unbounded, and first fitted to hard labels.
    """

    depth: float | None = None

    def __init__(self, problem: Problem, depth: float | None) -> None:
        super().__init__(problem)
        if depth is not None:
            self.depth = check_number("depth", depth, 0.1)
        if problem._target:
            self.learning_rate = 0.02
        elif depth is not None:
            # The paper's loss soon wears the start's overlaps away.
            self.learning_rate, self.enough_epochs = 3e-4, 10

    def _outputs(self) -> Tensor:
        raise NotImplementedError

    def _outputs_near(self, vertices: Tensor) -> Tensor:
        """The outputs at some vertices, or a quick estimate of them."""
        raise NotImplementedError

    def _bounded(self, outputs: Tensor) -> Tensor:
        if self.depth is None:
            return outputs
        sigmoid = _UnstickingSigmoid.apply if self.problem._target else torch.sigmoid
        return self.depth * sigmoid(outputs)

    def logits(self) -> Tensor:
        return self._bounded(self._outputs())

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
        wanted = torch.from_numpy(np.clip(1 + logs / self.depth, 0, 1))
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
            step(self._outputs(), wanted, _EXACT_RATE * min((done + 1) / 5, 1 - done / n_steps))
        return None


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
