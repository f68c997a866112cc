"""The terms that are means over rows: measure, partition and anchor."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from coverlearn._base import check_number
from coverlearn._base.kernels import BLOCK_ROWS
from coverlearn.cover import DEPTH, Target, softened
from coverlearn.graph import Graph
from coverlearn.losses._term import (
    LossTerm,
    Sample,
    StatefulTerm,
    Weight,
    as_array,
    register_loss,
    squared_mean,
    suits_kernels,
)

# Set on the digits, whose borders the GNN moves with less. Much more narrows the overlaps.
_LEAD = 3.0


@register_loss("measure")
class Measure(LossTerm):
    """The paper's measure term, which keeps elements small: Σᵢ (Σₓ gᵢ(x))² / (k n²)."""

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        if graph._copies is not None:
            shares = torch.from_numpy(graph._copies / graph._copies.sum(dtype=np.float32))
            return (shares.to(memberships) @ memberships).square().mean()
        if suits_kernels(memberships):
            return _MeasureByBlocks.apply(memberships)
        return memberships.mean(dim=0).square().mean()

    def _estimate(self, sample: Sample) -> Tensor:
        return squared_mean(sample.at_vertices).mean()


class _MeasureByBlocks(torch.autograd.Function):
    """The measure with its sums in a fixed order, which torch's threads would change."""

    @staticmethod
    def forward(ctx: Any, memberships: Tensor) -> Tensor:
        ctx.shape = n_points, n_cover = memberships.shape
        blocks = np.split(as_array(memberships), range(BLOCK_ROWS, n_points, BLOCK_ROWS))
        means = np.array([block.sum(axis=0) for block in blocks], np.float64).sum(axis=0) / n_points
        ctx.slopes = torch.from_numpy((means * (2 / (n_points * n_cover))).astype(np.float32))
        return torch.tensor(means @ means / n_cover, dtype=torch.float32)

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> Tensor:
        return (ctx.slopes * upstream).expand(ctx.shape)


@register_loss("partition")
class Partition(StatefulTerm):
    """The cross-entropy from the starting partition: the mean of -log(a row's share in its region).

    A nerve says which elements meet, and not how large they are. Without this term some swallow the
    rest, and borders leave the gaps between clusters. In a fit with a target, a row is shared among
    regions as in the target's start, so that the overlaps are kept too; and it pays three times
    -log(its membership in its own region), so that this stays its strongest.
    """

    _kept = ("_clusters", "_shares")
    _clusters: Tensor | None
    _shares: Tensor | None

    def _begin(self, graph: Graph, clusters: np.ndarray, n_cover: int) -> None:
        super()._begin(graph, clusters, n_cover)
        self._clusters = torch.as_tensor(clusters, dtype=torch.int64)

    def _set_target(self, target: Target, graph: Graph) -> None:
        # Only a projected start has overlaps that the nerve term leaves in peace.
        if target.facet_of is not None:
            self._shares = torch.from_numpy(target.start).softmax(dim=1)

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        self._refuse_other_rows(memberships, graph)
        if self._clusters is None:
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


@register_loss("anchor")
class Anchor(StatefulTerm):
    """The mean squared gap between the log memberships and those of the softened start.

    The paper's terms average over points, and a nerve hangs on single points and small memberships,
    which they hardly feel. This term holds every one of them. The start's memberships end at
    exp(-`depth`).

    Args:
        weight: The term's factor in the loss.
        depth: The start's log memberships end at minus this.
    """

    _kept = ("_targets",)
    _targets: Tensor | None

    def __init__(self, weight: Weight = 1.0, depth: float = DEPTH) -> None:
        super().__init__(weight)
        self.depth = check_number("depth", depth, 0.1)

    def _begin(self, graph: Graph, clusters: np.ndarray, n_cover: int) -> None:
        super()._begin(graph, clusters, n_cover)
        self._targets = torch.from_numpy(softened(graph, clusters, n_cover, self.depth))

    def _set_target(self, target: Target, graph: Graph) -> None:
        self._targets = torch.from_numpy(np.maximum(target.start, -self.depth))

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        self._refuse_other_rows(memberships, graph)
        if self._targets is None or self._targets.shape != memberships.shape:
            self._begin(graph, memberships.argmax(dim=1).cpu().numpy(), memberships.shape[1])
        assert self._targets is not None
        logs = memberships.clamp_min(1e-30).log()
        # Memberships are known only up to a factor in each row.
        gaps = logs - self._targets.to(logs)
        return (gaps - gaps.mean(dim=1, keepdim=True)).square().mean()
