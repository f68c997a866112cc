"""The nerve term, which holds a cover's nerve to a target complex.

A row's depth in a simplex is its least log membership among the simplex's elements. Simplices are
the rows of an integer table, and a short one repeats its last vertex.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import one_hot

from coverlearn._base import InputError
from coverlearn._base.kernels import BLOCK_ROWS, kernel, parallel_kernel
from coverlearn.cover import (
    FEWEST_WITNESSES,
    WITNESS_DEPTH,
    Complex,
    Target,
    complex_from,
    n_witnesses,
)
from coverlearn.graph import Graph
from coverlearn.losses._term import (
    Sample,
    StatefulTerm,
    Weight,
    as_array,
    log_memberships,
    register_loss,
    suits_kernels,
)

WEAKEST_FACE, STRONGEST_NON_FACE = "nerve/weakest_face", "nerve/strongest_non_face"

# The log of a membership of 0.015, well below the thresholds at which a nerve is read.
_OUTSIDE = -4.2
# Set on tori, where a network's faces and non-faces then come right in about the same epoch.
_INSIDE_STIFFNESS, _N_INTRUDERS = 3.0, 32
# More than depths differ by, so a row of the facet's own in the start always comes first.
_LEAD_OF_OWN_ROWS = 100.0


@register_loss("nerve")
class NerveMismatch(StatefulTerm):
    """How far the cover's nerve is from a target complex, at every threshold at once.

    A row's depth in a simplex is its least log membership among the simplex's elements. Each row
    pays max(depth + 4.2, 0)² for every smallest simplex that the target lacks. Each facet (maximal
    simplex) of the target has its deepest rows as witnesses, which are pulled to a membership of
    0.9 in its elements and pushed out of all others. They are 5% of the rows, and at least five.

    Args:
        weight: The term's factor in the loss.
        target: The complex, with vertices 0, 1, ... for the elements: a list of simplices, a gudhi
            `SimplexTree`, a networkx graph or a `Nerve`. None takes it from inference.
    """

    _is_nerve_term = True
    _kept = ("_facets", "_non_faces", "_facet_of", "_clusters", "_witnesses", "_intruders")
    _facet_of: Tensor | None

    def __init__(self, weight: Weight = 1.0, target: Any = None) -> None:
        super().__init__(weight)
        self._given = None if target is None else complex_from(target)
        self._set_complex(self._given or Complex())
        self._clusters = self._witnesses = self._intruders = torch.empty(0)

    def _begin(self, graph: Graph, clusters: np.ndarray, n_cover: int) -> None:
        super()._begin(graph, clusters, n_cover)
        self._clusters = torch.as_tensor(clusters, dtype=torch.int64)

    def _set_target(self, target: Target, graph: Graph) -> None:
        self._set_complex(target.complex)
        self._facet_of = None if target.facet_of is None else torch.from_numpy(target.facet_of)

    def _set_complex(self, complex: Complex) -> None:
        self._n_elements = len(complex.vertices)
        self._facets = simplex_table(complex.facets)
        self._non_faces = simplex_table(complex.minimal_non_faces())

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        n_rows, n_elements = memberships.shape
        if n_elements != self._n_elements:
            raise InputError(
                f"The nerve term needs a target with a vertex for each of the {n_elements} "
                "elements. Give it one, or use it in a fit, which infers one."
            )
        self._refuse_other_rows(memberships, graph)
        logs = log_memberships(memberships)
        if not len(self._clusters):
            self._clusters = logs.argmax(dim=1)
        cost, intrusions = mean_excess(logs, self._non_faces, _OUTSIDE)
        self._choose_rows(depths(logs, self._facets), intrusions)
        witnesses = self._witnesses.ravel()
        # A witness has its own cost, which this one would work against.
        cost = cost - self._excess(logs[witnesses]) * len(witnesses) / n_rows
        return cost + self._cost_of_chosen(logs.__getitem__, self._witnesses)

    def _estimate(self, sample: Sample) -> Tensor:
        """A mini-batch's estimate, with the witnesses and intruders of the last whole pass."""
        n_facets, n_each = self._witnesses.shape
        drawn = self._witnesses[:, sample.rng.permutation(n_each)[: sample.size // n_facets + 1]]
        is_witness = torch.isin(sample.vertices.to(drawn.device), self._witnesses)
        others = log_memberships(sample.at_vertices).masked_fill(is_witness[:, None], _OUTSIDE)
        chosen = self._cost_of_chosen(lambda rows: log_memberships(sample.at(rows)), drawn)
        return self._excess(others) + chosen

    def _excess(self, logs: Tensor) -> Tensor:
        return mean_excess(logs, self._non_faces, _OUTSIDE)[0]

    def _choose_rows(self, in_facets: Tensor, intrusions: Tensor) -> None:
        """Choose the witnesses, and the intruders: the other rows that lie deepest in non-faces."""
        count = n_witnesses(len(intrusions), len(in_facets))
        # A row on its way from one facet to another lies in a non-face. Were it not set back for
        # that, the first facet would claim it again.
        fitness = in_facets - intrusions / 4
        if self._facet_of is not None:
            # From a poor start the deepest rows lie anywhere, and would become islands.
            own = self._facet_of.to(fitness.device)[None]
            fitness.scatter_add_(0, own, torch.full_like(fitness[:1], _LEAD_OF_OWN_ROWS))
        self._witnesses = deepest_rows(fitness, count)
        others = intrusions.index_fill(0, self._witnesses.ravel(), -1)
        deepest = others.topk(min(len(others), _N_INTRUDERS))
        self._intruders = deepest.indices[(deepest.values >= 0) | (deepest.values.max() < 0)]
        fewest = in_facets.gather(1, self._witnesses).topk(min(count, FEWEST_WITNESSES)).values
        self._notes = {
            WEAKEST_FACE: fewest.min().exp().item(),
            STRONGEST_NON_FACE: (intrusions.max() + _OUTSIDE).exp().item(),
        }

    def _cost_of_chosen(self, logs_at: Callable[[Tensor], Tensor], witnesses: Tensor) -> Tensor:
        """The cost of the witnesses and the intruders.

        One row makes or breaks a simplex, and a mean over all rows would hardly feel it.
        """
        logs = logs_at(torch.cat([witnesses.ravel(), self._intruders]))
        logs, intruders = logs.split([witnesses.numel(), len(self._intruders)])
        logs = logs.unflatten(0, witnesses.shape)
        is_in = torch.zeros_like(logs[:, :1], dtype=torch.bool)
        is_in.scatter_(2, self._facets.to(logs.device)[:, None], True)
        # A witness is measured from the element it began in, so that this stays its strongest.
        began_in = one_hot(self._clusters.to(logs.device)[witnesses], logs.shape[2])
        lead = (logs + 1e3 * began_in).where(is_in, -torch.inf).argmax(dim=2, keepdim=True)
        logs = (logs - logs.gather(2, lead)).scatter(2, lead, WITNESS_DEPTH)
        inside, outside = _INSIDE_STIFFNESS * (logs - WITNESS_DEPTH), (logs - _OUTSIDE).relu()
        gaps = torch.where(is_in, inside, outside)
        # An intruder weighs as much as a witness.
        share = len(intruders) / self._witnesses.numel()
        return gaps.square().sum(dim=2).mean() + share * self._excess(intruders)


def simplex_table(simplices: Sequence[Sequence[int]]) -> Tensor:
    width = max(map(len, simplices), default=1)
    padded = [[*simplex, *[simplex[-1]] * (width - len(simplex))] for simplex in simplices]
    return torch.tensor(padded, dtype=torch.int64).reshape(-1, width)


def depths(logs: Tensor, simplices: Tensor) -> Tensor:
    """Each row's depth in each simplex, as simplices × rows, with no gradient."""
    if suits_kernels(logs):
        return torch.from_numpy(_depths(as_array(logs.T), simplices.numpy()))
    return plain_depths(logs.detach(), simplices)


def plain_depths(logs: Tensor, simplices: Tensor) -> Tensor:
    return logs.T[simplices.to(logs.device)].min(dim=1).values


def mean_excess(logs: Tensor, simplices: Tensor, floor: float) -> tuple[Tensor, Tensor]:
    """Σₓ Σ_σ max(depth(x, σ) - floor, 0)² / n; and each row's largest excess, with no gradient."""
    if suits_kernels(logs):
        return _ExcessByKernel.apply(logs, simplices, floor)
    return plain_mean_excess(logs, simplices, floor)


def plain_mean_excess(logs: Tensor, simplices: Tensor, floor: float) -> tuple[Tensor, Tensor]:
    excess = (plain_depths(logs, simplices) - floor).relu()
    largest = torch.cat([excess.detach(), logs.new_zeros(1, len(logs))]).amax(dim=0)
    return excess.square().sum() / len(logs), largest


class _ExcessByKernel(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, logs: Tensor, simplices: Tensor, floor: float) -> tuple[Tensor, Tensor]:
        ctx.excess, largest = torch.zeros(logs.shape), torch.zeros(len(logs))
        ctx.mark_non_differentiable(largest)
        sums = _sum_excess(
            as_array(logs),
            simplices.numpy(),
            np.float32(floor),
            ctx.excess.numpy(),
            largest.numpy(),
        )
        return torch.tensor(sums.sum() / len(logs), dtype=torch.float32), largest

    @staticmethod
    def backward(ctx: Any, upstream: Tensor, _: None) -> tuple[Tensor, None, None]:
        return ctx.excess * (2 * upstream / len(ctx.excess)), None, None


def deepest_rows(by_simplex: Tensor, count: int) -> Tensor:
    """Each simplex's `count` deepest rows, by its depths. A row serves only where it is deepest."""
    chosen = by_simplex.topk(count, dim=1).indices
    if len(chosen.unique()) == chosen.numel() or chosen.numel() > by_simplex.shape[1]:
        return chosen
    values, rows = by_simplex.topk(chosen.numel(), dim=1)
    order = values.ravel().argsort(descending=True, stable=True)
    return torch.from_numpy(_allot(rows.cpu().numpy(), order.cpu().numpy(), count)).to(rows.device)


@kernel
def _allot(rows: np.ndarray, order: np.ndarray, count: int) -> np.ndarray:
    chosen, counts = np.empty((len(rows), count), np.int64), np.zeros(len(rows), np.int64)
    is_taken = np.zeros(rows.max() + 1, np.bool_)
    for index in order:
        simplex, place = divmod(index, rows.shape[1])
        if counts[simplex] < count and not is_taken[rows[simplex, place]]:
            chosen[simplex, counts[simplex]] = rows[simplex, place]
            is_taken[rows[simplex, place]] = True
            counts[simplex] += 1
    return chosen


@parallel_kernel
def _depths(by_element: np.ndarray, simplices: np.ndarray) -> np.ndarray:
    least = np.empty((len(simplices), by_element.shape[1]), np.float32)
    for simplex in numba.prange(len(simplices)):
        least[simplex] = by_element[simplices[simplex, 0]]
        for element in simplices[simplex, 1:]:
            for row in range(least.shape[1]):
                least[simplex, row] = min(least[simplex, row], by_element[element, row])
    return least


@parallel_kernel
def _sum_excess(
    logs: np.ndarray, simplices: np.ndarray, floor: float, excess: np.ndarray, largest: np.ndarray
) -> np.ndarray:
    """Sums of squares by block of rows. Each excess is added to `excess` at the weakest element."""
    sums = np.zeros(-(-len(logs) // BLOCK_ROWS))
    for block in numba.prange(len(sums)):
        for row in range(block * BLOCK_ROWS, min((block + 1) * BLOCK_ROWS, len(logs))):
            for simplex in range(len(simplices)):
                weakest = simplices[simplex, 0]
                if logs[row, weakest] <= floor:
                    continue
                for place in range(1, simplices.shape[1]):
                    if logs[row, simplices[simplex, place]] < logs[row, weakest]:
                        weakest = simplices[simplex, place]
                over = max(logs[row, weakest] - floor, np.float32(0))
                excess[row, weakest] += over
                largest[row] = max(largest[row], over)
                sums[block] += over * over
    return sums
