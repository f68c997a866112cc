"""The balance term, which keeps one element from swallowing the rest."""

import torch
from torch import Tensor

from coverlearn.graph import Graph
from coverlearn.losses._sampling import Sample, squared_mean
from coverlearn.losses._term import LossTerm, register_loss


@register_loss("balance")
class Balance(LossTerm):
    """k Σᵢ sᵢ², where sᵢ is element i's mean share of a row. It is 1 if all are alike."""

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        shares = _shares(memberships)
        if graph._copies is None:
            means = shares.mean(dim=0)
        else:
            means = torch.from_numpy(graph._copies / graph._copies.sum()).to(shares) @ shares
        return len(means) * means.square().sum()

    def _estimate(self, sample: Sample) -> Tensor:
        squares = squared_mean(_shares(sample.at_vertices))
        return len(squares) * squares.sum()


def _shares(memberships: Tensor) -> Tensor:
    return memberships / memberships.sum(dim=1, keepdim=True)
