"""The ring of the nerve that goes round a loop of the data, found from the rows' angles."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from coverlearn.cover import FuzzyCover
from coverlearn.viz._layout import edge_lengths
from coverlearn.viz._shown import sample_across_overlaps

# Plenty for the mean angle of each element and overlap.
_MOST_ROWS = 20_000


def rings_round(
    cover: FuzzyCover, threshold: float, angles: np.ndarray, layout: np.ndarray
) -> list[tuple[int, ...]]:
    """For each column of angles, the elements of a ring that turns once with it, in order.

    Of the rings that turn least with the other columns, it is the most open in the layout. It is
    empty if the nerve has none, as when a single element holds the whole loop.
    """
    inside = (cover._distinct > threshold)[cover._distinct_of(slice(None))]
    rows = sample_across_overlaps(inside, _MOST_ROWS, seed=0)[0]
    lengths = edge_lengths(cover.overlaps(threshold))
    turns = np.stack([_turns_on_edges(inside[rows], column) for column in angles[rows].T], axis=-1)
    turns[lengths == 0] = 0
    best: dict[int, tuple[tuple[float, float], tuple[int, ...]]] = {}
    # Every ring that turns has an edge that passes zero, so only their ends need be tried.
    for start in np.flatnonzero((turns > 0).any(axis=(1, 2))).tolist():
        for loop, rank, ring in _rings_from(start, lengths, turns, layout @ [1, 1j]):
            best[loop] = min(best.get(loop, (rank, ring)), (rank, ring))
    return [best[loop][1] if loop in best else () for loop in range(angles.shape[1])]


def _turns_on_edges(inside: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """How often the angle passes zero from an element's mean, by their overlap, to another's."""
    members, directions = inside.astype(np.float32), np.nan_to_num(np.exp(1j * angles))
    shared = np.angle((members.T * directions.astype(np.complex64)) @ members)
    own = shared.diagonal()
    wraps = np.rint((shared - own[:, None]) / (2 * np.pi)).astype(int)
    return wraps.T - wraps


def _rings_from(
    start: int, lengths: np.ndarray, turns: np.ndarray, places: np.ndarray
) -> Iterator[tuple[int, tuple[float, float], tuple[int, ...]]]:
    """Each loop's best ring of two shortest paths from `start` and an edge, with its rank."""
    distances, came_from = csgraph.dijkstra(lengths, indices=start, return_predecessors=True)
    reached = np.argsort(distances)[: np.isfinite(distances).sum()].tolist()
    paths: dict[int, tuple[int, ...]] = {start: (start,)}
    turned = np.zeros(turns.shape[1:], int)
    swept, first_step = np.zeros(len(places)), np.arange(len(places))

    def sweep(tail: Any, head: Any) -> Any:
        """An edge's term in the shoelace formula for the area."""
        return (places[tail].conj() * places[head]).imag

    for element in reached[1:]:
        before = int(came_from[element])
        paths[element] = (*paths[before], element)
        turned[element] = turned[before] + turns[before, element]
        swept[element] = swept[before] + sweep(before, element)
        first_step[element] = paths[element][1]
    is_closing = (first_step[:, None] != first_step) & np.isfinite(distances)
    tails, heads = np.nonzero(np.triu(lengths) * is_closing)
    windings = abs(turned[tails] + turns[tails, heads] - turned[heads])
    spans = distances[tails] + lengths[tails, heads] + distances[heads]
    openness = abs(swept[tails] + sweep(tails, heads) - swept[heads]) / spans
    order = np.lexsort((-openness, totals := windings.sum(axis=1)))
    for loop in np.flatnonzero((windings == 1).any(axis=0)).tolist():
        edge = order[windings[order, loop] == 1][0]
        yield loop, (totals[edge], -openness[edge]), paths[tails[edge]] + paths[heads[edge]][:0:-1]
