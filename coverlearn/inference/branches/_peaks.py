"""The detector of tips: the peaks of the distance along the skeleton, each with a score.

The distance is from one far end, or from the loops if there are any. A peak is a bar of the
0-dimensional persistence of its superlevel sets. It scores by how much longer than wide it is, and
by how many rows bear that out.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.graph import nearest_neighbors
from coverlearn.inference.branches._skeleton import neighborhood_for, skeleton_of, without_strays

# Fewer rows have no width, and a slice of this many has one that is not mostly chance.
_FEWEST_ROWS, _ROWS_A_SLICE = 4, 10
# Chosen on simulated trees. With 0, chance's best peaks are a few rows in a line.
_POWER_OF_ROWS = 1 / 3
# The deviations across a band of noise. A tail is longer than that, and a ring's wide side is not.
_THICKNESS = 4.0


class Peak(NamedTuple):
    score: float
    vertex: int
    foot: float
    """The height at which it meets a higher peak."""
    joins: int
    """That peak's vertex. The highest has its own."""
    slenderness: float = 0.0
    """Its length over its deviation across."""


@dataclass(frozen=True, eq=False)
class Relief:
    """The heights on a skeleton, and their peaks. Its vertices are the `kept` rows."""

    kept: np.ndarray
    moved: np.ndarray
    lengths: sparse.csr_array
    heights: np.ndarray
    axis: Peak | None
    """The longest path, from the lowest vertex to the highest. Beside loops there is none."""
    branches: Sequence[Peak]
    """The other peaks, best first."""

    def tips(self, n_branches: int) -> list[int]:
        """The vertices at the axis's two ends, and then at those of the best branches."""
        ends = [] if self.axis is None else [int(self.heights.argmin()), self.axis.vertex]
        return ends + [peak.vertex for peak in self.branches[:n_branches]]

    def stems(self, n_branches: int) -> list[np.ndarray]:
        """For each of those `tips`, the vertices down to its first fork, or to a line's middle."""
        branches = self.branches[:n_branches]
        if self.axis is None:
            return [self._stem(peak, branches) for peak in branches]
        lowest, highest, *others = self.tips(n_branches)
        if not branches:
            centred = self.heights - self.heights.max() / 2
            return [self._above(-centred, 0, lowest), self._above(centred, 0, highest)]
        # From the other end, the lowest vertex is a peak like the rest.
        reverse = csgraph.dijkstra(self.lengths, directed=False, indices=highest)

        def is_alone(level: float) -> bool:
            return not np.isin(others, self._above(reverse, level, lowest)).any()

        levels = np.sort(reverse[reverse <= reverse[lowest]])
        foot = levels[min(bisect_left(levels, True, key=is_alone), len(levels) - 1)]
        stems = (self._stem(peak, branches) for peak in (self.axis, *branches))
        return [self._above(reverse, foot, lowest), *stems]

    def _stem(self, peak: Peak, branches: Sequence[Peak]) -> np.ndarray:
        foot = max([peak.foot, *(other.foot for other in branches if other.joins == peak.vertex)])
        return self._above(self.heights, foot, peak.vertex)

    def _above(self, heights: np.ndarray, level: float, tip: int) -> np.ndarray:
        """A tip, and then the rest of its part of a superlevel set, from the top down."""
        above = np.union1d(np.flatnonzero(heights > level), [tip])
        parts = csgraph.connected_components(self.lengths[above][:, above], directed=False)[1]
        inside = above[parts == parts[np.searchsorted(above, tip)]]
        return inside[np.lexsort((-heights[inside], inside != tip))]


def relief_of(points: np.ndarray, on_loops: np.ndarray | None = None) -> Relief:
    """The relief of some rows. `on_loops` has the coordinates of a walk round each loop."""
    kept = without_strays(points)
    points, skeleton = points[kept], skeleton_of(points[kept])
    # A gap is no part of a branch's length, or every far clump would be one.
    lengths = skeleton.edges + skeleton.bridges * 1e-9
    if on_loops is None:
        heights, floor = _from_a_far_end(lengths), 0.0
    else:
        heights, floor = _from_loops(lengths, points, on_loops)
    peaks = list(_scored_peaks(points, skeleton.neighbors, lengths, heights, floor))
    axis = None
    if on_loops is None:
        highest = int(heights.argmax())
        axis = next((p for p in peaks if p.vertex == highest), Peak(0.0, highest, 0.0, highest))
    else:
        peaks = [peak for peak in peaks if peak.slenderness > _THICKNESS]
    branches = sorted((peak for peak in peaks if peak is not axis), reverse=True)
    return Relief(kept, skeleton.moved, lengths, heights, axis, branches)


def _from_a_far_end(lengths: sparse.csr_array) -> np.ndarray:
    distances = csgraph.dijkstra(lengths, directed=False, indices=0)
    for _ in range(2):
        distances = csgraph.dijkstra(lengths, directed=False, indices=distances.argmax())
    return np.asarray(distances)


def _from_loops(
    lengths: sparse.csr_array, points: np.ndarray, on_loops: np.ndarray
) -> tuple[np.ndarray, float]:
    """The distances from the loops, and how far from them the body usually reaches."""
    sources = np.unique(nearest_neighbors(points, on_loops, 1, "euclidean", "exact")[0])
    heights, _, source = csgraph.dijkstra(
        lengths, directed=False, indices=sources, min_only=True, return_predecessors=True
    )
    reaches = np.zeros(len(heights))
    np.maximum.at(reaches, source, heights)
    return heights, float(np.median(reaches[sources]))


def _scored_peaks(
    points: np.ndarray,
    neighbors: np.ndarray,
    lengths: sparse.csr_array,
    heights: np.ndarray,
    floor: float,
) -> Iterator[Peak]:
    owners, meetings = merge_tree(lengths, heights)
    for peak, (saddle, joins) in meetings.items():
        foot = max(heights[saddle], floor)
        rows = np.flatnonzero((owners == peak) & (heights >= foot))
        if len(rows) < _FEWEST_ROWS:
            continue
        width = _width(points[rows[np.argsort(heights[rows], kind="stable")]])
        # A bump on a thick body is no branch, however thin it is.
        body = _width(points[neighbors[saddle]], len(neighbors[saddle]))
        support = (len(rows) / neighborhood_for(len(points))) ** _POWER_OF_ROWS
        if width and (length := float(heights[peak] - foot)) > 0:
            score = length / np.hypot(width, body) * support
            yield Peak(float(score), peak, float(foot), joins, length / width)


def merge_tree(
    graph: sparse.csr_array, heights: np.ndarray
) -> tuple[np.ndarray, dict[int, tuple[int, int]]]:
    """The elder rule on the superlevel sets of a connected graph.

    Returns the peak to which each vertex belongs when it enters; and for each peak the vertex at
    which it meets a higher one, with that one. The highest meets itself at the lowest vertex.
    """
    order = np.argsort(-heights, kind="stable")
    places, edges = order.argsort(), graph.tocoo()
    entries = 1.0 + np.maximum(places[edges.row], places[edges.col])
    tree = csgraph.minimum_spanning_tree(sparse.coo_array((entries, edges.coords), edges.shape))
    tree = tree.tocoo()
    pairs = np.sort(places[np.column_stack(tree.coords)], axis=1)
    # In places, where less is higher.
    uphill, owners = list(range(len(order))), np.arange(len(order))
    meetings = {0: (len(order) - 1, 0)}

    def peak_of(place: int) -> int:
        while uphill[place] != place:
            uphill[place] = uphill[uphill[place]]
            place = uphill[place]
        return place

    for earlier, entering in pairs[np.argsort(pairs[:, 1], kind="stable")].tolist():
        higher, lower = sorted((peak_of(earlier), peak_of(entering)))
        uphill[lower] = owners[entering] = higher
        if lower != entering:
            meetings[lower] = entering, higher
    at = order.tolist()
    return order[owners][places], {at[p]: (at[s], at[j]) for p, (s, j) in meetings.items()}


def _width(points: np.ndarray, rows_a_slice: int = _ROWS_A_SLICE) -> float:
    """The mean, over slices of consecutive rows, of the deviation in their widest direction."""
    size = min(rows_a_slice, len(points))
    starts = np.linspace(0, len(points) - size, -(-len(points) // size)).astype(int)
    slices = points[starts[:, None] + np.arange(size)]
    slices = slices - slices.mean(axis=1, keepdims=True)
    variances = np.linalg.eigvalsh(slices @ slices.transpose(0, 2, 1))[:, -1] / size
    return float(np.sqrt(np.maximum(variances, 0)).mean())


def best_scores(points: np.ndarray) -> tuple[float, float]:
    """A draw of the search for tips: the axis's score, and the best branch's."""
    relief = relief_of(points)
    assert relief.axis is not None
    return relief.axis.score, max((peak.score for peak in relief.branches), default=0.0)
