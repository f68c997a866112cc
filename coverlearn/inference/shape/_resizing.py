"""Fewer or more cells, with a complex of the same homotopy type."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.sparse import csgraph

from coverlearn.graph import Graph, border_weights, hop_lengths
from coverlearn.inference.shape._trimming import Cells
from coverlearn.initializers import smaller_half


def merged(
    cells: Cells, graph: Graph, size: int, keep_type: bool = True, ranks: np.ndarray | None = None
) -> Cells:
    """Merge cells down to `size`, or as far as the link condition allows if `keep_type`.

    Small cells with a wide border go first, which keeps cells even and round. Those of a higher
    rank go only when no others can.
    """
    ranks = np.zeros(cells.size, int) if ranks is None else ranks.copy()
    current, name_of = cells.complex.copy(), np.arange(cells.size)
    counts = np.bincount(cells.labels).astype(float)
    borders = border_weights(graph, cells.labels).astype(float)
    while len(current.stars) > size:
        around = borders.sum(axis=1) + 1e-9
        shared = borders / np.minimum.outer(around, around) + 1e-6
        costs = np.add.outer(counts, counts) / np.sqrt(shared)
        pairs = sorted(current.edges, key=lambda e: (max(ranks[e[0]], ranks[e[1]]), costs[e]))
        pair = next((edge for edge in pairs if current.can_contract(*edge)), None)
        # Simplices that hold no hole can stand in the way of every contraction.
        if pair is None and current.collapse(
            frozenset(s) for s in current.simplices[::-1] if s[1:]
        ):
            continue
        if pair is None and keep_type:
            break
        kept, gone = pair or min(combinations(current.vertices, 2), key=costs.__getitem__)
        current.contract(kept, gone)
        name_of[name_of == gone] = kept
        counts[kept] += counts[gone]
        ranks[kept] = max(ranks[kept], ranks[gone])
        borders[kept] += borders[gone]
        borders[:, kept] += borders[:, gone]
        borders[gone] = borders[:, gone] = borders[kept, kept] = 0
    names = {old: new for new, old in enumerate(current.vertices)}
    labels = np.unique(name_of, return_inverse=True)[1][cells.labels]
    return replace(cells, labels=labels, complex=current.renamed(names))


def halved(cells: Cells, graph: Graph, size: int, ranks: np.ndarray) -> Cells:
    """Cut the largest cell in two, until there are `size` or none can be cut.

    A cell's rows count for less the higher its rank.
    """
    current, labels = cells.complex.copy(), cells.labels.copy()
    lengths, rows = hop_lengths(graph.adjacency), np.ones(len(labels))

    def distances(inside: np.ndarray) -> np.ndarray:
        return csgraph.dijkstra(lengths, indices=np.flatnonzero(inside), min_only=True)

    for new in range(cells.size, size):
        counts = np.bincount(labels)
        worth = counts * (counts > 1) / (1 + np.pad(ranks, (0, new - cells.size)))
        if counts[largest := int(worth.argmax())] < 2:
            break
        inside = np.flatnonzero(labels == largest)
        half = smaller_half(graph, inside, rows)
        labels[half if len(half) else inside[: len(inside) // 2]] = new
        facets = current.stars[largest]
        to_cell = {cell: distances(labels == cell) for cell in {new}.union(*facets)}
        moved = []
        for facet in facets:
            # The facet goes to the half that is nearer to where its other cells meet.
            to_others = np.sum([to_cell[cell] for cell in facet - {largest}], axis=0)
            old_reach, new_reach = (np.exp(-to_others - to_cell[c]).sum() for c in (largest, new))
            moved += [facet] * bool(new_reach > old_reach)
        current.split(largest, new, moved)
    return replace(cells, labels=labels, complex=current)
