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
    """A term that keeps the log memberships smooth on the graph.

    It is log(1 + R / R₀), where R = Σᵢ Σₑ wₑ (Δₑ log gᵢ)² / (k W), and R₀ is that of the start.

    Regularity hardly feels small memberships. This term does, so a new row between known ones gets
    the elements of its neighbours and no others. The ratio and the logarithm make one weight suit
    graphs of any size. In a fit without a target, R₀ is 1.
    """

    _at_start = _latest = 1.0

    def _set_target(self, target: Target, graph: Graph) -> None:
        self._at_start = _roughness(torch.from_numpy(target.start), graph).item() or 1.0

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        roughness = _roughness(log_memberships(memberships), graph)
        self._latest = roughness.item()
        return (roughness / self._at_start).log1p()

    def _estimate(self, sample: Sample) -> Tensor:
        """A mini-batch's estimate, with the logarithm's slope from the last whole pass."""
        steps = log_memberships(sample.at_heads) - log_memberships(sample.at_tails)
        return steps.square().mean() / (self._latest + self._at_start)


def _roughness(logs: Tensor, graph: Graph) -> Tensor:
    return mean_variation(logs, graph, power=2).mean()
