"""The partition term, which keeps rows in the elements where they began."""

import numpy as np
import torch
from torch import Tensor

from coverlearn.graph import Graph
from coverlearn.losses._sampling import Sample
from coverlearn.losses._term import LossTerm, register_loss


@register_loss("partition")
class Partition(LossTerm):
    """The cross-entropy from the starting partition: the mean of -log(a row's share in its cell).

    A nerve says which elements meet, and not how large they are. Without this term some swallow the
    rest, and borders leave the gaps between clusters.
    """

    _clusters: Tensor | None = None

    def _begin(self, graph: Graph, clusters: np.ndarray, n_cover: int) -> None:
        self._clusters = torch.as_tensor(clusters, dtype=torch.int64)

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        if self._clusters is None or len(self._clusters) != len(memberships):
            self._clusters = memberships.argmax(dim=1)
        return _cross_entropy(memberships, self._clusters)

    def _estimate(self, sample: Sample) -> Tensor:
        assert self._clusters is not None
        return _cross_entropy(sample.at_vertices, self._clusters[sample.vertices])


def _cross_entropy(memberships: Tensor, clusters: Tensor) -> Tensor:
    own = memberships.gather(1, clusters.to(memberships.device)[:, None])[:, 0]
    return (memberships.sum(dim=1) / own.clamp_min(1e-30)).log().mean()
