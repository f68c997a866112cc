"""From logits to memberships: softmax, then each row over its 5-norm or its maximum."""

from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor

from coverlearn._base.kernels import BLOCK_ROWS, inner_kernel, parallel_kernel
from coverlearn.losses import as_array, suits_kernels

_PARTIAL_SUMS = 16


def output_memberships(logits: Tensor) -> np.ndarray:
    """The memberships that a user gets from logits: each row's maximum is 1."""
    logits = logits.detach().float()
    return (logits - logits.amax(dim=1, keepdim=True)).exp_().cpu().numpy()


def training_memberships(logits: Tensor) -> tuple[Tensor, np.ndarray]:
    """Memberships whose rows have a 5-norm of 1, a smooth maximum; and each element's peak.

    The peaks are those of `output_memberships`, and come almost free with the same pass.
    """
    if suits_kernels(logits):
        return _MembershipsByKernel.apply(logits)
    return plain_training_memberships(logits), output_memberships(logits).max(axis=0)


def plain_training_memberships(logits: Tensor) -> Tensor:
    shares = logits.softmax(dim=1)
    return shares / torch.linalg.vector_norm(shares, ord=5, dim=1, keepdim=True)


class _MembershipsByKernel(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, logits: Tensor) -> tuple[Tensor, np.ndarray]:
        memberships = torch.empty(logits.shape)
        peaks = _subtract_row_maxima(as_array(logits), memberships.numpy()).max(axis=0)
        _divide_by_norms(memberships.exp_().numpy())
        ctx.save_for_backward(memberships)
        return memberships, np.exp(peaks)

    @staticmethod
    def backward(ctx: Any, upstream: Tensor, _: None) -> Tensor:
        gradient = torch.empty(upstream.shape)
        _pull_back(as_array(ctx.saved_tensors[0]), as_array(upstream), gradient.numpy())
        return gradient


@parallel_kernel
def _subtract_row_maxima(logits: np.ndarray, shifted: np.ndarray) -> np.ndarray:
    """Fill `shifted`, and return its column maxima by block of rows."""
    n_rows, n_columns = logits.shape
    peaks = np.full((-(-n_rows // BLOCK_ROWS), n_columns), -np.inf, np.float32)
    for block in numba.prange(len(peaks)):
        for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)):
            highest = logits[row, 0]
            for column in range(n_columns):
                highest = max(highest, logits[row, column])
            for column in range(n_columns):
                shifted[row, column] = logits[row, column] - highest
                peaks[block, column] = max(peaks[block, column], shifted[row, column])
    return peaks


@inner_kernel
def _taken_total(partial: np.ndarray) -> float:
    """The pairwise sum of the partial sums, which are left at 0.

    Training amplifies rounding, so another order would change the cover that a seed gives.
    """
    for half in (8, 4, 2, 1):
        for index in range(half):
            partial[index] += partial[index + half]
    total = partial[0]
    partial[:] = 0
    return total


@parallel_kernel
def _divide_by_norms(matrix: np.ndarray) -> None:
    n_rows, n_columns = matrix.shape
    for block in numba.prange(-(-n_rows // BLOCK_ROWS)):
        powers = np.zeros(_PARTIAL_SUMS, np.float32)
        for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)):
            for column in range(n_columns):
                square = matrix[row, column] * matrix[row, column]
                powers[column % _PARTIAL_SUMS] += square * square * matrix[row, column]
            factor = _taken_total(powers) ** np.float32(-0.2)
            for column in range(n_columns):
                matrix[row, column] *= factor


@parallel_kernel
def _pull_back(memberships: np.ndarray, upstream: np.ndarray, gradient: np.ndarray) -> None:
    """Compute the gradient in the logits.

    With memberships g and upstream u, a logit's gradient is g (u - g⁴ Σ u g).
    """
    n_rows, n_columns = memberships.shape
    for block in numba.prange(-(-n_rows // BLOCK_ROWS)):
        products = np.zeros(_PARTIAL_SUMS, np.float32)
        for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)):
            for column in range(n_columns):
                products[column % _PARTIAL_SUMS] += memberships[row, column] * upstream[row, column]
            inner = _taken_total(products)
            for column in range(n_columns):
                own = memberships[row, column]
                square = own * own
                gradient[row, column] = own * (upstream[row, column] - square * square * inner)
