"""What training is asked to show."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from coverlearn._base import InputError
from coverlearn.cover._fuzzy_cover import FuzzyCover
from coverlearn.cover._overlaps import DEPTH
from coverlearn.cover.nerve import Complex, Nerve

# A fifth of the rows dropped at random takes all five once in 3000 times.
FEWEST_WITNESSES = 5
# The log of a membership of 0.9, well above the thresholds at which a nerve is read.
WITNESS_DEPTH = -0.1
# Of the rows. Chosen by hand, so that an overlap holds enough of them for new rows to fall in it.
_WITNESS_SHARE = 0.05
# Every face of a target is listed, and a simplex of v vertices has 2^v. So many take seconds.
_MOST_FACES = 1_000_000


def n_witnesses(n_rows: int, n_facets: int) -> int:
    """How many rows are to lie in all the elements of each facet."""
    each = n_rows / n_facets
    return max(round(_WITNESS_SHARE * each), min(FEWEST_WITNESSES, int(0.75 * each)), 1)


@dataclass(frozen=True, eq=False)
class Target:
    """A complex that the nerve is to equal, and a cover to start from."""

    complex: Complex
    start: np.ndarray
    """Log memberships, vertices × elements, from -`DEPTH` to 0."""
    facet_of: np.ndarray | None = None
    """The facet that each vertex's elements lie in, once the start's nerve is the complex."""

    @property
    def clusters(self) -> np.ndarray:
        return self.start.argmax(axis=1)

    def with_leaf(self, is_inside: np.ndarray) -> "Target":
        """The target with a new element for these vertices, joined only to where most began."""
        stem, leaf = int(np.bincount(self.clusters[is_inside]).argmax()), self.start.shape[1]
        start = np.pad(self.start, [(0, 0), (0, 1)], constant_values=-DEPTH)
        start[is_inside] = -DEPTH
        start[is_inside, stem], start[is_inside, leaf] = -DEPTH / 2, 0
        return Target(Complex([*self.complex.facets, (stem, leaf)]), start)

    def n_mismatches(self, cover: FuzzyCover, threshold: float) -> int:
        """How many facets the cover's nerve lacks, and smallest non-faces it has."""
        is_member = np.asfortranarray(cover._distinct > threshold)

        def is_present(simplex: tuple[int, ...]) -> bool:
            return bool(is_member[:, simplex].all(axis=1).any())

        lacking = sum(not is_present(facet) for facet in self.complex.facets)
        return lacking + sum(map(is_present, self.complex.minimal_non_faces()))


def complex_from(given: Any) -> Complex:
    """A complex from a list of simplices, a gudhi `SimplexTree`, a networkx graph or a `Nerve`."""
    if isinstance(given, Nerve):
        given = [simplex for part in given.simplices for simplex in part.tolist()]
    elif hasattr(given, "get_simplices"):
        given = [simplex for simplex, _ in given.get_simplices()]
    elif hasattr(given, "nodes") and hasattr(given, "edges"):
        given = [*([node] for node in given.nodes), *given.edges()]
    try:
        found = Complex([*map(operator.index, simplex)] for simplex in given)
    except TypeError as error:
        raise InputError(
            f"target must be a list of simplices, such as [[0, 1], [1, 2], [2, 0]], not {given!r}."
        ) from error
    if not found.vertices or found.vertices != list(range(len(found.vertices))):
        raise InputError(
            f"target's vertices must be 0, 1, 2 and so on with none left out, not {found.vertices}."
        )
    sizes = list(map(len, found.facets))
    if sum(2**size for size in sizes) > _MOST_FACES:
        raise InputError(
            f"target's simplices have over {_MOST_FACES:,} faces between them, and the largest has "
            f"{max(sizes)} vertices. Give a smaller complex with the same shape."
        )
    return found
