"""The filtered nerve of a fuzzy cover, and its barcode in bounded time."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from coverlearn._base import InputError, check_field, check_number, warn
from coverlearn.cover.nerve._barcode import DEFAULT_FIELD, Barcode, barcode_of_tree

if TYPE_CHECKING:
    import networkx as nx

# A learned cover has tens of holes at once, and memberships that are noise have thousands.
_MOST_OPEN = 1000
# Holes open at the values of the simplices, about one at each at most.
_FIRST_VALUES, _GROWTH = 1500, 1.6


def scale_of(membership: Any) -> Any:
    """The filtration value -log(membership), in double precision."""
    with np.errstate(divide="ignore"):
        return 0.0 - np.log(np.asarray(membership, dtype=np.float64))


@dataclass(frozen=True, eq=False)
class Nerve:
    """The filtered nerve of a cover: simplices on its elements' ids, each with a value."""

    simplices: tuple[np.ndarray, ...]
    """For each dimension d, an (m, d + 1) array of increasing ids."""
    values: tuple[np.ndarray, ...]
    """For each of those, the threshold below which it is present."""
    floor: float = 0.0
    """Simplices whose value is at most this are left out; 0 gives the whole nerve."""
    filtration: str = "max"
    """"max" if a value is the maximum over rows of the least membership among the simplex's
    vertices, and "mass" if it is their sum."""

    @property
    def max_dim(self) -> int:
        """The highest dimension of a simplex that was listed."""
        return len(self.simplices) - 1

    def __len__(self) -> int:
        return sum(map(len, self.values))

    def __repr__(self) -> str:
        return (
            f"Nerve(simplices by dimension={[len(v) for v in self.values]}, floor={self.floor:g})"
        )

    def at(self, threshold: float) -> "Nerve":
        """The complex at a threshold: the simplices whose value is above it.

        Args:
            threshold: No lower than `floor`.
        """
        highest = math.inf if self.filtration == "mass" else 1.0
        threshold = check_number("threshold", threshold, below=highest)
        if threshold < self.floor:
            raise InputError(
                f"This nerve was cut at {self.floor:g}, above threshold={threshold:g}."
            )
        present = [values > threshold for values in self.values]
        return Nerve(
            tuple(simplices[keep] for simplices, keep in zip(self.simplices, present, strict=True)),
            tuple(values[keep] for values, keep in zip(self.values, present, strict=True)),
            threshold,
            self.filtration,
        )

    def to_simplex_tree(self) -> Any:
        """A gudhi SimplexTree, filtered by -log of the values."""
        import gudhi

        tree = gudhi.SimplexTree()
        for simplices, values in zip(self.simplices, self.values, strict=True):
            if len(values):
                tree.insert_batch(np.ascontiguousarray(simplices.T), scale_of(values))
        return tree

    def to_networkx(self, threshold: float | None = None) -> "nx.Graph":
        """Vertices and edges, each with its `value` and `filtration`; all, or at a threshold.

        Args:
            threshold: Where to read the nerve. None gives every edge.
        """
        import networkx as nx

        nerve = self if threshold is None else self.at(threshold)
        graph = nx.Graph()
        for add, simplices, values in zip(
            (graph.add_node, graph.add_edge), nerve.simplices, nerve.values, strict=False
        ):
            for simplex, value in zip(simplices.tolist(), values.tolist(), strict=True):
                add(*simplex, value=value, filtration=float(scale_of(value)))
        return graph

    def barcode(self, field: int = DEFAULT_FIELD) -> Barcode:
        """The barcode over Z/`field` in the degrees that this skeleton decides: below `max_dim`.

        Args:
            field: The prime p of the coefficients Z/p.
        """
        if self.max_dim < 1:
            raise InputError("A barcode needs a nerve with max_dim of at least 1.")
        cut = -math.log(self.floor) if self.floor else math.inf
        return barcode_of_tree(self.to_simplex_tree(), self.max_dim - 1, check_field(field), cut)


def bounded_barcode(nerve: Nerve, field: int) -> Barcode:
    """The barcode of ever more of the nerve, up to where too many holes are open."""
    values = np.unique(np.concatenate([[], *nerve.values[1:-1]]))[::-1]
    count = _FIRST_VALUES
    while count < len(values):
        bars = nerve.at(float(values[count])).barcode(field)
        if sum(np.isinf(degree[:, 1]).sum() for degree in bars[1:]) > _MOST_OPEN:
            warn(
                f"The nerve has over {_MOST_OPEN:,} holes at once, as noise does, so the barcode "
                f"was cut at scale {bars.cut:.3g}. It is exact up to there."
            )
            return bars
        count = int(_GROWTH * count)
    return nerve.barcode(field)
