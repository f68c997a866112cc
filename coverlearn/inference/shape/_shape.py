"""The data's cells and their complex, over all components and at any size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.cover import Complex
from coverlearn.graph import Graph
from coverlearn.inference.shape._choice import ComponentShape
from coverlearn.inference.shape._limbs import limbs_of
from coverlearn.inference.shape._resizing import halved, merged
from coverlearn.inference.shape._trimming import Cells, tidied

# About half the default size, which leaves a void a few more than the four that it needs.
_CELLS_OF_A_BODY = 7


@dataclass(frozen=True, eq=False)
class Shape:
    """The components that inference found. Their vertices are numbered one after another."""

    components: Sequence[ComponentShape]
    rows: np.ndarray
    """A row of the data for each vertex."""
    vertex_of_row: np.ndarray
    """For each row of the data, the nearest vertex."""

    @cached_property
    def graph(self) -> Graph:
        return Graph(sparse.block_diag([part.subgraph.graph.adjacency for part in self.components]))

    def with_limbs(self) -> "Shape":
        """The shape with its limbs found, so that its cells show them."""
        parts = [replace(part, limbs=limbs_of(part.subgraph)) for part in self.components]
        return replace(self, components=parts)

    @property
    def tips(self) -> list[int]:
        """The vertex at the end of each limb."""
        firsts = np.cumsum([0, *(len(part.subgraph.vertices) for part in self.components[:-1])])
        placed = zip(firsts, self.components, strict=True)
        return [int(first + limb.vertices[0]) for first, part in placed for limb in part.limbs]

    @property
    def size_for_limbs(self) -> int:
        """The cells that it takes to give each limb a leaf and a stem, beside the body's."""
        return 2 * len(self.tips) + _CELLS_OF_A_BODY

    def fewest_cells(self) -> Cells:
        return _side_by_side([part.fewest_cells() for part in self.components])

    def coarsest_cells(self) -> Cells:
        return _side_by_side([part.coarsest_cells() for part in self.components])

    def cells(
        self, clusters: np.ndarray, size: int, or_fewer: bool = False, without: Sequence[int] = ()
    ) -> Cells:
        """`size` cells, or more if the holes need more, much like the rows' `clusters`.

        The clusters in `without` get no cell.
        """
        pairs = zip(self.components, self._within(clusters, without), strict=True)
        found = _side_by_side([part.cells_near(preferred) for part, preferred in pairs])
        found = merged(found, self.graph, size, ranks=self._ranks(found, size))
        if found.size > size:
            found = min(found, self.fewest_cells(), key=lambda cells: cells.size)
        if not or_fewer:
            found = halved(found, self.graph, size, self._ranks(found, size))
        return tidied(found, self.graph)

    def _ranks(self, cells: Cells, size: int) -> np.ndarray:
        """2 for the cell of a tip, 1 for its stem if there is room for stems, and else 0."""
        leaves, ranks = cells.labels[self.tips], np.zeros(cells.size, int)
        ranks[cells.complex.adjacency[leaves].any(axis=0)] = size >= self.size_for_limbs
        ranks[leaves] = 2
        return ranks

    def clusters_left_out(self, clusters: np.ndarray) -> list[int]:
        """Those of the rows' clusters with under a quarter of their share of the vertices."""
        counts = np.bincount(clusters)
        shares = np.bincount(clusters[self.rows], minlength=len(counts)) / len(self.rows)
        return np.flatnonzero(4 * shares < counts / len(clusters)).tolist()

    def _within(self, clusters: np.ndarray, without: Sequence[int]) -> list[np.ndarray]:
        """A partition of each component, into the clusters that lie mostly in it."""
        ends = np.cumsum([len(part.subgraph.vertices) for part in self.components])
        parts = np.split(clusters[self.rows], ends[:-1])
        home = np.argmax([np.bincount(p, minlength=clusters.max() + 1) for p in parts], axis=0)
        home[list(without)], partitions = -1, []
        for index, (labels, part) in enumerate(zip(parts, self.components, strict=True)):
            at_home = np.flatnonzero(home[labels] == index) if index in home[labels] else [0]
            nearest = csgraph.dijkstra(
                part.subgraph.lengths, indices=at_home, min_only=True, return_predecessors=True
            )[2]
            partitions.append(np.unique(labels[nearest], return_inverse=True)[1])
        return partitions


def _side_by_side(parts: Sequence[Cells]) -> Cells:
    firsts = np.cumsum([0, *(cells.size for cells in parts[:-1])]).tolist()
    placed = list(zip(firsts, parts, strict=True))
    return Cells(
        np.concatenate([first + cells.labels for first, cells in placed]),
        Complex({first + v for v in facet} for first, c in placed for facet in c.complex.facets),
        min(cells.margin for cells in parts),
    )
