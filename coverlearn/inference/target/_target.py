"""The nerve that training is asked to show, and the cover that it starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.cover import Complex, one_hot, spreading_time
from coverlearn.graph import Diffusion, Graph
from coverlearn.inference.target._choice import Component
from coverlearn.inference.target._resizing import halved, merged
from coverlearn.inference.target._trimming import Cells


@dataclass(frozen=True, eq=False)
class Shape:
    """The components that inference found. Their vertices are numbered one after another."""

    components: Sequence[Component]
    rows: np.ndarray
    """A row of the data for each vertex."""
    vertex_of_row: np.ndarray
    """For each row of the data, the nearest vertex."""

    @cached_property
    def graph(self) -> Graph:
        return Graph(sparse.block_diag([part.piece.graph.adjacency for part in self.components]))

    def fewest_cells(self) -> Cells:
        return _side_by_side([part.fewest_cells() for part in self.components])

    def cells(self, clusters: np.ndarray, size: int, rng: np.random.Generator) -> Cells:
        """`size` cells, or more if the holes need more, as near to the rows' `clusters` as can be."""
        found = _side_by_side(
            [
                part.cells_near(preferred, rng)
                for part, preferred in zip(self.components, self._within(clusters), strict=True)
            ]
        )
        found = merged(found, self.graph, size)
        if len(found.complex.stars) > size:
            found = min(found, self.fewest_cells(), key=lambda cells: len(cells.complex.stars))
        return halved(found, self.graph, size)

    def squeezed(self, cells: Cells, size: int) -> Cells:
        """`size` cells, whatever holes that costs."""
        return merged(cells, self.graph, size, keep_type=False)

    def _within(self, clusters: np.ndarray) -> list[np.ndarray]:
        """A partition of each component, into the clusters that lie mostly in it."""
        ends = np.cumsum([len(part.piece.vertices) for part in self.components])
        parts = np.split(clusters[self.rows], ends[:-1])
        home = np.argmax([np.bincount(p, minlength=clusters.max() + 1) for p in parts], axis=0)
        partitions = []
        for index, (labels, part) in enumerate(zip(parts, self.components, strict=True)):
            at_home = np.flatnonzero(home[labels] == index) if index in home[labels] else [0]
            nearest = csgraph.dijkstra(
                part.piece.lengths, indices=at_home, min_only=True, return_predecessors=True
            )[2]
            partitions.append(np.unique(labels[nearest], return_inverse=True)[1])
        return partitions

    def memberships(self, cells: Cells, overlap: float) -> np.ndarray:
        """The cells spread over the graph, with a row a vertex. Each vertex is most in its own."""
        start, diffusion = one_hot(cells.labels, cells.labels.max() + 1), Diffusion(self.graph.adjacency)
        shares = diffusion.after(
            start, spreading_time(diffusion, start, self.graph.components, overlap)
        )
        # A small cell thins out sooner than its large neighbour, which would swallow it.
        shares = np.maximum(shares / shares.max(axis=0), 0)
        return np.maximum(0.99 * shares / shares.max(axis=1, keepdims=True), start)


def _side_by_side(parts: Sequence[Cells]) -> Cells:
    firsts = np.cumsum([0, *(len(cells.complex.stars) for cells in parts[:-1])]).tolist()
    placed = list(zip(firsts, parts, strict=True))
    return Cells(
        np.concatenate([first + cells.labels for first, cells in placed]),
        Complex({first + v for v in facet} for first, c in placed for facet in c.complex.facets),
        min(cells.margin for cells in parts),
    )
