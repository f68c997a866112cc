"""From logits to memberships: softmax, then each row over its 5-norm or its maximum."""

from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor

from coverlearn._base.kernels import (
    BLOCK_ROWS,
    WIDTH,
    keep_first,
    largest,
    load,
    maximum,
    parallel_kernel,
    repeat,
    store,
    total,
)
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
    peaks = np.empty((-(-n_rows // BLOCK_ROWS), n_columns), np.float32)
    for block in numba.prange(len(peaks)):
        start, stop = block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)
        for row in range(start, stop):
            highest = repeat(np.float32(-np.inf))
            for column in range(0, n_columns, WIDTH):
                lanes = keep_first(load(logits, row, column), n_columns - column, -np.inf)
                highest = maximum(highest, lanes)
            highest = repeat(largest(highest))
            for column in range(0, n_columns, WIDTH):
                store(shifted, row, column, load(logits, row, column) - highest)
        for column in range(0, n_columns, WIDTH):
            peak = repeat(np.float32(-np.inf))
            for row in range(start, stop):
                peak = maximum(peak, load(shifted, row, column))
            store(peaks, block, column, peak)
    return peaks


@parallel_kernel
def _divide_by_norms(matrix: np.ndarray) -> None:
    n_rows, n_columns = matrix.shape
    for block in numba.prange(-(-n_rows // BLOCK_ROWS)):
        start, stop = block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)
        factors = np.empty(stop - start, np.float32)
        for row in range(start, stop):
            powers = repeat(np.float32(0))
            for column in range(0, n_columns, WIDTH):
                lanes = keep_first(load(matrix, row, column), n_columns - column, 0.0)
                squares = lanes * lanes
                powers = powers + squares * squares * lanes
            factors[row - start] = total(powers) ** np.float32(-0.2)
        for column in range(0, n_columns, WIDTH):
            # A load reaches into the next row, so it comes before the store that it would wait for.
            following = load(matrix, start, column)
            for row in range(start, stop):
                lanes, following = following, load(matrix, min(row + 1, stop - 1), column)
                store(matrix, row, column, lanes * repeat(factors[row - start]))


@parallel_kernel
def _pull_back(memberships: np.ndarray, upstream: np.ndarray, gradient: np.ndarray) -> None:
    """Compute the gradient in the logits.

    With memberships g and upstream u, a logit's gradient is g (u - g⁴ Σ u g).
    """
    n_rows, n_columns = memberships.shape
    for block in numba.prange(-(-n_rows // BLOCK_ROWS)):
        for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, n_rows)):
            inner = repeat(np.float32(0))
            for column in range(0, n_columns, WIDTH):
                products = load(memberships, row, column) * load(upstream, row, column)
                inner = inner + keep_first(products, n_columns - column, 0.0)
            inner = repeat(total(inner))
            for column in range(0, n_columns, WIDTH):
                lanes = load(memberships, row, column)
                squares = lanes * lanes
                pulled = lanes * (load(upstream, row, column) - squares * squares * inner)
                store(gradient, row, column, pulled)
