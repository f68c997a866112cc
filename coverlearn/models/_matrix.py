"""The paper's model: a free logit for every vertex and element."""

import torch
from torch import Tensor, nn

from coverlearn.cover import DEPTH, softened
from coverlearn.models._base import CoverModel
from coverlearn.models._problem import Problem

# Towards a target, a free logit may have the whole depth to cross.
_FREE_RATE = 0.25


class MatrixModel(CoverModel):
    """A free vertices × elements matrix of logits.

    It starts at the target's start, or without one at the clustering's one-hot matrix.

    Args:
        problem: The graph, the start and the size of the cover.
    """

    learning_rate = 0.1
    start_steps = 0

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        if problem._target:
            self.learning_rate = _FREE_RATE
        one_hot = torch.zeros(problem.graph.n_vertices, problem.n_cover)
        one_hot[torch.arange(len(one_hot)), torch.as_tensor(problem.clusters)] = 1
        self.matrix = nn.Parameter(one_hot)

    def fit_start(self) -> None:
        problem = self.problem
        if problem._target:
            self.matrix.data.copy_(torch.from_numpy(problem._target.start))
        elif problem._is_softened:
            logs = softened(problem.graph, problem.clusters, problem.n_cover)
            self.matrix.data.copy_(torch.from_numpy(logs))
        super().fit_start()

    @torch.no_grad()
    def on_train_batch_end(self, *_: object) -> None:
        if self.problem._target:
            # The floor that networks have. Momentum would carry small memberships to any depth.
            self.matrix.clamp_(min=self.matrix.amax(dim=1, keepdim=True) - DEPTH)

    def logits(self) -> Tensor:
        return self.matrix
