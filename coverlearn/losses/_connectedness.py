"""The connectedness term, which joins up elements that a model begins with in pieces."""

import torch
from torch import Tensor

from coverlearn._base import check_choice, check_number
from coverlearn.cover import Target
from coverlearn.graph import Graph
from coverlearn.losses._term import LossTerm, Weight, register_loss
from coverlearn.losses._topology import GRADIENTS, H0TotalPersistence

# That of the paper's topology term.
_MIN_PERSISTENCE = 0.1
# In whole pieces an element. A first fit adds under one, and scrambled rows add dozens.
_MOST_STRAY_PIECES = 2.0
_UNDECIDED, _RESTING, _ACTIVE = -1, 0, 1


@register_loss("connectedness")
class Connectedness(LossTerm):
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
