"""The measure term, which keeps elements small."""

from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor

from coverlearn._base.kernels import BLOCK_ROWS, WIDTH, load, parallel_kernel, repeat, store
from coverlearn.graph import Graph
from coverlearn.losses._sampling import Sample, squared_mean
from coverlearn.losses._tensors import as_array, suits_kernels
from coverlearn.losses._term import LossTerm, register_loss


@register_loss("measure")
class Measure(LossTerm):
    """The paper's measure term, which keeps elements small: Σᵢ (Σₓ gᵢ(x))² / (k n²)."""

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        if graph._copies is not None:
            shares = torch.from_numpy(graph._copies / graph._copies.sum(dtype=np.float32))
            return (shares.to(memberships) @ memberships).square().mean()
        if suits_kernels(memberships):
            return _MeasureByKernel.apply(memberships)
        return memberships.mean(dim=0).square().mean()

    def _estimate(self, sample: Sample) -> Tensor:
        return squared_mean(sample.at_vertices).mean()


class _MeasureByKernel(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, memberships: Tensor) -> Tensor:
        ctx.shape = n_points, n_cover = memberships.shape
        means = _block_sums(as_array(memberships)).sum(axis=0, dtype=np.float64) / n_points
        ctx.slopes = torch.from_numpy((means * (2 / (n_points * n_cover))).astype(np.float32))
        return torch.tensor(means @ means / n_cover, dtype=torch.float32)

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> Tensor:
        return (ctx.slopes * upstream).expand(ctx.shape)


@parallel_kernel
def _block_sums(matrix: np.ndarray) -> np.ndarray:
    n_rows, n_columns = matrix.shape
    sums = np.empty((-(-n_rows // BLOCK_ROWS), n_columns), np.float32)
    for block in numba.prange(len(sums)):
        for column in range(0, n_columns, WIDTH):
            total = repeat(np.float32(0))
            for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)):
                total = total + load(matrix, row, column)
            store(sums, block, column, total)
    return sums
