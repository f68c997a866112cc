"""The limbs that end in a component's tips, and regions that show each as a chain to a leaf."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.graph import Graph, border_weights
from coverlearn.inference._covers import Subgraph

# Of a limb's length. Its foot is ragged where it meets others.
_FOOT = 0.15
# A neighbourhood. Fewer rows have edges that reach right over them.
_FEWEST_VERTICES = 15
# Steps of the walk, which even out a few hops' noise.
_SMOOTHING = 15.0
# In distances to a neighbour. Edges would reach right over a thinner slice.
_THINNEST_SLICE = 2.5
# A tip's region is a leaf if one neighbour has this share of its border.
_SHARE_OF_STEM = 0.98
# Half a region has a wide border with the other half, beside which the rest are too weak to draw.
_SHARE_OF_OTHER_HALF = 0.9
# Of a region's weight. The end of a noisy branch has more than twice this on its border.
_BORDER_OF_A_CLUSTER = 0.04
# A cluster is in its limb but for the foot. A region with more outside may hold the fork.
_SHARE_IN_THE_LIMB = 0.8


@dataclass(frozen=True, eq=False)
class Limb:
    """A part of a component that sticks out, and is longer than it is wide."""

    vertices: np.ndarray
    """From the tip to the foot."""
    depths: np.ndarray
    """Each one's distance below the tip."""


def limbs_of(subgraph: Subgraph, stems: Sequence[np.ndarray]) -> list[Limb]:
    """A limb for each stem, whose vertices run from a tip to its first fork."""
    limbs = []
    for stem in stems:
        distances = csgraph.dijkstra(subgraph.lengths, indices=stem[0])
        depths = subgraph.diffusion.after(distances[:, None], _SMOOTHING)[stem, 0].astype(float)
        order = np.argsort(depths, kind="stable")
        depths = depths[order] - depths.min()
        is_kept = depths < (1 - _FOOT) * depths[-1]
        if is_kept.sum() >= _FEWEST_VERTICES:
            limbs.append(Limb(stem[order][is_kept], depths[is_kept]))
    return limbs


def with_leaves(labels: np.ndarray, limbs: Sequence[Limb], subgraph: Subgraph) -> np.ndarray:
    """The partition with a leaf at each tip, and otherwise changed as little as will do.

    A cluster is left whole. Another region is halved if that makes a leaf; else the limb is sliced.
    """
    size, hidden = int(labels.max()) + 1, []
    for limb in _without_leaf(limbs, subgraph.graph, labels):
        own = limb.vertices[labels[limb.vertices] == labels[limb.vertices[0]]]
        if _is_a_cluster(labels == labels[own[0]], limb, subgraph.graph):
            continue
        halved = labels.copy()
        halved[own[: len(own) // 2]] = labels.max() + 1
        is_enough = len(own) >= 2 * _FEWEST_VERTICES
        if is_enough and not _without_leaf([limb], subgraph.graph, halved, _SHARE_OF_OTHER_HALF):
            labels = halved
        else:
            hidden.append(limb)
    return sliced(labels, hidden, subgraph, size) if hidden else labels


def _is_a_cluster(is_inside: np.ndarray, limb: Limb, graph: Graph) -> bool:
    """Whether a region lies in a limb and is barely joined to the rest."""
    links = graph.adjacency[is_inside]
    is_apart = (links @ ~is_inside).sum() < _BORDER_OF_A_CLUSTER * links.sum()
    return bool(is_apart and is_inside[limb.vertices].sum() > _SHARE_IN_THE_LIMB * is_inside.sum())


def _without_leaf(
    limbs: Sequence[Limb], graph: Graph, labels: np.ndarray, share: float = _SHARE_OF_STEM
) -> list[Limb]:
    """The limbs whose tip is in a region that has several neighbours, or reaches past the foot."""
    borders = border_weights(graph, labels)
    is_leaf = borders.max(axis=1) >= share * borders.sum(axis=1)

    def has_leaf(limb: Limb) -> bool:
        region = labels[limb.vertices[0]]
        n_inside = np.sum(labels[limb.vertices] == region)
        return is_leaf[region] and 2 * n_inside > np.sum(labels == region)

    return [limb for limb in limbs if not has_leaf(limb)]


def sliced(labels: np.ndarray, limbs: Sequence[Limb], subgraph: Subgraph, size: int) -> np.ndarray:
    """The partition with each limb cut across, into two slices or its share of `size` regions."""
    cut = labels.copy()
    for limb in limbs:
        share = size * len(limb.vertices) / len(labels)
        n_slices = max(round(min(share, limb.depths[-1] / _THINNEST_SLICE)), 2)
        # In noise, depths crowd near the tip, and would leave the next slice too thin to part it.
        along = np.maximum(limb.depths / limb.depths[-1], np.linspace(0, 1, len(limb.depths)))
        slices = np.minimum(n_slices * along, n_slices - 1).astype(int)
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
