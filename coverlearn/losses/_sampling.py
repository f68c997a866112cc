"""What a mini-batch holds, for terms that can be estimated from one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from torch import Tensor


@dataclass(frozen=True)
class Sample:
    """Memberships at independent draws: uniform vertices, and edges in proportion to weight."""

    vertices: Tensor
    heads: Tensor
    tails: Tensor
    at_vertices: Tensor
    at_heads: Tensor
    at_tails: Tensor
    at: Callable[[Tensor], Tensor]
    """The memberships at vertices of a term's own choosing."""
    rng: np.random.Generator

    @property
    def size(self) -> int:
        return len(self.at_vertices)

    @property
    def across_edges(self) -> Tensor:
        return self.at_heads - self.at_tails


@runtime_checkable
class Estimable(Protocol):
    def _estimate(self, sample: Sample) -> Tensor:
        """An unbiased estimate of the term."""
        ...


def squared_mean(draws: Tensor) -> Tensor:
    """An unbiased estimate of each column's squared mean.

    Squaring the sample's mean would add its variance over m, so a draw is never paired with itself.
    """
    m = len(draws)
    return (draws.sum(dim=0).square() - draws.square().sum(dim=0)) / (m * (m - 1))
