"""The one seeded layout of the nerve that every view shares."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist, pdist

from coverlearn._base import InputError, check_integer
from coverlearn.cover import FuzzyCover, bridges, edge_strengths
from coverlearn.viz._sampling import sample_rows
from coverlearn.viz._stress import draw_connected

# In units of the least distance between nodes, set by eye.
_SHORTEST_EDGE, _LONGEST_EDGE = 1.15, 3.5
_COMPONENT_GAP, _BRIDGE = 1.4, 2.4
_ASPECT = np.array([1.35, 1.0])
_MIRRORS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]])


def nerve_layout(cover: FuzzyCover, threshold: float = 0.5, *, seed: int = 0) -> np.ndarray:
    """A k × 2 array of positions, at least 1 apart, for the nerve at `threshold`.

    Edges are longer the weaker they are. Components that a weak link joins are laid out as one.
    Others sit side by side, each near those that it joins at lower thresholds, and so does an
    element that is still empty.

    Args:
        cover: A `FuzzyCover`.
        threshold: A row is in an element if its membership is above this, from 0 to below 1.
        seed: The seed of every random choice.
    """
    rng = np.random.default_rng(check_integer("seed", seed, 0))
    overlaps = cover.overlaps(threshold)
    is_present = overlaps.diagonal() > 0
    lengths = _edge_lengths(overlaps)
    for first, second, _ in bridges(cover, threshold):
        lengths[first, second] = lengths[second, first] = _BRIDGE
    component_of = connected_components(lengths, directed=False)[1]
    components = [np.flatnonzero(component_of == c) for c in np.unique(component_of[is_present])]
    positions = np.zeros((cover.n_cover, 2))
    for nodes in components:
        positions[nodes] = draw_connected(lengths[np.ix_(nodes, nodes)], rng)
    affinity = _affinity(cover)
    _arrange(positions, components, affinity)
    for element in np.flatnonzero(~is_present):
        positions[element] = _free_spot(positions[is_present], affinity[element, is_present])
        is_present[element] = True
    return positions - positions.mean(axis=0)


def checked_positions(name: str, positions: ArrayLike, n_rows: int) -> np.ndarray:
    array = np.asarray(positions)
    if array.shape != (n_rows, 2) or array.dtype.kind not in "iuf":
        raise InputError(
            f"{name} must be a {n_rows} × 2 array of numbers, "
            f"not of shape {array.shape} and type {array.dtype}."
        )
    if not np.isfinite(array).all():
        raise InputError(f"Row {np.argwhere(~np.isfinite(array))[0, 0]} of {name} is not finite.")
    return array.astype(float, copy=False)


def largest_radius(positions: np.ndarray) -> float:
    """The radius of the largest node: clear of its neighbours, and modest in the whole picture."""
    span = float(np.ptp(positions, axis=0).max())
    if span == 0:
        return 0.4
    closest = float(pdist(positions).min())
    return max(min(0.42 * closest, 0.12 * span), 0.004 * span)


def _edge_lengths(overlaps: np.ndarray) -> np.ndarray:
    """The length that each edge should have.

    A faint edge is so long that it hardly pulls its ends out of line.
    """
    strengths = edge_strengths(overlaps)
    stretch = (_LONGEST_EDGE - _SHORTEST_EDGE) / (1 + 6 * strengths)
    return np.where(strengths > 0, _SHORTEST_EDGE + stretch, 0.0)


def _affinity(cover: FuzzyCover) -> np.ndarray:
    """A matrix that is large for the pairs of elements that meet first as the threshold falls."""
    memberships = cover._rows(sample_rows(cover.n_points, 20_000)).astype(float) ** 2
    return memberships.T @ memberships + 1e-12


def _arrange(positions: np.ndarray, components: list[np.ndarray], affinity: np.ndarray) -> None:
    """Move each component to a free place beside those before it, the largest first."""
    components = sorted(components, key=len, reverse=True)
    placed = components[0]
    boxes = [(positions[placed].min(axis=0), positions[placed].max(axis=0))]
    for nodes in components[1:]:
        low, high = positions[nodes].min(axis=0), positions[nodes].max(axis=0)
        shape, half = positions[nodes] - (low + high) / 2, (high - low) / 2
        lows, highs = np.transpose(boxes, (1, 0, 2))
        centres = _free_centres(lows - half - _COMPONENT_GAP, highs + half + _COMPONENT_GAP)
        frame = np.maximum(highs.max(0), centres + half) - np.minimum(lows.min(0), centres - half)
        crowding = (frame / _ASPECT).max(axis=1) + 0.1 * frame.sum(axis=1)

        ties = affinity[np.ix_(nodes, placed)]
        own, other = np.unravel_index(np.argsort(-ties, axis=None)[:8], ties.shape)
        pull = ties[own, other] / ties[own, other].sum()
        strain = [
            cdist(centres, positions[placed[other]] - shape[own] * mirror) @ pull
            for mirror in _MIRRORS
        ]
        cost = np.array(strain) + 1.5 * crowding
        mirror, best = np.unravel_index(cost.argmin(), cost.shape)
        positions[nodes] = shape * _MIRRORS[mirror] + centres[best]
        boxes.append((centres[best] - half, centres[best] + half))
        placed = np.concatenate([placed, nodes])


def _free_centres(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """Points in line with the sides or middles of some open boxes, and inside none of them."""
    xs, ys = (
        np.unique(np.linspace(lows[:, axis], highs[:, axis], 5).round(9)) for axis in range(2)
    )
    within_x = (xs[:, None] > lows[:, 0] + 1e-6) & (xs[:, None] < highs[:, 0] - 1e-6)
    within_y = (ys[:, None] > lows[:, 1] + 1e-6) & (ys[:, None] < highs[:, 1] - 1e-6)
    column, row = np.nonzero(within_x.astype(np.float32) @ within_y.T.astype(np.float32) == 0)
    return np.column_stack([xs[column], ys[row]])


def _free_spot(taken: np.ndarray, affinity: np.ndarray) -> np.ndarray:
    """The first point clear of `taken` on a spiral around the elements with most affinity."""
    turns = np.arange(40 + 12 * len(taken))
    spiral = 0.35 * np.sqrt(turns) * np.exp(1j * turns * np.pi * (3 - np.sqrt(5)))
    spots = np.average(taken, axis=0, weights=affinity) + np.c_[spiral.real, spiral.imag]
    return spots[np.argmax(cdist(spots, taken).min(axis=1) >= 1)]
