"""The terms that keep elements connected, and the autograd function of H0 total persistence."""

from typing import Any

import torch
from torch import Tensor

from coverlearn._base import InputError, check_choice, check_number
from coverlearn.cover import Target
from coverlearn.graph import Graph
from coverlearn.losses._h0_kernel import h0_of_columns
from coverlearn.losses._term import LossTerm, StatefulTerm, Weight, as_array, register_loss

GRADIENTS = ("big_step", "exact")
# That of the paper's topology term.
_MIN_PERSISTENCE = 0.1
# In whole pieces an element. A first fit adds under one, and scrambled rows add dozens.
_MOST_STRAY_PIECES = 2.0
_UNDECIDED, _RESTING, _ACTIVE = -1, 0, 1


@register_loss("topology")
class Topology(LossTerm):
    """The paper's topology term, which keeps elements connected.

    It is Σᵢ (reduced H0 total persistence of gᵢ's superlevel sets)² / (k n).

    Args:
        weight: The term's factor in the loss.
        gradient: "big_step" or "exact"; see `H0TotalPersistence`.
        min_persistence: Bars no longer than this are left out.
    """

    def __init__(
        self, weight: float = 1.0, gradient: str = "big_step", min_persistence: float = 0.1
    ) -> None:
        super().__init__(weight)
        self.gradient = check_choice("gradient", gradient, GRADIENTS)
        self.min_persistence = check_number("min_persistence", min_persistence)

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        totals = H0TotalPersistence.apply(memberships, graph, self.gradient, self.min_persistence)
        return totals.dot(totals) / memberships.numel()


def h0_total_persistence(
    values: Tensor, graph: Any, gradient: str = "big_step", min_persistence: float = 0.0
) -> Tensor:
    """`H0TotalPersistence` of a vector or of each column, on a `Graph` or an adjacency matrix.

    Args:
        values: A value for each vertex, or vertices × k.
        graph: A `Graph` or an adjacency matrix.
        gradient: "big_step" or "exact"; see `H0TotalPersistence`.
        min_persistence: Bars no longer than this are left out.
    """
    graph = graph if isinstance(graph, Graph) else Graph(graph)
    if values.ndim == 1:
        return H0TotalPersistence.apply(values[:, None], graph, gradient, min_persistence)[0]
    return H0TotalPersistence.apply(values, graph, gradient, min_persistence)


class H0TotalPersistence(torch.autograd.Function):
    """The summed length of the reduced H0 bars of each column's superlevel sets on a graph.

    ``apply(values, graph, gradient, min_persistence)`` takes n × k values and gives k totals. When
    two components merge, the one with the lower peak dies. A component that never merges dies at 0,
    except the one with the highest peak. Bars no longer than `min_persistence` are left out.

    With ``gradient="exact"`` the backward pass is the derivative: 1 at each bar's peak and -1 at
    its saddle.

    With ``gradient="big_step"`` it is NOT the derivative of the forward value. Following Nigmetov
    and Morozov ("Topological Optimization with Big Steps"), every vertex of a dying component is
    drawn to the bar's death, the lowest one if it is in several. The backward pass is
    (value - death) / total, so that the square of the total has the gradient of
    Σ (value - death)². At the peak of a lone bar the two modes agree.
    """

    @staticmethod
    def forward(
        ctx: Any, values: Tensor, graph: Graph, gradient: str, min_persistence: float
    ) -> Tensor:
        is_big_step = check_choice("gradient", gradient, GRADIENTS) == "big_step"
        if values.ndim != 2 or len(values) != graph.n_vertices or not values.is_floating_point():
            raise InputError(
                f"values must be floats with a row for each of the {graph.n_vertices} vertices, "
                f"not of shape {tuple(values.shape)} and type {values.dtype}."
            )
        on_cpu = values.to("cpu", torch.promote_types(values.dtype, torch.float32))
        slopes = torch.zeros(values.shape, dtype=on_cpu.dtype)
        totals = h0_of_columns(
            graph.adjacency.indptr,
            graph.adjacency.indices,
            graph.components,
            as_array(on_cpu),
            check_number("min_persistence", min_persistence),
            is_big_step,
            slopes.numpy(),
        )
        ctx.slopes = slopes.to(values)
        ctx.divisors = torch.from_numpy(totals + (totals == 0)).to(values) if is_big_step else 1
        return torch.from_numpy(totals).to(values)

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> tuple[Tensor, None, None, None]:
        return ctx.slopes * (upstream / ctx.divisors), None, None, None


@register_loss("connectedness")
class Connectedness(StatefulTerm):
    """A term that keeps each element, and on request each overlap, in one piece.

    It is Σᵢ (reduced H0 total persistence of gᵢ)² / n. In a fit with a target it acts only if the
    model's first cover has its elements in many more pieces than the target's start. From a good
    start it gains nothing, and would wear away the rows that fill a hole.

    Args:
        weight: The term's factor in the loss.
        overlaps: The factor on the same sum over the target's edges, for the lesser membership.
        gradient: "big_step" or "exact"; see `H0TotalPersistence`.
        always: Whether to act from a good start too.
    """

    _kept = ("_edges",)
    _edges: Tensor
    _state: Tensor

    def __init__(
        self,
        weight: Weight = 1.0,
        overlaps: float = 0.0,
        gradient: str = "big_step",
        always: bool = False,
    ) -> None:
        super().__init__(weight)
        self.overlaps, self.always = check_number("overlaps", overlaps), bool(always)
        self.gradient = check_choice("gradient", gradient, GRADIENTS)
        self._edges, self._pieces_at_start = torch.empty((0, 2), dtype=torch.int64), 0.0
        # A buffer, so that a resumed fit goes on as it began.
        self.register_buffer("_state", torch.tensor(_ACTIVE))

    def _set_target(self, target: Target, graph: Graph) -> None:
        self._edges = torch.tensor(target.complex.edges, dtype=torch.int64).reshape(-1, 2)
        self._pieces_at_start = self._pieces(torch.from_numpy(target.start).exp(), graph)
        self._state.fill_(_ACTIVE if self.always else _UNDECIDED)

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        if self._state == _UNDECIDED:
            stray = self._pieces(memberships, graph) - self._pieces_at_start
            self._state.fill_(_ACTIVE if stray > _MOST_STRAY_PIECES else _RESTING)
        if self._state == _RESTING:
            return memberships[:0].sum()
        cost = self._persistence(memberships, graph).square().sum()
        if self.overlaps and len(self._edges):
            shared = memberships[:, self._edges].amin(dim=2)
            cost = cost + self.overlaps * self._persistence(shared, graph).square().sum()
        return cost / len(memberships)

    def _persistence(self, values: Tensor, graph: Graph) -> Tensor:
        return H0TotalPersistence.apply(values, graph, self.gradient, _MIN_PERSISTENCE)

    def _pieces(self, memberships: Tensor, graph: Graph) -> float:
        """The mean persistence of an element, to which each whole piece apart adds about 1."""
        return self._persistence(memberships.detach(), graph).mean().item()
