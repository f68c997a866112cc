"""The drawing of one connected graph: stress majorisation, then room for every node."""

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist

# Work is counted in node pairs, or node-edge pairs, over all starts.
_PAIRS_A_STEP = 12_000
_MAX_STARTS = 24
_MAX_NODE_EDGE_PAIRS = 60_000
# Set by eye: how far an edge keeps from a node's centre, and when a nerve is drawn as a mesh.
_EDGE_CLEARANCE = 0.62
_MESH_NODES, _MESH_DENSITY = 22, 2.3


def draw_connected(lengths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A layout of a connected graph by stress majorisation.

    Positions at least 1 apart, widest along x. `lengths` has a 0 where there is no edge.
    """
    n_nodes = len(lengths)
    if n_nodes == 1:
        return np.zeros((1, 2))
    distances = shortest_path(lengths, directed=False)
    edges = np.argwhere(np.triu(lengths))
    is_small = n_nodes * len(edges) <= _MAX_NODE_EDGE_PAIRS
    density = len(edges) / n_nodes
    starts = _starts(distances, rng)
    if n_nodes >= _MESH_NODES and density >= _MESH_DENSITY:
        # Stress flattens a surface into its own holes. Classical scaling keeps them open.
        drawing = (starts[0] + _majorise(starts[:1], distances)[0][0]) / 2
    else:
        drawings, stresses = _majorise(starts, distances)
        scores = stresses / (stresses.min() + 1e-3 * n_nodes)
        if is_small and len(drawings) > 1:
            crossings = np.array([count_crossings(drawing, edges) for drawing in drawings])
            scores += 0.6 * crossings / (crossings.min() + 3)
        drawing = drawings[scores.argmin()]
    # The more edges, the more room they need between the nodes.
    spread = np.clip(density / 1.4, 1, 3.5) ** 0.8
    positions = _relax(spread * drawing, edges if is_small else edges[:0])
    positions /= min(1.0, pdist(positions).min())
    positions -= positions.mean(axis=0)
    axes = np.linalg.eigh(positions.T @ positions)[1][:, ::-1]
    return positions @ axes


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
    n_starts = int(np.clip(_PAIRS_A_STEP // n_nodes**2, 1, _MAX_STARTS))
    views = rng.normal(size=(n_starts, leading.shape[1], 2))
    views[0] = np.eye(leading.shape[1], 2)
    return leading @ views + rng.normal(scale=0.05, size=(n_starts, n_nodes, 2))


def _majorise(drawings: np.ndarray, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n_nodes = len(distances)
    weights = 1 / (distances + np.diag(np.full(n_nodes, np.inf))) ** 2
    solve = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / n_nodes)
    for _ in range(120 if n_nodes <= 150 else 50):
        pull = weights * distances / (_gaps(drawings) + 1e-9)
        drawings = solve @ (pull.sum(axis=2)[..., None] * drawings - pull @ drawings)
    return drawings, (weights * (_gaps(drawings) - distances) ** 2).sum(axis=(1, 2))


def _gaps(positions: np.ndarray) -> np.ndarray:
    points = positions @ [1, 1j]
    return np.abs(points[..., :, None] - points[..., None, :])


def _relax(positions: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Push nodes off each other, and off edges that would seem to end at them."""
    points = positions @ [1, 1j]
    itself = np.diag(np.full(len(points), 1e9))
    for step in range(90):
        offsets = points[:, None] - points
        gaps = np.abs(offsets + itself) + 1e-9
        push = 0.4 * (offsets / gaps * (1.05 - gaps).clip(0)).sum(axis=1)
        if step < 60 and len(edges):
            push += 0.25 * _push_off_edges(points, edges)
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
