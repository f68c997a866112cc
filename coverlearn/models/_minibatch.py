"""Estimates of the loss from sampled vertices and edges."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from scipy import sparse
from torch import Tensor, nn

from coverlearn._base import InputError, check_integer
from coverlearn.graph import Graph
from coverlearn.losses import Estimable, Sample
from coverlearn.models._memberships import training_memberships


class MiniBatches:
    """The draws of mini-batch training: `size` vertices and `size` edges a step.

    Terms that are means over vertices or edges have unbiased estimates. Any other, as topology,
    needs the whole graph: its gradient in the memberships is computed once an epoch, and each step
    applies it at vertices drawn in proportion to its size. That is unbiased at the epoch's first
    step, and at most one epoch stale.
    """

    def __init__(self, graph: Graph, size: int) -> None:
        self.size = check_integer("batch_size", size, 2)
        if graph.total_weight == 0:
            raise InputError("Mini-batches need a graph with at least one edge.")
        edges = sparse.triu(graph.adjacency, format="coo")
        self._heads, self._tails = edges.row, edges.col
        self._edge_shares = np.cumsum(edges.data, dtype=np.float64)
        self._n_vertices = graph.n_vertices
        self._seed = int(torch.randint(2**31, ()))
        self._slopes: Tensor | None = None
        self._slope_shares = np.empty(0)

    def steps_in_epoch(self, n_processes: int) -> int:
        return -(-self._n_vertices // (self.size * n_processes))

    def linearise(
        self, terms: nn.ModuleDict, memberships: Tensor, parts: dict[str, Tensor]
    ) -> None:
        """Keep the gradient of the terms that no sample can estimate."""
        self._slopes = None
        whole = [part for name, part in parts.items() if not isinstance(terms[name], Estimable)]
        if whole and (slopes := torch.autograd.grad(whole, memberships)[0]).any():
            sizes = slopes.abs().sum(dim=1, keepdim=True)
            self._slope_shares = np.cumsum(sizes.cpu().numpy(), dtype=np.float64)
            self._slopes = slopes / sizes.clamp_min(1e-30) * self._slope_shares[-1]

    def estimates(
        self, terms: nn.ModuleDict, logits_at: Callable[[Tensor], Tensor], stream: tuple[int, int]
    ) -> list[Tensor]:
        """Parts whose summed gradient estimates the loss's. `stream` fixes the draws."""
        rng = np.random.default_rng([self._seed, *stream])
        edges = _draw(self._edge_shares, self.size, rng)
        drawn = [
            rng.integers(self._n_vertices, size=self.size),
            self._heads[edges],
            self._tails[edges],
        ]
        if self._slopes is not None:
            drawn.append(_draw(self._slope_shares, self.size // 4 + 1, rng))
        vertices = torch.from_numpy(np.concatenate(drawn))

        def at(chosen: Tensor) -> Tensor:
            return training_memberships(logits_at(chosen))[0]

        at_vertices, at_heads, at_tails, *at_slopes = at(vertices).split(list(map(len, drawn)))
        uniform, heads, tails = vertices.split(self.size)[:3]
        sample = Sample(uniform, heads, tails, at_vertices, at_heads, at_tails, at, rng)
        estimable: list[Any] = [term for term in terms.values() if isinstance(term, Estimable)]
        parts = [term._estimate(sample) * term.weight for term in estimable]
        if self._slopes is not None:
            slopes = self._slopes[vertices[3 * self.size :]]
            parts.append((slopes * at_slopes[0]).sum(dim=1).mean())
        return parts


def _draw(cumulative_shares: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    return np.searchsorted(cumulative_shares, rng.random(size) * cumulative_shares[-1])
