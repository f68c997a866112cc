"""The geometry and regularity terms, which charge for change across edges."""

from typing import Any
from weakref import WeakKeyDictionary

import numba
import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from coverlearn._base import InputError
from coverlearn._base.kernels import (
    BLOCK_ROWS,
    WIDTH,
    load,
    parallel_kernel,
    repeat,
    store,
    times_sign,
)
from coverlearn.graph import Graph
from coverlearn.losses._sampling import Sample, squared_mean
from coverlearn.losses._tensors import as_array, suits_kernels
from coverlearn.losses._term import LossTerm, register_loss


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
    sums = np.empty((-(-n_rows // BLOCK_ROWS), n_columns), np.float32)
    for block in numba.prange(len(sums)):
        for column in range(0, n_columns, WIDTH):
            block_sum = repeat(np.float32(0))
            for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)):
                own = load(memberships, row, column)
                slope = row_sum = repeat(np.float32(0))
                # Unsigned, so that numba adds no check for negative indices.
                for edge in range(np.uint32(indptr[row]), np.uint32(indptr[row + 1])):
                    difference = own - load(memberships, neighbors[edge], column)
                    weight = repeat(weights[edge])
                    pull = times_sign(weight, difference) if is_absolute else weight * difference
                    slope = slope + pull
                    row_sum = row_sum + pull * difference
                store(slopes, row, column, slope)
                block_sum = block_sum + row_sum
            store(sums, block, column, block_sum)
    return sums
