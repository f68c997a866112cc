"""How deep each row lies in each simplex: its least log membership among the simplex's elements.

Simplices are the rows of an integer table, and a short one repeats its last vertex.
"""

from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor

from coverlearn._base.kernels import BLOCK_ROWS, kernel, parallel_kernel
from coverlearn.losses._tensors import as_array, suits_kernels


def simplex_table(simplices: Sequence[Sequence[int]]) -> Tensor:
    width = max(map(len, simplices), default=1)
    padded = [[*simplex, *[simplex[-1]] * (width - len(simplex))] for simplex in simplices]
    return torch.tensor(padded, dtype=torch.int64).reshape(-1, width)


def depths(logs: Tensor, simplices: Tensor) -> Tensor:
    """Each row's depth in each simplex, as simplices × rows, with no gradient."""
    if suits_kernels(logs):
        return torch.from_numpy(_depths(as_array(logs.T), simplices.numpy()))
    return plain_depths(logs.detach(), simplices)


def plain_depths(logs: Tensor, simplices: Tensor) -> Tensor:
    return logs.T[simplices.to(logs.device)].min(dim=1).values


def mean_excess(logs: Tensor, simplices: Tensor, floor: float) -> tuple[Tensor, Tensor]:
    """Σₓ Σ_σ max(depth(x, σ) - floor, 0)² / n; and each row's largest excess, with no gradient."""
    if suits_kernels(logs):
        return _ExcessByKernel.apply(logs, simplices, floor)
    return plain_mean_excess(logs, simplices, floor)


def plain_mean_excess(logs: Tensor, simplices: Tensor, floor: float) -> tuple[Tensor, Tensor]:
    excess = (plain_depths(logs, simplices) - floor).relu()
    largest = torch.cat([excess.detach(), logs.new_zeros(1, len(logs))]).amax(dim=0)
    return excess.square().sum() / len(logs), largest


class _ExcessByKernel(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, logs: Tensor, simplices: Tensor, floor: float) -> tuple[Tensor, Tensor]:
        ctx.excess, largest = torch.zeros(logs.shape), torch.zeros(len(logs))
        ctx.mark_non_differentiable(largest)
        sums = _sum_excess(
            as_array(logs),
            simplices.numpy(),
            np.float32(floor),
            ctx.excess.numpy(),
            largest.numpy(),
        )
        return torch.tensor(sums.sum() / len(logs), dtype=torch.float32), largest

    @staticmethod
    def backward(ctx: Any, upstream: Tensor, _: None) -> tuple[Tensor, None, None]:
        return ctx.excess * (2 * upstream / len(ctx.excess)), None, None


def deepest_rows(by_simplex: Tensor, count: int) -> Tensor:
    """Each simplex's `count` deepest rows, by its depths. A row serves only where it is deepest."""
    chosen = by_simplex.topk(count, dim=1).indices
    if len(chosen.unique()) == chosen.numel() or chosen.numel() > by_simplex.shape[1]:
        return chosen
    values, rows = by_simplex.topk(chosen.numel(), dim=1)
    order = values.ravel().argsort(descending=True, stable=True)
    return torch.from_numpy(_allot(rows.cpu().numpy(), order.cpu().numpy(), count)).to(rows.device)


@kernel
def _allot(rows: np.ndarray, order: np.ndarray, count: int) -> np.ndarray:
    chosen, counts = np.empty((len(rows), count), np.int64), np.zeros(len(rows), np.int64)
    is_taken = np.zeros(rows.max() + 1, np.bool_)
    for index in order:
        simplex, place = divmod(index, rows.shape[1])
        if counts[simplex] < count and not is_taken[rows[simplex, place]]:
            chosen[simplex, counts[simplex]] = rows[simplex, place]
            is_taken[rows[simplex, place]] = True
            counts[simplex] += 1
    return chosen


@parallel_kernel
def _depths(by_element: np.ndarray, simplices: np.ndarray) -> np.ndarray:
    least = np.empty((len(simplices), by_element.shape[1]), np.float32)
    for simplex in numba.prange(len(simplices)):
        least[simplex] = by_element[simplices[simplex, 0]]
        for element in simplices[simplex, 1:]:
            for row in range(least.shape[1]):
                least[simplex, row] = min(least[simplex, row], by_element[element, row])
    return least


@parallel_kernel
def _sum_excess(
    logs: np.ndarray, simplices: np.ndarray, floor: float, excess: np.ndarray, largest: np.ndarray
) -> np.ndarray:
    """Sums of squares by block of rows. Each excess is added to `excess` at the weakest element."""
    sums = np.zeros(-(-len(logs) // BLOCK_ROWS))
    for block in numba.prange(len(sums)):
        for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, len(logs))):
            for simplex in range(len(simplices)):
                weakest = simplices[simplex, 0]
                if logs[row, weakest] <= floor:
                    continue
                for place in range(1, simplices.shape[1]):
                    if logs[row, simplices[simplex, place]] < logs[row, weakest]:
                        weakest = simplices[simplex, place]
                over = max(logs[row, weakest] - floor, np.float32(0))
                excess[row, weakest] += over
                largest[row] = max(largest[row], over)
                sums[block] += over * over
    return sums
