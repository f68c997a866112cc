"""From logits to memberships: softmax, then each row over its 5-norm or its maximum."""

from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor

from coverlearn._base.kernels import BLOCK_ROWS, parallel_kernel
from coverlearn.losses import as_array, suits_kernels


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


@parallel_kernel
def _divide_by_norms(matrix: np.ndarray) -> None:
    for row in numba.prange(len(matrix)):
        powers = np.float32(0)
        for column in range(matrix.shape[1]):
            square = matrix[row, column] * matrix[row, column]
            powers += square * square * matrix[row, column]
        factor = powers ** np.float32(-0.2)
        for column in range(matrix.shape[1]):
            matrix[row, column] *= factor


@parallel_kernel
def _pull_back(memberships: np.ndarray, upstream: np.ndarray, gradient: np.ndarray) -> None:
    """Compute the gradient in the logits.

    With memberships g and upstream u, a logit's gradient is g (u - g⁴ Σ u g).
    """
    for row in numba.prange(len(memberships)):
        inner = np.float32(0)
        for column in range(memberships.shape[1]):
            inner += memberships[row, column] * upstream[row, column]
        for column in range(memberships.shape[1]):
            own = memberships[row, column]
            square = own * own
            gradient[row, column] = own * (upstream[row, column] - square * square * inner)
