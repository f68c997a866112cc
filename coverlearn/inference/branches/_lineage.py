"""The data as a tree from a root: each row's pseudotime, fates and branch."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph

from coverlearn._base import InputError, check_integer
from coverlearn.inference._anchors import Anchors
from coverlearn.inference._findings import Tip
from coverlearn.inference.branches._paths import Paths
from coverlearn.inference.branches._trends import trends_of
from coverlearn.inputs import as_matrix, column_names, in_row_order

if TYPE_CHECKING:
    import pandas as pd

# Of the longest path from the root. Forks closer together than this are one, and a detour this
# long makes a fate e times less likely.
_RESOLUTION = 0.1
# As many as an element has markers.
_N_TRENDS = 20


class Branch(NamedTuple):
    """A stretch of a lineage, from the root or a fork to the next fork or a tip."""

    name: str
    """Such as "trunk", "to tips 2, 3" or "to tip 2". Names count the tips from 1."""
    parent: int | None
    """The position in `branches` of the one that it forks from; None if it starts at the root."""
    tips: tuple[int, ...]
    """The positions of the tips that it leads to."""


class Placement(NamedTuple):
    """Where some rows lie in a lineage. The fields are as those of a `Lineage`."""

    pseudotime: np.ndarray
    fates: np.ndarray
    branch: np.ndarray

    def _at(self, positions: np.ndarray) -> "Placement":
        return Placement(*(values[positions] for values in self))


@dataclass(frozen=True, eq=False)
class Lineage:
    """The data as a tree that grows from a root. `InferredTopology.lineage` makes one."""

    root: int
    """The position of the row at which time starts."""
    tips: Sequence[Tip]
    """Those of the topology, one for each column of `fates`."""
    branches: Sequence[Branch]
    """Each after the one that it forks from."""
    bridged_gaps: int
    """How many gaps between separate groups of rows were crossed, each at its narrowest."""
    _by_vertex: Placement = field(repr=False)
    _vertex_of_row: np.ndarray = field(repr=False)
    _anchors: Anchors = field(repr=False)
    _row_ids: np.ndarray | None = field(repr=False)

    @cached_property
    def pseudotime(self) -> np.ndarray:
        """For each row, from 0 at the root to 1. It orders the rows, and is no clock."""
        return np.asarray(self._by_vertex.pseudotime[self._vertex_of_row])

    @cached_property
    def fates(self) -> np.ndarray:
        """Rows × tips: shares of 1, by how nearly the row lies on the way to each tip.

        A tip at the root is no fate, and its column is 0.
        """
        return np.asarray(self._by_vertex.fates[self._vertex_of_row])

    @cached_property
    def branch(self) -> np.ndarray:
        """For each row, the position of its branch in `branches`."""
        return np.asarray(self._by_vertex.branch[self._vertex_of_row])

    def place(self, X: Any) -> Placement:
        """Return the `pseudotime`, `fates` and `branch` of new rows, from the nearest known row.

        Args:
            X: The rows, as for `InferredTopology.angles_of`.
        """
        return self._by_vertex._at(self._vertex_of_row[self._anchors.nearest_rows(X)])

    def trends(
        self, features: Any, names: Sequence[str] | None = None, count: int = _N_TRENDS
    ) -> "pd.DataFrame":
        """Return the features that change most along each branch, and at each fork.

        The columns are `branch`, `kind`, `feature`, `direction` and `effect`. Of the kind "along",
        the effect is the correlation with pseudotime on the branch. Of the kind "fork", it is the
        difference from the fork's other branches, in standard deviations. There are no p-values,
        since the branches were found in the same data.

        Args:
            features: Rows × features, as an array, a sparse matrix or a table. They need not be
                those that the topology was inferred from.
            names: The features' names; by default the table's.
            count: The most features to list for each branch and kind.
        """
        import pandas as pd

        return pd.DataFrame(self._trends(features, names, count))

    def _trends(
        self, features: Any, names: Sequence[str] | None, count: int = _N_TRENDS
    ) -> dict[str, Any]:
        names = column_names(features) if names is None else names
        matrix = as_matrix(in_row_order(features, self._row_ids))
        names = [f"feature {j}" for j in range(matrix.shape[1])] if names is None else list(names)
        if matrix.shape != (len(self.branch), len(names)):
            raise InputError(
                f"The features must be {len(self.branch):,} rows by a column for each of "
                f"{len(names):,} names, not {matrix.shape[0]:,} by {matrix.shape[1]:,}."
            )
        parents = [branch.parent for branch in self.branches]
        count = check_integer("count", count, 1)
        table = trends_of(matrix, self.pseudotime, self.branch, parents, count)
        table["branch"] = np.array([branch.name for branch in self.branches])[table["branch"]]
        return table | {"feature": np.array(names, str)[table["feature"]]}

    def __str__(self) -> str:
        sizes = np.bincount(self.branch, minlength=len(self.branches))
        listed = (f"{b.name} ({n:,} rows)" for b, n in zip(self.branches, sizes, strict=True))
        bridged = f"; {gaps_in_words(self.bridged_gaps)} bridged" * bool(self.bridged_gaps)
        return f"from row {self.root}: {', '.join(listed)}{bridged}"


def gaps_in_words(count: int) -> str:
    return "1 gap was" if count == 1 else f"{count} gaps were"


def placement_from(
    paths: Paths, root_row: int, tips: Sequence[Tip]
) -> tuple[Placement, list[Branch]]:
    """Each vertex's place in the lineage from a root, and its branches."""
    root, *ends = paths.vertex_of_row[[root_row, *(tip.row for tip in tips)]].tolist()
    distances = paths.distances_from([root, *ends])
    from_root, from_tips, lengths = distances[0], distances[1:], distances[0, ends]
    pseudotime = _ranks(paths.smoothed(from_root, root))
    fates, branch = np.zeros((len(from_root), len(tips))), np.zeros(len(from_root), int)
    # Gromov's product: how far two paths from the root run together.
    together = (lengths + lengths[:, None] - from_tips[:, ends]) / 2
    stems = [own[paths.vertex_of_row[tip.rows]] for own, tip in zip(from_tips, tips, strict=True)]
    ahead = _tips_ahead(together, stems)
    if not len(ahead):
        return Placement(pseudotime, fates, branch), [Branch("trunk", None, ())]
    detours = (from_root + from_tips - lengths[:, None])[ahead].T
    least = detours.min(axis=1)
    odds = np.exp((least[:, None] - detours) / (_RESOLUTION * lengths.max()))
    fates[:, ahead] = odds / odds.sum(axis=1, keepdims=True)
    branches, starts = _tree_of(together[np.ix_(ahead, ahead)], ahead.tolist())
    bound_for, along = ahead[detours.argmin(axis=1)], from_root - least / 2
    for index, (each, start) in enumerate(zip(branches, starts, strict=True)):
        branch[np.isin(bound_for, each.tips) & (along >= start)] = index
    return Placement(pseudotime, fates, branch), branches


def _tips_ahead(together: np.ndarray, stems: Sequence[np.ndarray]) -> np.ndarray:
    """The tips that are fates. `stems` has the distances from each to its own rows.

    A tip is none if the root, or the way from it to a farther tip, is in the outer half of those.
    """
    lengths = together.diagonal()
    shared = np.max(together, axis=1, initial=0, where=lengths > lengths[:, None])
    return np.flatnonzero(lengths - shared > [np.median(stem) for stem in stems])


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 0 to 1. A gap would otherwise take up most of the time."""
    ranks = np.searchsorted(np.sort(values), values)
    return np.asarray(ranks / max(ranks.max(), 1))


def _tree_of(together: np.ndarray, tips: Sequence[int]) -> tuple[list[Branch], list[float]]:
    """The branches and how far from the root each starts, by single linkage of the tips' paths."""
    shortest = _RESOLUTION * together.max()
    branches: list[Branch] = []
    starts: list[float] = []

    def grow(group: np.ndarray, parent: int | None, start: float) -> None:
        own = together[np.ix_(group, group)]
        fork = _first_fork(own)
        if len(group) == 1 or fork > max(start, 0) + shortest:
            leads_to = tuple(tips[index] for index in group)
            branches.append(Branch(_name(leads_to, len(tips)), parent, leads_to))
            starts.append(start)
            parent, start = len(branches) - 1, fork
        if len(group) > 1:
            n_sides, side_of = csgraph.connected_components(own > fork)
            for side in range(n_sides):
                grow(group[side_of == side], parent, start)

    grow(np.arange(len(tips)), None, -np.inf)
    return branches, starts


def _first_fork(together: np.ndarray) -> float:
    """The least distance beyond which the paths fall into several groups."""
    levels = np.unique(together)
    parted = (v for v in levels if csgraph.connected_components(together > v)[0] > 1)
    return float(next(parted, levels[-1]))


def _name(tips: tuple[int, ...], n_ahead: int) -> str:
    if len(tips) == n_ahead > 1:
        return "trunk"
    return f"to tip{'s' * (len(tips) > 1)} {', '.join(str(tip + 1) for tip in tips)}"
