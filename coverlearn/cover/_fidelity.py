"""How far a nerve answers to the graph: the neighbours that it parts, the borders that it lacks."""

from copy import copy

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.cover._fuzzy_cover import FuzzyCover
from coverlearn.cover._overlaps import over_typical_best
from coverlearn.graph import Graph, border_weights

# Of the median border that a nerve draws. Set on the lineages, where lesser ones only clutter.
STRONG_BORDER = 0.35
# A border under this share of a typical one comes of a few stray rows.
STRAY_BORDER = 0.02

Link = tuple[int, int, float]


def torn_share(cover: FuzzyCover, graph: Graph, threshold: float) -> float:
    """The share of the graph's weight on edges whose ends have no element in common."""
    masks = np.packbits(cover._rows(graph.row_of_vertex) > threshold, axis=1)
    edges = graph.adjacency
    is_shared = np.zeros(edges.nnz, bool)
    for column in masks.T:
        is_shared |= np.repeat(column, np.diff(edges.indptr)) & column[edges.indices] > 0
    return float(edges.data[~is_shared].sum(dtype=np.float64)) / (2 * graph.total_weight or 1)


def region_borders(graph: Graph, labels: np.ndarray, size: int) -> np.ndarray:
    """The weight between each two of `size` regions, of which some may have no vertex."""
    borders = border_weights(graph, labels)
    return np.pad(borders, (0, size - len(borders)))


def with_borders_in(graph: Graph, cover: FuzzyCover) -> FuzzyCover:
    """The cover, knowing the borders between its elements, so that any picture can show them."""
    known = copy(cover)
    labels = cover._rows(graph.row_of_vertex).argmax(axis=1)
    known._borders = region_borders(graph, labels, cover.n_cover)
    return known


def weak_links(cover: FuzzyCover, threshold: float) -> list[Link]:
    """Pairs of elements adjacent in the graph and not in the nerve, each with a strength.

    That is their border's weight over a typical element's widest border, and at most 1.
    """
    if cover._borders is None:
        return []
    is_faint = over_typical_best(cover._borders) <= STRAY_BORDER
    return _links(cover._borders, (cover.overlaps(threshold) == 0) & ~is_faint)


def is_strong_and_undrawn(borders: np.ndarray, is_drawn: np.ndarray) -> np.ndarray:
    """For each pair of elements, whether the nerve lacks an edge that their border deserves."""
    drawn = borders[is_drawn & (borders > 0)]
    return ~is_drawn & (borders > STRONG_BORDER * np.median(drawn if len(drawn) else np.inf))


def undrawn_borders(cover: FuzzyCover, threshold: float) -> list[Link]:
    """The weak links across strong borders."""
    if cover._borders is None:
        return []
    is_drawn = cover.overlaps(threshold) > 0
    return _links(cover._borders, is_strong_and_undrawn(cover._borders, is_drawn))


def bridges(cover: FuzzyCover, threshold: float) -> list[Link]:
    """The heaviest weak links that hold together those parts of the nerve that the graph joins."""
    if cover._borders is None:
        return []
    borders, is_drawn = cover._borders, cover.overlaps(threshold) > 0
    weights = np.where(is_drawn, 1 + 2 * borders.max(), borders)
    tree = csgraph.minimum_spanning_tree(sparse.csr_array(-np.triu(weights, 1))).toarray() != 0
    return _links(borders, (tree | tree.T) & ~is_drawn)


def shown_links(cover: FuzzyCover, threshold: float) -> list[Link]:
    """The weak links without which a picture would mislead."""
    return sorted({*undrawn_borders(cover, threshold), *bridges(cover, threshold)})


def _links(borders: np.ndarray, is_link: np.ndarray) -> list[Link]:
    strengths = over_typical_best(borders)
    return [(a, b, float(strengths[a, b])) for a, b in np.argwhere(np.triu(is_link, 1)).tolist()]
