"""The data's regions and their complex, over all components and at any size."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.cover import Complex
from coverlearn.graph import Graph
from coverlearn.inference._covers import FilteredCover, Subgraph
from coverlearn.inference._evidence import ComponentEvidence, betti_of
from coverlearn.inference.shape._limbs import Limb, limbs_of, sliced, with_leaves
from coverlearn.inference.shape._regions import (
    Regions,
    halved,
    merged,
    trimmed,
    without_thin_borders,
)

# With this margin the holes are plain, and the search ends. It also ends after so many covers.
_PLAIN_MARGIN, _MOST_TRIED = 4.0, 6
# Two hops. A limb's regions take long to overlap by half, and the body's would fill its void.
_TIME_BESIDE_LIMBS = 4.0
# About half the default size, which leaves a void a few more than the four that it needs.
_REGIONS_OF_A_BODY = 7


@dataclass(frozen=True, eq=False)
class ComponentShape:
    """What inference found in a connected component, as far as a target needs it."""

    subgraph: Subgraph
    betti: list[int]
    walks: list[np.ndarray]
    """A closed walk on the graph round each loop."""
    covers: list[FilteredCover]
    """The covers that see every hole, those that see them best first."""
    field: int
    stems: Sequence[np.ndarray] = ()
    """The subgraph's vertices from each tip to its first fork."""
    limbs: Sequence[Limb] = ()
    """The parts whose regions are to be a chain that ends in a leaf."""

    @classmethod
    def of(
        cls, evidence: ComponentEvidence, max_dim: int, field: int, stems: Sequence[np.ndarray]
    ) -> "ComponentShape":
        """`stems` has the sample's vertices from each tip to its first fork, in any component."""
        vertices = evidence.subgraph.vertices
        own = (stem[np.isin(stem, vertices)] for stem in stems)
        holes, covers = evidence.holes, evidence.covers
        seen = np.min([hole.seen for hole in holes] or [np.ones(len(covers))], axis=0)
        return cls(
            evidence.subgraph,
            betti_of(holes, 1, max_dim),
            [hole.walk for hole in holes if hole.walk is not None],
            [covers[index] for index in np.argsort(-seen, kind="stable") if seen[index]],
            field,
            [np.searchsorted(vertices, stem) for stem in own if len(stem)],
        )

    def regions_near(self, preferred: np.ndarray) -> Regions:
        """The `preferred` partition if it shows the holes plainly, or else one of like size."""
        size = int(preferred.max()) + 1
        preferred = with_leaves(preferred, self.limbs, self.subgraph)
        # Merging gives rounder regions than cutting, so finer covers come first.
        others = sorted(self.covers, key=lambda r: (r.size < size, abs(r.size - size)))
        return self._plainest(chain([self._cover_of(preferred)], self._with_limbs(others, size)))

    def _with_limbs(self, covers: Iterable[FilteredCover], size: int) -> Iterator[FilteredCover]:
        for cover in covers:
            if self.limbs:
                cover = self._cover_of(sliced(cover.labels, self.limbs, self.subgraph, size))
            yield cover

    def _cover_of(self, labels: np.ndarray, time: float | None = None) -> FilteredCover:
        size, max_dim = int(labels.max()) + 1, max(len(self.betti) - 1, 1)
        time = time or (_TIME_BESIDE_LIMBS if self.limbs else None)
        return FilteredCover(self.subgraph, size, labels, max_dim, self.field, time)

    def coarsest_regions(self) -> Regions:
        """The regions of the smallest cover that shows the holes plainly."""
        by_size = sorted(self.covers, key=lambda filtered: filtered.size)
        return self._plainest(self._with_limbs(by_size, 0))

    def fewest_regions(self) -> Regions:
        """Of the covers that see the holes best, the one that merges down to the fewest regions."""
        found = (merged(regions, self.subgraph.graph, 1) for regions in self._trimmed(self.covers))
        fewest = min(found, key=lambda regions: (regions.size, -regions.margin), default=None)
        return fewest or merged(self._last_resort(), self.subgraph.graph, 1)

    def _plainest(self, covers: Iterable[FilteredCover]) -> Regions:
        found = []
        for regions in self._trimmed(covers):
            if regions.margin >= _PLAIN_MARGIN:
                return regions
            found.append(regions)
        # Those that see the holes best have no slices, so beside limbs they come last.
        if not (found and self.limbs):
            found += islice(self._trimmed(self.covers), 1)
        return max(found, key=lambda regions: regions.margin, default=None) or self._last_resort()

    def _trimmed(self, covers: Iterable[FilteredCover]) -> Iterator[Regions]:
        tried = (trimmed(filtered, self.betti, self.walks, self.field) for filtered in covers)
        return islice(filter(None, tried), _MOST_TRIED)

    def _last_resort(self) -> Regions:
        """Regions for when no cover shows all the holes at once.

        Wide overlaps fill a narrow void, so the best covers are tried with narrower ones. Failing
        that, the regions have the loops alone, or no hole.
        """
        narrower = (self._cover_of(c.labels, c.time / 2) for c in self.covers[:_MOST_TRIED])
        if found := list(self._trimmed(narrower)):
            return max(found, key=lambda regions: regions.margin)
        loops_only = [*self.betti[:2], *[0] * len(self.betti[2:])]
        for filtered in self.covers:
            if regions := trimmed(filtered, loops_only, self.walks, self.field):
                return regions
        return Regions(np.zeros(len(self.subgraph.vertices), np.int64), Complex([[0]]))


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
        """The shape with a limb for each tip, so that its regions show them."""
        parts = [
            replace(part, limbs=limbs_of(part.subgraph, part.stems)) for part in self.components
        ]
        return replace(self, components=parts)

    @property
    def tips(self) -> list[int]:
        """The vertex at the end of each limb."""
        firsts = np.cumsum([0, *(len(part.subgraph.vertices) for part in self.components[:-1])])
        placed = zip(firsts, self.components, strict=True)
        return [int(first + limb.vertices[0]) for first, part in placed for limb in part.limbs]

    @property
    def size_for_limbs(self) -> int:
        """The regions that it takes to give each limb a leaf and a stem, beside the body's."""
        return 2 * len(self.tips) + _REGIONS_OF_A_BODY

    def fewest_regions(self) -> Regions:
        return _side_by_side([part.fewest_regions() for part in self.components])

    def coarsest_regions(self) -> Regions:
        return _side_by_side([part.coarsest_regions() for part in self.components])

    def regions(
        self, clusters: np.ndarray, size: int, or_fewer: bool = False, without: Sequence[int] = ()
    ) -> Regions:
        """`size` regions, or more if the holes need more, much like the rows' `clusters`.

        The clusters in `without` get no region.
        """
        pairs = zip(self.components, self._within(clusters, without), strict=True)
        found = _side_by_side([part.regions_near(preferred) for part, preferred in pairs])
        found = merged(found, self.graph, size, ranks=self._ranks(found, size))
        if found.size > size:
            found = min(found, self.fewest_regions(), key=lambda regions: regions.size)
        if not or_fewer:
            found = halved(found, self.graph, size, self._ranks(found, size))
        return without_thin_borders(found, self.graph)

    def _ranks(self, regions: Regions, size: int) -> np.ndarray:
        """2 for the region of a tip, 1 for its stem if there is room for stems, and else 0."""
        leaves, ranks = regions.labels[self.tips], np.zeros(regions.size, int)
        ranks[regions.complex.adjacency[leaves].any(axis=0)] = size >= self.size_for_limbs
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


def _side_by_side(parts: Sequence[Regions]) -> Regions:
    firsts = np.cumsum([0, *(regions.size for regions in parts[:-1])]).tolist()
    placed = list(zip(firsts, parts, strict=True))
    return Regions(
        np.concatenate([first + regions.labels for first, regions in placed]),
        Complex({first + v for v in facet} for first, c in placed for facet in c.complex.facets),
        min(regions.margin for regions in parts),
    )
