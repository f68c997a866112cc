"""The nerve term, which holds a cover's nerve to a target complex."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import one_hot

from coverlearn._base import InputError, check_number
from coverlearn.cover import Complex, Target, complex_from
from coverlearn.graph import Graph
from coverlearn.losses._nerve_kernels import deepest_rows, depths, mean_excess, simplex_table
from coverlearn.losses._sampling import Sample
from coverlearn.losses._tensors import log_memberships
from coverlearn.losses._term import LossTerm, Weight, register_loss

# Log memberships of 0.9 and 0.02, well outside the thresholds at which a nerve is read.
_INSIDE, _OUTSIDE = -0.1, -4.0
# A fifth of the rows dropped at random takes all five once in 3000 times.
_FEWEST_WITNESSES = 5


@register_loss("nerve")
class NerveMismatch(LossTerm):
    """How far the cover's nerve is from a target complex, at every threshold at once.

    A row's depth in a simplex is its least log membership among the simplex's elements. Every row
    pays max(depth + 4, 0)² for each smallest simplex that the target lacks. Each facet (maximal
    simplex) has witnesses, its deepest rows, which pay max(-0.1 - depth, 0)².

    Args:
        weight: The term's factor in the loss.
        target: The complex, with the vertices 0, 1, ... for the elements: a list of simplices, a
            gudhi `SimplexTree`, a networkx graph or a `Nerve`. None takes it from inference.
        support: The share of the rows that are witnesses. A facet has at least five, if the rows
            suffice.
    """

    def __init__(self, weight: Weight = 1.0, target: Any = None, support: float = 0.05) -> None:
        super().__init__(weight)
        self.support = check_number("support", support, 0.0)
        if self.support > 1:
            raise InputError(f"support is a share of the rows, so at most 1, not {support}.")
        self._given = None if target is None else complex_from(target)
        self._facets = self._non_faces = torch.empty(0)
        self._clusters = self._witnesses = self._intruders = torch.empty(0)
        if self._given is not None:
            self._hold(self._given)

    def _begin(self, graph: Graph, clusters: np.ndarray, n_cover: int) -> None:
        self._clusters = torch.as_tensor(clusters, dtype=torch.int64)

    def _aim(self, target: Target, graph: Graph) -> None:
        self._hold(target.complex)

    def _hold(self, complex: Complex) -> None:
        self._facets = simplex_table(complex.facets)
        self._non_faces = simplex_table(complex.minimal_non_faces())

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        if not len(self._facets) or self._facets.max() + 1 != memberships.shape[1]:
            raise InputError(
                f"The nerve term needs a target with the cover's {memberships.shape[1]} elements "
                "as its vertices. A fit infers one."
            )
        logs = log_memberships(memberships)
        if len(self._clusters) != len(logs):
            self._clusters = logs.argmax(dim=1)
        in_facets = depths(logs, self._facets)
        self._witnesses = deepest_rows(in_facets, self._n_witnesses(len(logs)))
        # A witness has its own cost, which this one would work against.
        others = logs.index_fill(0, self._witnesses.ravel(), _OUTSIDE)
        absent, intrusions = mean_excess(others, self._non_faces, _OUTSIDE)
        self._intruders = intrusions.index_fill(0, self._witnesses.ravel(), -1).topk(min(len(logs), 32)).indices
        suspects = torch.cat([self._intruders, self._witnesses.ravel()])
        intrusions = mean_excess(logs.detach()[suspects], self._non_faces, _OUTSIDE)[1]
        last = in_facets.gather(1, self._witnesses).sort(dim=1, descending=True).values
        self._notes = {
            "nerve/weakest_face": last[:, :_FEWEST_WITNESSES].min().exp().item(),
            "nerve/strongest_non_face": (intrusions.max() + _OUTSIDE).exp().item(),
        }
        return absent + self._cost_of_few(logs.__getitem__, self._witnesses)

    def _estimate(self, sample: Sample) -> Tensor:
        """The witnesses and intruders are those of the last pass over all rows."""
        n_facets, n_each = self._witnesses.shape
        drawn = self._witnesses[:, sample.rng.permutation(n_each)[: sample.size // n_facets + 1]]
        is_witness = torch.isin(sample.vertices.to(drawn.device), self._witnesses)
        others = log_memberships(sample.at_vertices).masked_fill(is_witness[:, None], _OUTSIDE)
        absent = mean_excess(others, self._non_faces, _OUTSIDE)[0]
        return absent + self._cost_of_few(lambda rows: log_memberships(sample.at(rows)), drawn)

    def _cost_of_few(self, logs_at: Callable[[Tensor], Tensor], witnesses: Tensor) -> Tensor:
        """One row makes or breaks a simplex, and a mean over all rows would hardly feel it."""
        logs = logs_at(torch.cat([witnesses.ravel(), self._intruders]))
        logs, intruders = logs.split([witnesses.numel(), len(self._intruders)])
        logs = logs.unflatten(0, witnesses.shape)
        is_in = torch.zeros_like(logs[:, :1], dtype=torch.bool)
        is_in.scatter_(2, self._facets.to(logs.device)[:, None], True)
        # A witness is measured from its first element, so that it keeps it. Measured from the
        # row's strongest, an outsider in that place would feel no push.
        is_first = one_hot(self._clusters.to(logs.device)[witnesses], logs.shape[2])
        lead = (logs + 1e3 * is_first).where(is_in, -torch.inf).argmax(dim=2, keepdim=True)
        logs = (logs - logs.gather(2, lead)).scatter(2, lead, _INSIDE)
        gaps = torch.where(is_in, float(os.environ.get("WIN", 3))*(logs - _INSIDE), (logs - _OUTSIDE).relu())
        return float(os.environ.get("WW", 1))*gaps.square().sum(dim=2).mean() + float(os.environ.get("WI", .3))*mean_excess(intruders, self._non_faces, _OUTSIDE)[0]

    def _n_witnesses(self, n_rows: int) -> int:
        each = n_rows / len(self._facets)
        return max(round(self.support * each), min(_FEWEST_WITNESSES, int(0.75 * each)), 1)


def given_complex(terms: Mapping[str, LossTerm]) -> Complex | None:
    """The target that a user gave to the nerve term."""
    return next((t._given for t in terms.values() if isinstance(t, NerveMismatch)), None)
