"""The roughness term, which keeps memberships of every size smooth."""

import torch
from torch import Tensor

from coverlearn.cover import Target
from coverlearn.graph import Graph
from coverlearn.losses._edge_terms import mean_variation
from coverlearn.losses._sampling import Sample
from coverlearn.losses._tensors import log_memberships
from coverlearn.losses._term import LossTerm, register_loss


@register_loss("roughness")
class Roughness(LossTerm):
    """Σᵢ Σₑ wₑ (Δₑ log gᵢ)² / (k W), over its value at the start if the fit has a target.

    Regularity hardly feels small memberships. This term does, so a new row between known ones gets
    the elements of its neighbours and no others.
    """

    _at_start = 1.0

    def _aim(self, target: Target, graph: Graph) -> None:
        self._at_start = _roughness(torch.from_numpy(target.start), graph).item() or 1.0

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        return _roughness(log_memberships(memberships), graph) / self._at_start

    def _estimate(self, sample: Sample) -> Tensor:
        steps = log_memberships(sample.at_heads) - log_memberships(sample.at_tails)
        return steps.square().mean() / self._at_start


def _roughness(logs: Tensor, graph: Graph) -> Tensor:
    return mean_variation(logs, graph, power=2).mean()
