"""Memberships spread over a graph until the elements overlap by a chosen share.

Every widening of a cover is this diffusion. Callers differ only in how they scale its result.
"""

import numpy as np
from scipy import sparse

from coverlearn.graph import Diffusion, pooled

# The time to spread grows with an element's rows, so larger graphs are spread on their regions.
_MOST_VERTICES, _REGIONS = 30_000, 12_000
# Enough elements to time them all, and a bound on the memory of a block.
_BLOCK_ELEMENTS = 16


def one_hot(labels: np.ndarray, n_cover: int) -> np.ndarray:
    memberships = np.zeros((len(labels), n_cover), np.float32)
    memberships[np.arange(len(labels)), labels] = 1
    return memberships


def spreading_time(
    diffusion: Diffusion, shares: np.ndarray, components: np.ndarray, overlap: float
) -> float:
    """The time at which points have lost `overlap` of what their strongest element can lose.

    They can lose until each component is wholly mixed. Rows of `shares` sum to 1.
    """
    labels = shares.argmax(axis=1)
    used = np.flatnonzero(np.bincount(labels))
    timed = np.random.default_rng(0).permutation(used)[:_BLOCK_ELEMENTS]
    own, shares = (labels[:, None] == timed).astype(np.float32), shares[:, timed]
    by_component = sparse.csr_array((diffusion.degrees, (components, np.arange(len(labels)))))
    mixed = (by_component @ shares / by_component.sum(axis=1)[:, None])[components]
    level = (1 - overlap) * own.sum(dtype=np.float64) + overlap * (own * mixed).sum()
    return diffusion.time_until(shares, own, level * (1 + 1e-6))


def spread(
    memberships: np.ndarray, adjacency: sparse.csr_array, components: np.ndarray, overlap: float
) -> np.ndarray:
    """The memberships after the heat equation, as shares that sum to 1 up to rounding."""
    shares = (memberships / memberships.sum(axis=1, keepdims=True)).astype(np.float32)
    del memberships  # The caller's copy would stay through the peak of memory.
    if len(shares) <= _MOST_VERTICES:
        diffusion = Diffusion(adjacency)
        return diffusion.after(shares, spreading_time(diffusion, shares, components, overlap))
    coarse, region = pooled(adjacency, _REGIONS)
    # A region that pools components, for want of a centre in each, must not mix them.
    coarse_components = np.empty(coarse.shape[0], int)
    coarse_components[region] = components
    is_pure = np.bincount(region, coarse_components[region] != components) == 0
    pooling = sparse.csr_array((np.ones(len(region), np.float32), (region, np.arange(len(region)))))
    coarse_components = np.unique(coarse_components, return_inverse=True)[1]
    coarse.setdiag(0)
    by_region = spread(pooling @ shares, coarse, coarse_components, overlap)
    diffusion, is_pooled = Diffusion(adjacency), is_pure[region, None]
    for first in range(0, shares.shape[1], _BLOCK_ELEMENTS):
        block = slice(first, first + _BLOCK_ELEMENTS)
        shares[:, block] = diffusion.after(
            np.where(is_pooled, by_region[region, block], shares[:, block]), 4.0
        )
    return shares
