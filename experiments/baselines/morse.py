"""Filtered discrete Morse reduction of a Rips filtration (after Mischaikow and Nanda).

A simplex is matched with a cofacet of the same scale when each is the other's nearest in the
filtration order. Such pairs form an acyclic matching, so the unmatched, critical simplices span
a smaller chain complex with the same barcode.
"""

import math
from dataclasses import dataclass

import numpy as np

from coverlearn.cover import DEFAULT_FIELD, Barcode
from experiments.baselines.flag import rips

Chain = dict[int, int]


@dataclass(eq=False)
class _Layer:
    """The simplices of one dimension, in colexicographic order; ties in scale keep that order."""

    scales: np.ndarray
    facets: np.ndarray
    """Column j is the position, in the layer below, of the facet without vertex j."""
    critical: np.ndarray
    partner: np.ndarray
    """The cofacet that a simplex is matched with, or -1."""

    @classmethod
    def unmatched(cls, scales: np.ndarray, facets: np.ndarray) -> "_Layer":
        return cls(scales, facets, np.ones(len(scales), bool), np.full(len(scales), -1, np.int32))

    def order(self) -> np.ndarray:
        return np.argsort(self.scales, kind="stable")


class MorseFiltration:
    def __init__(self, edge_scales: np.ndarray, max_dim: int) -> None:
        n = len(edge_scales)
        self.layers = [_Layer.unmatched(np.zeros(n), np.zeros((n, 1), np.int32))]
        for dim in range(1, min(max_dim + 2, n)):
            below = self.layers[-1]
            facets = _facets(below.facets, n, dim)
            if dim == 1:
                scales = edge_scales[facets[:, 0], facets[:, 1]]
            else:
                # Each edge lies in one of any three facets.
                scales = np.maximum.reduce([below.scales[facets[:, j]] for j in range(3)])
            self.layers.append(_Layer.unmatched(scales, facets))
            _match(below, self.layers[-1])
        self.max_dim = max_dim

    def n_simplices(self) -> int:
        return sum(int(layer.critical.sum()) for layer in self.layers)

    def barcode(self) -> Barcode:
        """The barcode of the critical simplices' complex, by plain column reduction."""
        bars: list[list[tuple[float, float]]] = [[] for _ in range(self.max_dim + 1)]
        cycles = set(np.flatnonzero(self.layers[0].critical).tolist())
        for dim, below in enumerate(self.layers[: self.max_dim + 1]):
            deaths: dict[int, float] = {}
            next_cycles: set[int] = set()
            if dim + 1 < len(self.layers):
                deaths, next_cycles = _reduce(below, self.layers[dim + 1])
            ends = ((below.scales[cycle], deaths.get(cycle, math.inf)) for cycle in cycles)
            bars[dim] = [(birth, death) for birth, death in ends if birth < death]
            cycles = next_cycles
        return Barcode(np.array(degree) for degree in bars)


def _facets(facets_below: np.ndarray, n: int, dim: int) -> np.ndarray:
    """Simplices with last vertex v are the first C(v, dim) of the layer below, with v added."""
    facets = np.empty((math.comb(n, dim + 1), dim + 1), np.int32)
    for last in range(dim, n):
        count = math.comb(last, dim)
        block = facets[math.comb(last, dim + 1) :][:count]
        block[:, :-1] = facets_below[:count] + count
        block[:, -1] = np.arange(count)
    return facets


def _match(below: _Layer, above: _Layer) -> None:
    rank = np.argsort(below.order()).astype(np.int32)
    order = above.order()
    oldest_cofacet = np.full(len(rank), len(order))
    youngest_facet = np.zeros(len(order), np.int32)
    positions = np.arange(len(order))
    for column in above.facets.T:
        np.minimum.at(oldest_cofacet, column[order], positions)
        np.maximum(youngest_facet, rank[column], out=youngest_facet)
    cofacet = order[oldest_cofacet]
    paired = (youngest_facet[cofacet] == rank) & (above.scales[cofacet] == below.scales)
    below.partner[paired] = cofacet[paired]
    below.critical[paired] = above.critical[cofacet[paired]] = False


def _boundary(layer: _Layer, simplex: int) -> Chain:
    return {facet: (-1) ** j for j, facet in enumerate(layer.facets[simplex].tolist())}


def _cancel(chain: Chain, other: Chain, entry: int) -> None:
    """Subtract the multiple of `other` that removes `entry` from `chain`."""
    factor = chain[entry] * pow(other[entry], -1, DEFAULT_FIELD)
    for simplex, coefficient in other.items():
        chain[simplex] = (chain.get(simplex, 0) - factor * coefficient) % DEFAULT_FIELD
        if not chain[simplex]:
            del chain[simplex]


def _reduce(below: _Layer, above: _Layer) -> tuple[dict[int, float], set[int]]:
    """The death of each cycle in `below`, and the critical simplices of `above` that give birth."""
    age = np.argsort(below.order()).tolist().__getitem__
    reduced: dict[int, Chain] = {}
    deaths, cycles = {}, set()
    order = above.order()
    for simplex in order[above.critical[order]].tolist():
        chain = _boundary(above, simplex)
        # Following the matching until no facet has a partner gives the Morse boundary.
        while matched := [facet for facet in chain if below.partner[facet] >= 0]:
            facet = max(matched, key=age)
            _cancel(chain, _boundary(above, below.partner[facet]), facet)
        chain = {facet: value for facet, value in chain.items() if below.critical[facet]}
        while chain and (pivot := max(chain, key=age)) in reduced:
            _cancel(chain, reduced[pivot], pivot)
        if chain:
            reduced[pivot], deaths[pivot] = chain, float(above.scales[simplex])
        else:
            cycles.add(simplex)
    return deaths, cycles


def morse_rips(points: np.ndarray, size: int, max_dim: int, seed: int) -> MorseFiltration:
    return MorseFiltration(rips(points, size, max_dim, seed).scales, max_dim)
