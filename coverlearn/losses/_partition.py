"""The partition term, which keeps rows in the elements where they began."""

import numpy as np
import torch
from torch import Tensor

from coverlearn.cover import Target
from coverlearn.graph import Graph
from coverlearn.losses._sampling import Sample
from coverlearn.losses._term import LossTerm, register_loss

# Set on the digits, whose borders the GNN moves with less. Much more narrows the overlaps.
_LEAD = 3.0


@register_loss("partition")
class Partition(LossTerm):
    """The cross-entropy from the starting partition: the mean of -log(a row's share in its region).

    A nerve says which elements meet, and not how large they are. Without this term some swallow the
    rest, and borders leave the gaps between clusters. In a fit with a target, a row is shared among
    regions as in the target's start, so that the overlaps are kept too; and it pays three times
    -log(its membership in its own region), so that this stays its strongest.
    """

    _clusters: Tensor | None = None
    _shares: Tensor | None = None

    def _begin(self, graph: Graph, clusters: np.ndarray, n_cover: int) -> None:
        self._clusters = torch.as_tensor(clusters, dtype=torch.int64)

    def _set_target(self, target: Target, graph: Graph) -> None:
        # Only a projected start has overlaps that the nerve term leaves in peace.
        if target.facet_of is not None:
            self._shares = torch.from_numpy(target.start).softmax(dim=1)

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        if self._clusters is None or len(self._clusters) != len(memberships):
            self._clusters = memberships.argmax(dim=1)
        return self._cross_entropy(memberships, slice(None))

    def _estimate(self, sample: Sample) -> Tensor:
        return self._cross_entropy(sample.at_vertices, sample.vertices)

    def _cross_entropy(self, memberships: Tensor, vertices: Tensor | slice) -> Tensor:
        assert self._clusters is not None
        totals = memberships.sum(dim=1)
        own = memberships.gather(1, self._clusters[vertices].to(memberships.device)[:, None])[:, 0]
        if self._shares is None:
            return (totals / own.clamp_min(1e-30)).log().mean()
        logs = memberships.clamp_min(1e-30).log()
        entropies = totals.log() - (self._shares[vertices].to(logs) * logs).sum(dim=1)
        # A training membership is near 1 only where its element is plainly the strongest.
        return (entropies - _LEAD * own.clamp_min(1e-30).log()).mean()
