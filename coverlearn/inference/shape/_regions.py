"""Regions and their complex: trimmed to the inferred holes, resized, or matched to a user's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.optimize import quadratic_assignment
from scipy.sparse import csgraph

from coverlearn.cover import Complex, Nerve
from coverlearn.graph import Graph, border_weights, hop_lengths
from coverlearn.inference._candidates import bar_scores
from coverlearn.inference._covers import FilteredCover
from coverlearn.inference._matching import LoopBars, spanning_bars
from coverlearn.initializers import smaller_half

# Two regions meet if their border is this share of the lesser one's widest. Thinner borders are
# corners of a tiling, or a few stray rows.
LEAST_BORDER = 0.2
# Masses far below one row's say nothing.
_SLACK = 0.05
# A bound on the work. Each start of the matching finds a local best.
_STARTS = 30


@dataclass(frozen=True, eq=False)
class Regions:
    """A partition of a component's vertices, and a complex with a vertex for each region."""

    labels: np.ndarray
    complex: Complex
    margin: float = np.inf
    """By what factor the masses may change before the nerve has other holes."""

    @property
    def size(self) -> int:
        return len(self.complex.stars)


def trimmed(
    filtered: FilteredCover, betti: Sequence[int], walks: Sequence[np.ndarray], field: int
) -> Regions | None:
    """A subcomplex of the nerve with these Betti numbers, whose loops go round the `walks`.

    It starts from the nerve at a mass where it has just those holes, or else from a spanning tree
    and the edges that close the loops. Moves that keep the homotopy type then make its edges the
    regions' borders, as far as they can. None if the cover does not show the holes.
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
        strongest = np.argsort(-bar_scores(degree, births, deaths))[:count]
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
    found.expand(_heaviest_first(nerve, meets))
    is_right = found.betti(len(betti) - 1, field) == list(betti)
    return Regions(filtered.labels, found, margin) if is_right else None


def without_thin_borders(regions: Regions, graph: Graph) -> Regions:
    """The regions without the edges across thin borders, as far as the homotopy type allows."""
    complex = regions.complex.copy()
    _collapse_thin(complex, _borders(graph, regions.labels)[1])
    return replace(regions, complex=complex)


def _borders(graph: Graph, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weight between each two regions, and its share of the lesser one's widest border."""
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
    # Masses break the ties, among regions that have no border above all.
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


def _heaviest_first(nerve: Nerve, meets: np.ndarray) -> list[frozenset[int]]:
    """The triangles and higher simplices in which every two regions meet."""
    simplices, masses = [], []
    for part, values in zip(nerve.simplices[2:], nerve.values[2:], strict=True):
        is_met = np.all([meets[*ends] for ends in combinations(part.T, 2)], axis=0)
        simplices += part[is_met].tolist()
        masses += values[is_met].tolist()
    return [frozenset(simplices[index]) for index in np.argsort(np.negative(masses), kind="stable")]


def merged(
    regions: Regions,
    graph: Graph,
    size: int,
    keep_type: bool = True,
    ranks: np.ndarray | None = None,
) -> Regions:
    """Merge regions down to `size`, or as far as the link condition allows if `keep_type`.

    Small regions with a wide border go first, which keeps regions even and round. Those of a higher
    rank go only when no others can.
    """
    ranks = np.zeros(regions.size, int) if ranks is None else ranks.copy()
    current, name_of = regions.complex.copy(), np.arange(regions.size)
    counts = np.bincount(regions.labels).astype(float)
    borders = border_weights(graph, regions.labels).astype(float)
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
    labels = np.unique(name_of, return_inverse=True)[1][regions.labels]
    return replace(regions, labels=labels, complex=current.renamed(names))


def halved(regions: Regions, graph: Graph, size: int, ranks: np.ndarray) -> Regions:
    """Cut the largest region in two, until there are `size` or none can be cut.

    A region's rows count for less the higher its rank.
    """
    current, labels = regions.complex.copy(), regions.labels.copy()
    lengths, rows = hop_lengths(graph.adjacency), np.ones(len(labels))

    def distances(inside: np.ndarray) -> np.ndarray:
        return csgraph.dijkstra(lengths, indices=np.flatnonzero(inside), min_only=True)

    for new in range(regions.size, size):
        counts = np.bincount(labels)
        worth = counts * (counts > 1) / (1 + np.pad(ranks, (0, new - regions.size)))
        if counts[largest := int(worth.argmax())] < 2:
            break
        inside = np.flatnonzero(labels == largest)
        half = smaller_half(graph, inside, rows)
        labels[half if len(half) else inside[: len(inside) // 2]] = new
        facets = current.stars[largest]
        to_region = {region: distances(labels == region) for region in {new}.union(*facets)}
        moved = []
        for facet in facets:
            # The facet goes to the half that is nearer to where its other regions meet.
            to_others = np.sum([to_region[region] for region in facet - {largest}], axis=0)
            old_reach, new_reach = (np.exp(-to_others - to_region[c]).sum() for c in (largest, new))
            moved += [facet] * bool(new_reach > old_reach)
        current.split(largest, new, moved)
    return replace(regions, labels=labels, complex=current)


def matched(regions: Regions, wanted: Complex, rng: np.random.Generator) -> Regions:
    """The regions as vertices of `wanted`, so that distances in the two complexes agree best."""
    steps = _steps(regions.complex), _steps(wanted)
    options = {"maximize": True, "P0": "randomized", "rng": rng}
    tries = (quadratic_assignment(*steps, options=options) for _ in range(_STARTS))
    return Regions(max(tries, key=lambda found: found.fun).col_ind[regions.labels], wanted)


def _steps(complex: Complex) -> np.ndarray:
    return np.minimum(csgraph.shortest_path(complex.adjacency), len(complex.vertices))
