"""Covers of one connected graph at a ladder of sizes, each read by its mass filtration."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from coverlearn.cover import Nerve, mass_nerve_of_at_most, one_hot, spreading_time
from coverlearn.graph import Diffusion, Graph

# Each is half as large again as the last.
_SIZES = (8, 12, 18, 27, 40, 60, 90, 135, 200, 300)
# Half an element.
_OVERLAP = 0.5
# A point's further memberships add little mass, and most of the nerve's size.
_MOST_MEMBERSHIPS, _LEAST_MEMBERSHIP = 12, 0.003
# A hundredth of a row, under the slack of `bar_scores`; and a bound on the work.
_LEAST_MASS, _MOST_SIMPLICES = 0.01, 40_000


@dataclass(frozen=True, eq=False)
class Subgraph:
    """A connected part of the sample."""

    vertices: np.ndarray
    graph: Graph
    lengths: sparse.csr_array

    @cached_property
    def diffusion(self) -> Diffusion:
        return Diffusion(self.graph.adjacency)


def sizes_for(n_vertices: int, max_dim: int) -> list[int]:
    """The numbers of elements to try for a component of `n_vertices` rows.

    They run from 500 rows an element down to 4. The two largest sizes need 30, the smallest 2.
    """
    largest = max(n_vertices // 30, min(n_vertices // 4, 135), 8 * (n_vertices >= 16))
    largest = largest if max_dim <= 2 else min(largest, 60)
    return [size for size in _SIZES if n_vertices / 500 <= size <= largest]


class FilteredCover:
    """A cover of one connected component, and the barcode of its mass filtration.

    `bars` has each degree's masses at birth and at death. The regions diffuse for `time`, or else
    until they overlap by half.
    """

    def __init__(
        self,
        subgraph: Subgraph,
        size: int,
        labels: np.ndarray,
        max_dim: int,
        field: int,
        time: float | None = None,
    ) -> None:
        self.subgraph, self.size, self.labels = subgraph, size, labels
        start = one_hot(labels, size)
        self.time = time or spreading_time(
            subgraph.diffusion, start, subgraph.graph.components, _OVERLAP
        )
        memberships = self.memberships()
        by_element = np.lexsort((memberships.sum(axis=1), labels))
        self.centres = np.zeros(size, np.int64)
        self.centres[labels[by_element[::-1]]] = by_element[::-1]
        self.nerve = affordable_nerve(memberships, max_dim + 1, _LEAST_MASS)
        self.barcode = self.nerve.barcode(field)
        self.bars = [np.maximum(np.exp(-bars), self.nerve.floor) for bars in self.barcode]

    def memberships(self) -> np.ndarray:
        shares = self.subgraph.diffusion.after(one_hot(self.labels, self.size), self.time)
        shares /= shares.max(axis=1, keepdims=True)
        least = np.float32(_LEAST_MEMBERSHIP)
        if self.size > _MOST_MEMBERSHIPS:
            last = np.sort(shares, axis=1)[:, -_MOST_MEMBERSHIPS - 1, None]
            least = np.clip(last, least, 0.999)
        shares *= shares > least
        return shares


def affordable_nerve(memberships: np.ndarray, dim: int, floor: float) -> Nerve:
    """The mass nerve at `floor`, or at as much higher a floor as makes it small enough."""
    return mass_nerve_of_at_most(_MOST_SIMPLICES * max(dim - 2, 1), memberships, dim, floor)
