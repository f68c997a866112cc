"""An angle for each loop of a component, at each of its vertices."""

from itertools import permutations

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from coverlearn._base.kernels import one_thread
from coverlearn.cover import DEFAULT_FIELD
from coverlearn.inference._evidence import ComponentEvidence
from coverlearn.inference._loops import LoopBars, spanning_bars


def angles_on(evidence: ComponentEvidence, field: int) -> np.ndarray:
    """Each vertex's angle on each loop, in turns. A loop with no whole-numbered cocycle has NaN.

    A cocycle is smoothed by least squares on the graph's edges, and what is taken off it is the
    angle (de Silva, Morozov and Vejdemo-Johansson 2011).
    """
    walks = [hole.walk for hole in evidence.holes if hole.walk is not None]
    turns = np.full((len(evidence.subgraph.vertices), len(walks)), np.nan)
    if not walks:
        return turns
    if (in_plane := evidence.holes[0].angles) is not None:
        return in_plane[:, None] / (2 * np.pi) % 1
    covers = list(evidence.loop_bars)
    if field == 2:
        # Modulo 2 a step has no direction.
        covers = [LoopBars(cover.filtered, DEFAULT_FIELD) for cover in covers]
    chosen, windings = spanning_bars(covers, walks)
    if not chosen:
        return turns
    edges = sparse.triu(evidence.subgraph.graph.adjacency, 1, format="coo")
    with one_thread():
        smoothed = [_smoothed(cover, bar, edges) for cover, bar in chosen]
    potentials, slopes = (np.column_stack(part) for part in zip(*smoothed, strict=True))
    basis = _shortest_basis(slopes.T @ (slopes * edges.data[:, None]))
    loops, angles = optimize.linear_sum_assignment(windings @ basis != 0, maximize=True)
    turns[:, loops] = (potentials @ basis)[:, angles] % 1
    return turns


def _smoothed(cover: LoopBars, bar: int, edges: sparse.coo_array) -> tuple[np.ndarray, np.ndarray]:
    """The angle at each vertex, and its change along each edge that does not cross the hole."""
    cocycle, is_defined = (part[:, bar] for part in cover.on_steps(edges.row, edges.col))
    ends = np.column_stack([edges.row, edges.col]).ravel()
    steps = sparse.csr_array(
        (np.tile([-1.0, 1.0], edges.nnz), ends, np.arange(0, len(ends) + 1, 2)),
        (edges.nnz, edges.shape[0]),
    )
    weighted = sparse.csr_array(steps.T * (edges.data * is_defined))
    laplacian = weighted @ steps
    scaling = sparse.diags_array(1 / np.maximum(laplacian.diagonal(), 1e-12))
    potential = linalg.cg(laplacian, -(weighted @ cocycle), rtol=1e-6, M=scaling)[0]
    return potential, (cocycle + steps @ potential) * is_defined


def _shortest_basis(gram: np.ndarray) -> np.ndarray:
    """Whole combinations of angles that change as slowly as can be, by Gauss's reduction.

    A sum of a torus's two angles is an angle too, but it winds round both circles and is steeper.
    """
    basis, has_changed = np.eye(len(gram), dtype=int), True
    while has_changed:
        has_changed = False
        for long, short in permutations(range(len(gram)), 2):
            along = gram @ basis[:, short]
            share = basis[:, long] @ along / max(basis[:, short] @ along, 1e-12)
            if abs(share) > 0.501:
                basis[:, long] -= round(share) * basis[:, short]
                has_changed = True
    return basis
