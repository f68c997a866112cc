"""The one seeded layout of the nerve that every view shares."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial.distance import cdist, pdist

from coverlearn._base import InputError, check_integer
from coverlearn.cover import FuzzyCover, bridges, edge_strengths
from coverlearn.inference import Lineage
from coverlearn.viz._lineage import times_and_lanes
from coverlearn.viz._shown import sample_rows

# In units of the least distance between nodes, set by eye.
_SHORTEST_EDGE, _LONGEST_EDGE = 1.15, 3.5
_COMPONENT_GAP, _BRIDGE = 1.4, 2.4
_ASPECT = np.array([1.35, 1.0])
_LANE_WIDTH = 2.0
_MIRRORS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]])
# Work is counted in node pairs, or node-edge pairs, over all starts.
_PAIRS_A_STEP = 12_000
_MAX_STARTS = 24
_MAX_NODE_EDGE_PAIRS = 60_000
# Set by eye: how far an edge keeps from a node's centre, and when a nerve is drawn as a mesh.
_EDGE_CLEARANCE = 0.62
_MESH_NODES, _MESH_DENSITY = 22, 2.3


def nerve_layout(
    cover: FuzzyCover, threshold: float = 0.5, *, seed: int = 0, lineage: Lineage | None = None
) -> np.ndarray:
    """A k × 2 array of positions, at least 1 apart, for the nerve at `threshold`.

    Edges are longer the weaker they are. Components that a weak link joins are laid out as one.
    Others sit side by side, each near those that it joins at lower thresholds, and so does an
    element that is still empty.

    Args:
        cover: A `FuzzyCover`.
        threshold: A row is in an element if its membership is above this, from 0 to below 1.
        seed: The seed of every random choice.
        lineage: With one, the nerve grows from its root on the left: each node stands at the mean
            pseudotime of its rows.
    """
    rng = np.random.default_rng(check_integer("seed", seed, 0))
    overlaps = cover.overlaps(threshold)
    is_present = overlaps.diagonal() > 0
    lengths = edge_lengths(overlaps)
    for first, second, _ in bridges(cover, threshold):
        lengths[first, second] = lengths[second, first] = _BRIDGE
    positions, affinity = np.zeros((cover.n_cover, 2)), _affinity(cover)
    if lineage is None:
        part_of = connected_components(lengths, directed=False)[1]
        components = [np.flatnonzero(part_of == part) for part in np.unique(part_of[is_present])]
        for nodes in components:
            positions[nodes] = draw_connected(lengths[np.ix_(nodes, nodes)], rng)
        _arrange(positions, components, affinity)
    else:
        times, lanes = times_and_lanes(cover, threshold, lineage).T
        lengths = lengths[np.ix_(is_present, is_present)]
        positions[is_present] = _draw_in_time(lengths, times, lanes, rng)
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


def edge_lengths(overlaps: np.ndarray) -> np.ndarray:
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


def draw_connected(lengths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A layout of a connected graph by stress majorisation.

    Positions at least 1 apart, widest along x. `lengths` has a 0 where there is no edge.
    """
    n_nodes = len(lengths)
    if n_nodes == 1:
        return np.zeros((1, 2))
    distances = shortest_path(lengths, directed=False)
    edges = np.argwhere(np.triu(lengths))
    density = len(edges) / n_nodes
    edges = _edges_to_keep_clear(edges, n_nodes)
    starts = _starts(distances, rng)
    if n_nodes >= _MESH_NODES and density >= _MESH_DENSITY:
        # Stress flattens a surface into its own holes. Classical scaling keeps them open.
        drawing = (starts[0] + _majorise(starts[:1], distances)[0][0]) / 2
    else:
        drawings, stresses = _majorise(starts, distances)
        drawing = _clearest(drawings, stresses, edges)
    # The more edges, the more room they need between the nodes.
    spread = np.clip(density / 1.4, 1, 3.5) ** 0.8
    positions = _relax(spread * drawing, edges)
    positions /= min(1.0, pdist(positions).min())
    positions -= positions.mean(axis=0)
    axes = np.linalg.eigh(positions.T @ positions)[1][:, ::-1]
    return positions @ axes


def _draw_in_time(
    lengths: np.ndarray, times: np.ndarray, lanes: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A layout in which x is in proportion to `times`. The heights start from the `lanes`."""
    n_nodes = len(lengths)
    distances = shortest_path(lengths, directed=False)
    is_joined = np.isfinite(distances)
    # Time gets the room that the longest path of each part needs.
    part_of = is_joined.argmax(axis=1)
    depths = [distances[np.ix_(part_of == p, part_of == p)].max() for p in np.unique(part_of)]
    span = sum(depths) + _BRIDGE * (len(depths) - 1)
    start = np.column_stack([span * times / (np.ptp(times) or 1), -_LANE_WIDTH * lanes])
    distances = np.where(is_joined, distances, np.maximum(cdist(start, start), _BRIDGE))
    starts = start + rng.normal(scale=[0, 1], size=(_n_starts(n_nodes), n_nodes, 2))
    edges = _edges_to_keep_clear(np.argwhere(np.triu(lengths)), n_nodes)
    drawing = _clearest(*_majorise(starts, distances, keeps_x=True), edges)
    across, heights = _relax(drawing, edges, keeps_x=True).T
    return np.column_stack([across, (_stacked(across, heights) - _stacked(across, -heights)) / 2])


def _stacked(across: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """The heights, each raised until its node is 1 from all lower ones."""
    clearance = np.sqrt((1 - (across[:, None] - across) ** 2).clip(0))
    raised = np.full(len(heights), -np.inf)
    for node in np.argsort(heights):
        raised[node] = np.max(
            raised + clearance[node], initial=heights[node], where=clearance[node] > 0
        )
    return raised


def _edges_to_keep_clear(edges: np.ndarray, n_nodes: int) -> np.ndarray:
    """All of them, or none if that would take too long."""
    return edges if n_nodes * len(edges) <= _MAX_NODE_EDGE_PAIRS else edges[:0]


def _clearest(drawings: np.ndarray, stresses: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The drawing that is best by its stress and its crossings."""
    scores = stresses / (stresses.min() + 1e-3 * drawings.shape[1])
    if len(drawings) > 1:
        crossings = np.array([count_crossings(drawing, edges) for drawing in drawings])
        scores += 0.6 * crossings / (crossings.min() + 3)
    return np.asarray(drawings[scores.argmin()])


def _n_starts(n_nodes: int) -> int:
    return int(np.clip(_PAIRS_A_STEP // n_nodes**2, 1, _MAX_STARTS))


def count_crossings(positions: np.ndarray, edges: np.ndarray) -> int:
    points = positions @ [1, 1j]
    start, end = points[edges.T]
    along = (end - start).conj()[:, None]
    straddles = (along * (start - start[:, None])).imag * (along * (end - start[:, None])).imag
    return int(((straddles < -1e-9) & (straddles.T < -1e-9)).sum()) // 2


def _starts(distances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The first layouts: classical scaling, and random projections of its leading axes."""
    n_nodes = len(distances)
    squared = distances**2
    gram = squared.mean(0) + squared.mean(1)[:, None] - squared - squared.mean()
    values, vectors = np.linalg.eigh(gram / 2)
    leading = (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, :6]
    n_starts = _n_starts(n_nodes)
    views = rng.normal(size=(n_starts, leading.shape[1], 2))
    views[0] = np.eye(leading.shape[1], 2)
    return leading @ views + rng.normal(scale=0.05, size=(n_starts, n_nodes, 2))


def _majorise(
    drawings: np.ndarray, distances: np.ndarray, keeps_x: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    n_nodes = len(distances)
    weights = 1 / (distances + np.diag(np.full(n_nodes, np.inf))) ** 2
    solve = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / n_nodes)
    for _ in range(120 if n_nodes <= 150 else 50):
        pull = weights * distances / (_gaps(drawings) + 1e-9)
        moved = solve @ (pull.sum(axis=2)[..., None] * drawings - pull @ drawings)
        drawings = np.where([keeps_x, False], drawings, moved)
    return drawings, (weights * (_gaps(drawings) - distances) ** 2).sum(axis=(1, 2))


def _gaps(positions: np.ndarray) -> np.ndarray:
    points = positions @ [1, 1j]
    return np.abs(points[..., :, None] - points[..., None, :])


def _relax(positions: np.ndarray, edges: np.ndarray, keeps_x: bool = False) -> np.ndarray:
    """Push nodes off each other, and off edges that would seem to end at them."""
    points = positions @ [1, 1j]
    itself = np.diag(np.full(len(points), 1e9))
    for step in range(90):
        offsets = points[:, None] - points
        gaps = np.abs(offsets + itself) + 1e-9
        push = 0.4 * (offsets / gaps * (1.05 - gaps).clip(0)).sum(axis=1)
        if step < 60 and len(edges):
            push += 0.25 * _push_off_edges(points, edges)
        if keeps_x:
            push = 1j * push.imag
        if np.abs(push).max() < 2e-3:
            break
        points += push / np.maximum(1, np.abs(push) / 0.3)
    return np.column_stack([points.real, points.imag])


def nudged_apart(positions: np.ndarray, gap: float) -> np.ndarray:
    """Nearly the same positions, with about `gap` between those that were closer."""
    # The jitter gives coinciding points a direction to part in.
    jitter = np.random.default_rng(0).normal(scale=1e-3, size=positions.shape)
    return gap * _relax(positions / gap + jitter, np.empty((0, 2), int))


def _push_off_edges(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    start, end = points[edges.T]
    length = np.abs(end - start) + 1e-9
    direction = (end - start) / length
    seen_from_edge = (points[:, None] - start) * direction.conj()
    along, across = seen_from_edge.real / length, seen_from_edge.imag
    depth = (_EDGE_CLEARANCE - np.abs(across)).clip(0) * ((along > 0.05) & (along < 0.95))
    force = depth * np.where(across < 0, -1j, 1j) * direction
    push = force.sum(axis=1)
    np.subtract.at(push, edges[:, 0], (force * (1 - along)).sum(axis=0))
    np.subtract.at(push, edges[:, 1], (force * along).sum(axis=0))
    # A node in a dense nerve cannot clear every edge, and would be thrown about trying.
    return push / np.maximum(1, (depth > 0).sum(axis=1))
