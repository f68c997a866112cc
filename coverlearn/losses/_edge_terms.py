"""The terms that charge for change across edges: geometry, regularity, roughness and tearing."""

from typing import Any
from weakref import WeakKeyDictionary

import numba
import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from coverlearn._base import InputError
from coverlearn._base.kernels import BLOCK_ROWS, parallel_kernel
from coverlearn.cover import Target
from coverlearn.graph import Graph
from coverlearn.losses._term import (
    LossTerm,
    Sample,
    StatefulTerm,
    as_array,
    log_memberships,
    register_loss,
    squared_mean,
    suits_kernels,
)

# The log of a membership of 0.74, clear of the threshold at which a nerve is read.
_SHARED = -0.3


@register_loss("geometry")
class Geometry(LossTerm):
    """The paper's geometry term, which keeps boundaries short: `Σᵢ (Σₑ wₑ |Δₑgᵢ|)² / (k W²)`."""

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        return mean_variation(memberships, graph, power=1).square().mean()

    def _estimate(self, sample: Sample) -> Tensor:
        return squared_mean(sample.across_edges.abs()).mean()


@register_loss("regularity")
class Regularity(LossTerm):
    """The paper's regularity term, which keeps memberships smooth: Σᵢ Σₑ wₑ (Δₑgᵢ)² / (k W)."""

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        return mean_variation(memberships, graph, power=2).mean()

    def _estimate(self, sample: Sample) -> Tensor:
        return sample.across_edges.square().mean()


def mean_variation(memberships: Tensor, graph: Graph, power: int) -> Tensor:
    """Σₑ wₑ |Δₑgᵢ|^power / W for each element i, with a power of 1 or 2."""
    if len(memberships) != graph.n_vertices:
        raise InputError(f"There are {len(memberships)} rows for {graph.n_vertices} vertices.")
    if suits_kernels(memberships):
        return _VariationByKernel.apply(memberships, graph, power)
    return plain_mean_variation(memberships, graph, power)


def plain_mean_variation(memberships: Tensor, graph: Graph, power: int) -> Tensor:
    heads, tails, weights = edge_tensors(graph, memberships.device)
    differences = memberships.index_select(0, heads) - memberships.index_select(0, tails)
    changes = differences.abs() if power == 1 else differences.square()
    return weights.to(memberships.dtype) @ changes / (graph.total_weight or 1.0)


_EDGES: WeakKeyDictionary[Graph, list[Tensor]] = WeakKeyDictionary()


def edge_tensors(graph: Graph, device: torch.device) -> list[Tensor]:
    if graph not in _EDGES:
        edges = sparse.triu(graph.adjacency, format="coo")
        arrays = (edges.row.astype(np.int64), edges.col.astype(np.int64), edges.data)
        _EDGES[graph] = [torch.from_numpy(array) for array in arrays]
    _EDGES[graph] = [tensor.to(device) for tensor in _EDGES[graph]]
    return _EDGES[graph]


class _VariationByKernel(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, memberships: Tensor, graph: Graph, power: int) -> Tensor:
        adjacency, total_weight = graph.adjacency, graph.total_weight or 1.0
        ctx.slopes, ctx.factor = torch.empty(memberships.shape), power / total_weight
        sums = _walk_edges(
            adjacency.indptr,
            adjacency.indices,
            adjacency.data,
            as_array(memberships),
            power == 1,
            ctx.slopes.numpy(),
        )
        # The walk meets each edge from both ends.
        means = sums.sum(axis=0, dtype=np.float64) / (2 * total_weight)
        return torch.from_numpy(means.astype(np.float32))

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> tuple[Tensor, None, None]:
        return ctx.slopes * (upstream * ctx.factor), None, None


@parallel_kernel
def _walk_edges(
    indptr: np.ndarray,
    neighbors: np.ndarray,
    weights: np.ndarray,
    memberships: np.ndarray,
    is_absolute: bool,
    slopes: np.ndarray,
) -> np.ndarray:
    """Sums of w |Δ| or w Δ² by block of rows. Fills `slopes` with Σ w sign(Δ) or Σ w Δ."""
    n_rows, n_columns = memberships.shape
    sums = np.zeros((-(-n_rows // BLOCK_ROWS), n_columns), np.float32)
    for block in numba.prange(len(sums)):
        row_sum = np.empty(n_columns, np.float32)
        for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)):
            own, slope = memberships[row], slopes[row]
            slope[:], row_sum[:] = 0, 0
            # Unsigned, so that numba adds no check for negative indices.
            for edge in range(np.uint32(indptr[row]), np.uint32(indptr[row + 1])):
                weight, other = weights[edge], memberships[np.uint32(neighbors[edge])]
                for column in range(n_columns):
                    difference = own[column] - other[column]
                    pull = weight * (np.sign(difference) if is_absolute else difference)
                    slope[column] += pull
                    row_sum[column] += pull * difference
            for column in range(n_columns):
                sums[block, column] += row_sum[column]
    return sums


@register_loss("roughness")
class Roughness(StatefulTerm):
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


@register_loss("tearing")
class Tearing(StatefulTerm):
    """A term that keeps the two ends of each edge in a common element.

    It is Σₑ wₑ max(-0.3 - dₑ, 0)² / W, where dₑ is the best over elements of the lesser log
    membership of the edge's ends. In a fit with a target, a row is drawn only into the elements of
    its own facet, so that this term and the nerve term never pull it apart.
    """

    _kept = ("_is_barred",)
    _is_barred: Tensor | None

    def _set_target(self, target: Target, graph: Graph) -> None:
        if target.facet_of is not None:
            self._is_barred = torch.from_numpy(~target.complex.incidence[target.facet_of])

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        if self._is_barred is not None:
            self._refuse_other_rows(memberships, graph)
        logs = self._allowed(memberships, slice(None))
        if suits_kernels(logs):
            return _TearByKernel.apply(logs, graph)
        return plain_mean_tear(logs, graph)

    def _estimate(self, sample: Sample) -> Tensor:
        heads = self._allowed(sample.at_heads, sample.heads)
        return tears(heads, self._allowed(sample.at_tails, sample.tails)).mean()

    def _allowed(self, memberships: Tensor, vertices: Tensor | slice) -> Tensor:
        """The log memberships, with minus infinity outside each vertex's facet."""
        logs = log_memberships(memberships)
        if self._is_barred is None:
            return logs
        return logs.masked_fill(self._is_barred[vertices].to(logs.device), -torch.inf)


def plain_mean_tear(logs: Tensor, graph: Graph) -> Tensor:
    heads, tails, weights = edge_tensors(graph, logs.device)
    return weights.to(logs.dtype) @ tears(logs[heads], logs[tails]) / (graph.total_weight or 1.0)


def tears(heads: Tensor, tails: Tensor) -> Tensor:
    """Each edge's cost, which is 0 if its ends may share no element."""
    depths = torch.minimum(heads, tails).max(dim=-1).values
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
            strongest = np.uint32(logs[row].argmax())
            for edge in range(np.uint32(indptr[row]), np.uint32(indptr[row + 1])):
                other = np.uint32(neighbors[edge])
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
