"""The tearing term, which keeps neighbours in a common element."""

from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor

from coverlearn._base.kernels import BLOCK_ROWS, parallel_kernel
from coverlearn.cover import Target
from coverlearn.graph import Graph
from coverlearn.losses._edge_terms import edge_tensors
from coverlearn.losses._sampling import Sample
from coverlearn.losses._tensors import as_array, log_memberships, suits_kernels
from coverlearn.losses._term import LossTerm, register_loss

# The log of a membership of 0.74, clear of the threshold at which a nerve is read.
_SHARED = -0.3


@register_loss("tearing")
class Tearing(LossTerm):
    """A term that keeps the two ends of each edge in a common element.

    It is Σₑ wₑ max(-0.3 - dₑ, 0)² / W, where dₑ is the best over elements of the lesser log
    membership of the edge's ends. In a fit with a target, a row is drawn only into the elements of
    its own facet, so that this term and the nerve term never pull it apart.
    """

    _is_barred: Tensor | None = None

    def _set_target(self, target: Target, graph: Graph) -> None:
        if target.facet_of is not None:
            self._is_barred = torch.from_numpy(~target.complex.incidence[target.facet_of])

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        logs = self._allowed(memberships, slice(None))
        if suits_kernels(logs):
            return _TearByKernel.apply(logs, graph)
        return plain_mean_tear(logs, graph)

    def _estimate(self, sample: Sample) -> Tensor:
        heads = self._allowed(sample.at_heads, sample.heads)
        return _tears(heads, self._allowed(sample.at_tails, sample.tails)).mean()

    def _allowed(self, memberships: Tensor, vertices: Tensor | slice) -> Tensor:
        """The log memberships, with minus infinity outside each vertex's facet."""
        logs = log_memberships(memberships)
        if self._is_barred is None:
            return logs
        return logs.masked_fill(self._is_barred[vertices].to(logs.device), -torch.inf)


def plain_mean_tear(logs: Tensor, graph: Graph) -> Tensor:
    heads, tails, weights = edge_tensors(graph, logs.device)
    return weights.to(logs.dtype) @ _tears(logs[heads], logs[tails]) / (graph.total_weight or 1.0)


def _tears(heads: Tensor, tails: Tensor) -> Tensor:
    """Each edge's cost, which is 0 if its ends may share no element."""
    depths = torch.minimum(heads, tails).max(dim=1).values
    return (_SHARED - depths.nan_to_num(neginf=0.0)).relu().square()


class _TearByKernel(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, logs: Tensor, graph: Graph) -> Tensor:
        adjacency, total_weight = graph.adjacency, graph.total_weight or 1.0
        ctx.gaps, ctx.factor = torch.zeros(logs.shape), -2 / total_weight
        sums = _walk_tears(
            adjacency.indptr, adjacency.indices, adjacency.data, as_array(logs), ctx.gaps.numpy()
        )
        return torch.tensor(sums.sum() / total_weight, dtype=torch.float32)

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> tuple[Tensor, None]:
        return ctx.gaps * (upstream * ctx.factor), None


@parallel_kernel
def _walk_tears(
    indptr: np.ndarray,
    neighbors: np.ndarray,
    weights: np.ndarray,
    logs: np.ndarray,
    gaps: np.ndarray,
) -> np.ndarray:
    """Sums of w gap² by block of rows. An edge counts at its lesser end; `gaps` gets w gap."""
    sums = np.zeros(-(-len(logs) // BLOCK_ROWS))
    for block in numba.prange(len(sums)):
        for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, len(logs))):
            strongest = logs[row].argmax()
            for edge in range(indptr[row], indptr[row + 1]):
                other = neighbors[edge]
                # Most edges lie well inside an element.
                if min(logs[row, strongest], logs[other, strongest]) >= _SHARED:
                    continue
                best, depth = 0, np.float32(-np.inf)
                for element in range(logs.shape[1]):
                    lesser = min(logs[row, element], logs[other, element])
                    if lesser > depth:
                        best, depth = element, lesser
                if -np.inf < depth < _SHARED and logs[row, best] == depth:
                    weight = weights[edge] / (2 if logs[other, best] == depth else 1)
                    gaps[row, best] += weight * (_SHARED - depth)
                    sums[block] += weight * (_SHARED - depth) ** 2
    return sums
