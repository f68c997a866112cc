"""The limbs of a component, and regions that show each as a chain which ends in a leaf.

Only the graph is used, so limbs are found in distances and in graphs as they are in points.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import eigsh

from coverlearn._base.kernels import one_thread
from coverlearn.graph import Graph, border_weights
from coverlearn.inference._covers import Subgraph

# Shares of the component's radius and of a peak's rise, set on meshes and simulated trees. A lesser
# peak is a detail of the part that it sits on, and a limb's foot is ragged where it meets others.
_LEAST_RISE, _FOOT = 0.15, 0.15
# Three neighbourhoods. Fewer rows stick out of any sample by chance.
_FEWEST_VERTICES = 45
# A rod has 4, a sharp corner of the plane at most 2.5, and a half disc 0.6.
_LEAST_SLENDERNESS = 2.6
# The slowest mode's correlation with the height: near 1 along a rod, and near 0 across a club.
_LEAST_ALIGNMENT = 0.6
# Probes enough to surround the middle; and steps of the walk, which even out a few hops' noise.
_N_PROBES, _SMOOTHING = 6, 15.0
# In distances to a neighbour. Edges would reach right over a thinner slice.
_THINNEST_SLICE = 2.5
# A tip's region is a leaf if one neighbour has this share of its border.
_SHARE_OF_STEM = 0.98


@dataclass(frozen=True, eq=False)
class Limb:
    """A part of a component that sticks out, and is longer than it is wide."""

    vertices: np.ndarray
    """From the tip to the foot."""
    depths: np.ndarray
    """Each one's distance below the tip."""


def limbs_of(subgraph: Subgraph) -> list[Limb]:
    """The slender parts round the peaks of the distance from the middle."""
    graph = subgraph.graph
    if graph.n_vertices < 2 * _FEWEST_VERTICES:
        return []
    heights, limbs = _distances_from_middle(subgraph), []
    for tip, saddle in _peaks(graph.adjacency, heights).items():
        above = np.flatnonzero(heights > saddle + _FOOT * (heights[tip] - saddle))
        parts = csgraph.connected_components(graph.adjacency[above][:, above])[1]
        inside = above[parts == parts[np.searchsorted(above, tip)]]
        if len(inside) >= _FEWEST_VERTICES and _is_slender(graph, inside, heights[inside]):
            inside = inside[np.argsort(-heights[inside], kind="stable")]
            limbs.append(Limb(inside, heights[tip] - heights[inside]))
    return limbs


def _distances_from_middle(subgraph: Subgraph) -> np.ndarray:
    """The smoothed distances from the vertex that is nearest to several far ends at once."""
    from_probes = [csgraph.dijkstra(subgraph.lengths, indices=0)]
    for _ in range(_N_PROBES):
        farthest = np.min(from_probes[1:] or from_probes, axis=0).argmax()
        from_probes.append(csgraph.dijkstra(subgraph.lengths, indices=farthest))
    middle = np.square(from_probes[1:]).sum(axis=0).argmin()
    distances = csgraph.dijkstra(subgraph.lengths, indices=middle)
    return subgraph.diffusion.after(distances[:, None], _SMOOTHING)[:, 0].astype(float)


def _peaks(adjacency: sparse.csr_array, heights: np.ndarray) -> dict[int, float]:
    """Each prominent peak, and the height at which it first meets another."""
    edges = sparse.triu(adjacency, format="coo")
    drops = 1 + heights.max() - np.minimum(heights[edges.row], heights[edges.col])
    tree = csgraph.minimum_spanning_tree(sparse.coo_array((drops, edges.coords), edges.shape))
    tree, least_rise = tree.tocoo(), _LEAST_RISE * np.ptp(heights)
    uphill, saddles = list(range(len(heights))), dict[int, float]()

    def peak_of(vertex: int) -> int:
        while uphill[vertex] != vertex:
            uphill[vertex] = uphill[uphill[vertex]]
            vertex = uphill[vertex]
        return vertex

    for ends in np.column_stack(tree.coords)[np.argsort(tree.data, kind="stable")].tolist():
        saddle = min(heights[end] for end in ends)
        lower, higher = sorted(map(peak_of, ends), key=heights.__getitem__)
        uphill[lower] = higher
        if heights[lower] - saddle > least_rise:
            saddles.setdefault(lower, saddle)
            saddles.setdefault(higher, saddle)
    return saddles


def _is_slender(graph: Graph, inside: np.ndarray, heights: np.ndarray) -> bool:
    """Whether a random walk mixes slowest along a part, and yet much faster than it leaves it.

    The rates are the part's first Neumann and Dirichlet eigenvalues. So no length or width need be
    measured, both of which noise inflates.
    """
    part = Graph(graph.adjacency[inside][:, inside])
    rates, modes = part._first_eigenpairs(2)
    slowest = modes[:, 1] / np.sqrt(part.adjacency.sum(axis=1))
    scale = sparse.diags_array(graph.adjacency[inside].sum(axis=1, dtype=float) ** -0.5)
    with one_thread():
        staying = eigsh(scale @ part.adjacency @ scale, 1, which="LA", v0=np.ones(len(inside)))[0]
    is_lengthwise = abs(np.corrcoef(slowest, heights)[0, 1]) > _LEAST_ALIGNMENT
    return bool(is_lengthwise and rates[1] > _LEAST_SLENDERNESS * (1 - staying[0]))


def without_leaf(limbs: Sequence[Limb], graph: Graph, labels: np.ndarray) -> list[Limb]:
    """The limbs whose tip is in a region that has several neighbours, or reaches past the foot."""
    borders = border_weights(graph, labels)
    is_leaf = borders.max(axis=1) >= _SHARE_OF_STEM * borders.sum(axis=1)

    def has_leaf(limb: Limb) -> bool:
        region = labels[limb.vertices[0]]
        return is_leaf[region] and 2 * np.sum(labels[limb.vertices] == region) > np.sum(
            labels == region
        )

    return [limb for limb in limbs if not has_leaf(limb)]


def sliced(labels: np.ndarray, limbs: Sequence[Limb], subgraph: Subgraph, size: int) -> np.ndarray:
    """The partition with each limb cut across, into two slices or its share of `size` regions."""
    cut = labels.copy()
    for limb in limbs:
        share = size * len(limb.vertices) / len(labels)
        n_slices = max(round(min(share, limb.depths[-1] / _THINNEST_SLICE)), 2)
        slices = np.minimum(n_slices * limb.depths / limb.depths[-1], n_slices - 1).astype(int)
        cut[limb.vertices] = cut.max() + 1 + slices
    # What a limb leaves of a region may be a sliver, and a slice may hold the top of a side bump.
    edges = subgraph.graph.adjacency.tocoo()
    within = sparse.coo_array((cut[edges.row] == cut[edges.col], edges.coords), edges.shape).tocsr()
    within.eliminate_zeros()
    pieces = csgraph.connected_components(within)[1]
    in_piece = np.bincount(pieces)[pieces]
    in_region = np.where(cut == labels, np.bincount(labels)[labels], np.bincount(cut)[cut])
    kept = np.flatnonzero(3 * in_piece > in_region)
    nearest = csgraph.dijkstra(
        subgraph.lengths, indices=kept, min_only=True, return_predecessors=True
    )[2]
    return np.unique(pieces[nearest], return_inverse=True)[1]
