"""The anchor term, whose minimum is a cover with a good nerve."""

import numpy as np
import torch
from torch import Tensor

from coverlearn._base import check_number
from coverlearn.cover import DEPTH, Target, softened
from coverlearn.graph import Graph
from coverlearn.losses._term import LossTerm, Weight, register_loss


@register_loss("anchor")
class Anchor(LossTerm):
    """The mean squared gap between the log memberships and those of the softened start.

    The paper's terms average over points, and a nerve hangs on single points and small memberships,
    which they hardly feel. This term holds every one of them. Its targets end at exp(-`depth`).

    Args:
        weight: The term's factor in the loss.
        depth: The start's log memberships end at minus this.
    """

    def __init__(self, weight: Weight = 1.0, depth: float = DEPTH) -> None:
        super().__init__(weight)
        self.depth = check_number("depth", depth, 0.1)
        self._targets: Tensor | None = None

    def _begin(self, graph: Graph, clusters: np.ndarray, n_cover: int) -> None:
        self._targets = torch.from_numpy(softened(graph, clusters, n_cover, self.depth))

    def _set_target(self, target: Target, graph: Graph) -> None:
        self._targets = torch.from_numpy(np.maximum(target.start, -self.depth))

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        if self._targets is None or self._targets.shape != memberships.shape:
            self._begin(graph, memberships.argmax(dim=1).cpu().numpy(), memberships.shape[1])
        assert self._targets is not None
        logs = memberships.clamp_min(1e-30).log()
        # Memberships are known only up to a factor in each row.
        gaps = logs - self._targets.to(logs)
        return (gaps - gaps.mean(dim=1, keepdim=True)).square().mean()
