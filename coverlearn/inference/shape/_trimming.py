"""The part of a cover's nerve that has the inferred holes and no others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn.cover import Complex, Nerve
from coverlearn.graph import Graph, border_weights
from coverlearn.inference._covers import FilteredCover
from coverlearn.inference._loops import LoopBars, spanning_bars
from coverlearn.inference._strength import strength_of

# Two cells meet if their border is this share of the lesser one's widest. Thinner borders are
# corners of a tiling, or a few stray rows.
LEAST_BORDER = 0.2
# Masses far below one row's say nothing.
_SLACK = 0.05


@dataclass(frozen=True, eq=False)
class Cells:
    """A partition of a component's vertices, and a complex with a vertex for each cell."""

    labels: np.ndarray
    complex: Complex
    margin: float = np.inf
    """By what factor the masses may change before the nerve has other holes."""

    @property
    def size(self) -> int:
        return len(self.complex.stars)


def trimmed(
    filtered: FilteredCover, betti: Sequence[int], walks: Sequence[np.ndarray], field: int
) -> Cells | None:
    """A subcomplex of the nerve with these Betti numbers, whose loops go round the `walks`.

    It starts from the nerve at a mass where it has just those holes, or else from a spanning tree
    and the edges that close the loops. Moves that keep the homotopy type then make its edges the
    cells' borders, as far as they can. None if the cover does not show the holes.
    """
    nerve, closing, lives = filtered.nerve, [], []
    if walks:
        loops = LoopBars(filtered, field)
        if len(bars := spanning_bars([loops], walks)[0]) < len(walks):
            return None
        for _, bar in bars:
            edge, birth = loops.closing_edge(bar)
            closing.append(edge)
            lives.append((birth, loops.deaths[bar]))
    for degree, count in enumerate(betti[2:], 2):
        births, deaths = filtered.bars[degree].T
        strongest = np.argsort(-strength_of(degree, births, deaths, len(filtered.labels)))[:count]
        lives += filtered.bars[degree][strongest].tolist()
    borders, widths = _borders(filtered.subgraph.graph, filtered.labels)
    core, margin = closing, np.inf
    if any(betti[1:]):
        if stretch := _clean_stretch(filtered, betti, np.reshape(lives, (-1, 2))):
            clean = nerve.at(stretch[0] * (1 - 1e-6))
            core = _without_top_cycles(_without_thin_edges(clean, widths, field), field)
            margin = (stretch[0] + _SLACK) / (stretch[1] + _SLACK)
        elif any(betti[2:]):
            return None
        else:
            margin = 1 - max(death / birth for birth, death in lives)
    meets = widths > LEAST_BORDER
    found = Complex([*core, *_spanning_tree(nerve, borders), *nerve.simplices[0].tolist()])
    _collapse_thin(found, widths)
    found.expand(
        frozenset(simplex)
        for simplex in _heaviest_first(nerve, range(2, nerve.max_dim + 1))
        if all(meets[edge] for edge in combinations(simplex, 2))
    )
    is_right = found.betti(len(betti) - 1, field) == list(betti)
    return Cells(filtered.labels, found, margin) if is_right else None


def tidied(cells: Cells, graph: Graph) -> Cells:
    """The cells without the edges across thin borders, as far as the homotopy type allows."""
    complex = cells.complex.copy()
    _collapse_thin(complex, _borders(graph, cells.labels)[1])
    return replace(cells, complex=complex)


def _borders(graph: Graph, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weight between each two cells; and that as a share of the lesser one's widest border."""
    borders = border_weights(graph, labels)
    widest = borders.max(axis=1) + 1e-9
    return borders, borders / np.minimum.outer(widest, widest)


def _collapse_thin(complex: Complex, widths: np.ndarray) -> None:
    thinnest = {
        simplex: min(widths[edge] for edge in combinations(simplex, 2))
        for simplex in complex.simplices
        if len(simplex) > 1
    }
    ordered = sorted(thinnest, key=thinnest.__getitem__)
    complex.collapse(frozenset(s) for s in ordered if thinnest[s] <= LEAST_BORDER)


def _clean_stretch(
    filtered: FilteredCover, betti: Sequence[int], lives: np.ndarray
) -> tuple[float, float] | None:
    """The ends of the longest range of masses in which the holes of `lives` are the only ones."""
    ends = np.unique(np.concatenate(filtered.bars[1:]))[::-1]
    middles = np.sqrt(ends[:-1] * ends[1:])[:, None]
    is_clean = ((lives[:, 0] > middles) & (lives[:, 1] < middles)).all(axis=1)
    for bars, count in zip(filtered.bars[1:], betti[1:], strict=True):
        is_clean &= ((bars[:, 0] > middles) & (bars[:, 1] < middles)).sum(axis=1) == count
    if not is_clean.any():
        return None
    best = np.where(is_clean, (ends[:-1] + _SLACK) / (ends[1:] + _SLACK), 0).argmax()
    return float(ends[best]), float(ends[best + 1])


def _without_thin_edges(nerve: Nerve, widths: np.ndarray, field: int) -> Nerve:
    """The nerve less its edges, thinnest border first, for as long as its homology stays."""
    # Masses break the ties, among cells that have no border above all.
    by_edge = np.ones(widths.shape)
    by_edge[*nerve.simplices[1].T] = 1e-3 * nerve.values[1] / nerve.values[0].max()
    by_edge = np.minimum(by_edge + widths, LEAST_BORDER)
    values = tuple(
        np.min([by_edge[*ends] for ends in combinations(part.T, 2)] or [np.ones(len(part))], axis=0)
        for part in nerve.simplices
    )
    by_border = Nerve(nerve.simplices, values)
    ends = np.concatenate(by_border.barcode(field))
    return by_border.at(min(np.exp(-ends[np.isfinite(ends)].max()), LEAST_BORDER) * (1 - 1e-6))


def _without_top_cycles(nerve: Nerve, field: int) -> list[list[int]]:
    """The simplices, less the top ones that fill no hole. Those would close holes of their own."""
    tree = nerve.to_simplex_tree()
    tree.compute_persistence(field, min_persistence=-1)
    filling = [last for _, last in tree.persistence_pairs() if len(last) == nerve.max_dim + 1]
    return [*filling, *(simplex for part in nerve.simplices[:-1] for simplex in part.tolist())]


def _spanning_tree(nerve: Nerve, borders: np.ndarray) -> list[list[int]]:
    """A spanning tree of the heaviest edges; where the nerve was cut, of the widest borders."""
    weights = np.triu(borders) * nerve.floor / (2 * borders.max(initial=0) or 1)
    weights[*nerve.simplices[1].T] = nerve.values[1]
    tree = csgraph.minimum_spanning_tree(sparse.csr_array(-weights))
    return np.column_stack(tree.nonzero()).tolist()


def _heaviest_first(nerve: Nerve, dims: Sequence[int]) -> list[tuple[int, ...]]:
    masses = {
        tuple(simplex): mass
        for dim in dims
        for simplex, mass in zip(nerve.simplices[dim].tolist(), nerve.values[dim], strict=True)
    }
    return sorted(masses, key=lambda simplex: -masses[simplex])
