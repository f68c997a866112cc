"""What the paper's T₁ adds to T₀: elements without loops, and connected pairwise overlaps."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from coverlearn._base import InputError, check_choice, check_field, check_number
from coverlearn.cover import DEFAULT_FIELD, NEVER, Edges, loop_bars
from coverlearn.graph import Graph
from coverlearn.losses._h0_kernel import h0_of_columns
from coverlearn.losses._term import LossTerm, as_array, register_loss
from coverlearn.losses._topology import GRADIENTS

# Overlaps are taken a few at a time, since there can be k² / 2 of them.
_VALUES_AT_ONCE = 1_000_000


@register_loss("topology1")
class Topology1(LossTerm):
    """A term against loops in elements, and against overlaps in several parts.

    It is (Σᵢ ‖gᵢ‖²_H1 + Σᵢ<ⱼ ‖min(gᵢ, gⱼ)‖²_H0) / (k n). With the topology term it makes T₁.

    ‖·‖ is the total persistence of the superlevel sets in the graph's clique complex, reduced in
    degree 0. Only thresholds above `floor` count, so a bar still alive there dies there, and bars
    no longer than `min_persistence` are left out. Both at 0 give the formula exactly.

    With ``gradient="big_step"`` the backward pass is NOT the derivative. Overlaps are treated as in
    `H0TotalPersistence`. A loop is cut: the lower end of each edge in its cocycle is drawn to
    the bar's death.

    Args:
        weight: The term's factor in the loss.
        gradient: "big_step" or "exact"; see `H0TotalPersistence`.
        min_persistence: Bars no longer than this are left out.
        floor: Only thresholds above this count.
        field: The prime p of the coefficients Z/p.
    """

    def __init__(
        self,
        weight: float = 1.0,
        gradient: str = "big_step",
        min_persistence: float = 0.1,
        floor: float = 0.2,
        field: int = DEFAULT_FIELD,
    ) -> None:
        super().__init__(weight)
        self.gradient = check_choice("gradient", gradient, GRADIENTS)
        self.min_persistence = check_number("min_persistence", min_persistence)
        self.floor = check_number("floor", floor, below=1.0)
        self.field = check_field(field)

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        if len(memberships) != graph.n_vertices:
            raise InputError(f"There are {len(memberships)} rows for {graph.n_vertices} vertices.")
        on_cpu = memberships.to("cpu", torch.promote_types(memberships.dtype, torch.float32))
        # One row an element, measured from the floor.
        heights = as_array((on_cpu.T - self.floor).clamp(min=0))
        if not np.isfinite(heights).all():
            return memberships.sum() * np.nan
        half_slopes = np.zeros_like(heights)
        edges = Edges.of(graph.adjacency)
        value = self._overlaps(heights, graph, half_slopes) + sum(
            self._loops(row, edges, slopes)
            for row, slopes in zip(heights, half_slopes, strict=True)
        )
        gradient = torch.from_numpy(2 * half_slopes * (heights > 0)).T.contiguous()
        return _WithGradient.apply(memberships, value, gradient) / memberships.numel()

    def _overlaps(self, heights: np.ndarray, graph: Graph, half_slopes: np.ndarray) -> float:
        is_big_step = self.gradient == "big_step"
        inside = (heights > self.min_persistence).astype(np.float32)
        pairs = np.argwhere(np.triu(inside @ inside.T, 1) > 1)
        at_once, value = _VALUES_AT_ONCE // graph.n_vertices + 1, 0.0
        for start in range(0, len(pairs), at_once):
            first, second = pairs[start : start + at_once].T
            least = np.ascontiguousarray(np.minimum(heights[first], heights[second]).T)
            slopes = np.zeros_like(least)
            totals = h0_of_columns(
                graph.adjacency.indptr,
                graph.adjacency.indices,
                graph.components,
                least,
                self.min_persistence,
                is_big_step,
                slopes,
            )
            value += totals @ totals
            for pair in np.flatnonzero(totals):
                i, j, vertices = first[pair], second[pair], np.flatnonzero(slopes[:, pair])
                lower = np.where(heights[i, vertices] <= heights[j, vertices], i, j)
                factor = 1 if is_big_step else totals[pair]
                half_slopes[lower, vertices] += factor * slopes[vertices, pair]
        return value

    def _loops(self, heights: np.ndarray, edges: Edges, half_slopes: np.ndarray) -> float:
        rows = np.flatnonzero(heights)
        support = edges.among(rows)
        by_height = np.argsort(-heights[rows], kind="stable")
        ranks = np.argsort(by_height)[support.ends]
        higher, lower = np.minimum(*ranks.T), np.maximum(*ranks.T)
        order = np.argsort(lower * len(rows) + higher)
        # An edge arrives with its lower end, and a triangle with its last edge.
        vertex_of_edge = rows[by_height[lower[order]]]
        no_masks, unbounded = np.empty((len(rows), 0), np.uint64), np.array([2**62])
        bars, cocycles = loop_bars(support.renumbered(order), no_masks, self.field, unbounded)

        born_at, dies_at = vertex_of_edge[bars[:, 0]], vertex_of_edge[bars[:, 1]]
        is_filled = bars[:, 1] != NEVER
        deaths = heights[dies_at] * is_filled
        lengths = heights[born_at] - deaths
        counts = lengths > self.min_persistence
        total = float(lengths[counts].sum(dtype=np.float64))
        if self.gradient == "exact":
            np.add.at(half_slopes, born_at[counts], total)
            np.add.at(half_slopes, dies_at[counts & is_filled], -total)
        else:
            wanted = heights.copy()
            for (start, stop), death in zip(bars[counts, 3:], deaths[counts], strict=True):
                cut = vertex_of_edge[cocycles[start:stop]]
                wanted[cut] = np.minimum(wanted[cut], death)
            half_slopes += heights - wanted
        return total**2


class _WithGradient(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, memberships: Tensor, value: float, gradient: Tensor) -> Tensor:
        ctx.gradient = gradient.to(memberships)
        return memberships.new_tensor(value)

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> tuple[Tensor, None, None]:
        return ctx.gradient * upstream, None, None
