"""The first eigenpairs of a connected graph's normalised Laplacian, in bounded time."""

from contextlib import suppress

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse import linalg as sparse_linalg

from coverlearn._base import warn
from coverlearn._base.kernels import one_thread
from coverlearn.graph._regions import pooled

Eigenpairs = tuple[np.ndarray, np.ndarray]

# Rough lines, at which a dense solver and then Lanczos become too slow.
_LARGEST_DENSE = 300
_LARGEST_DIRECT = 75_000
# Five vertices to a region at that line, and steps enough to smooth across a region.
_COARSE_VERTICES = 15_000
_SMOOTHING_STEPS = 8
# Vertices times squared bandwidth bounds the cost of a factorisation.
_LARGEST_FACTORISATION = 2e10
# A bound on the work. MNIST needs about ten.
_LANCZOS_RESTARTS = 150


def laplacian_eigenpairs(adjacency: sparse.csr_array, count: int) -> Eigenpairs:
    """Increasing eigenvalues, and eigenvectors as columns with mean square 1."""
    n_vertices = adjacency.shape[0]
    if n_vertices == 1:
        return np.zeros(1), np.ones((1, 1), np.float32)
    with one_thread():
        values, vectors = _solve(adjacency, count)
    values[0] = 0.0
    vectors = vectors.astype(np.float32)
    for vector in vectors.T:
        sign = np.sign(vector[np.abs(vector).argmax()])
        vector *= sign / np.sqrt(np.mean(vector**2, dtype=np.float64))
    return values, vectors


def _solve(adjacency: sparse.csr_array, count: int) -> Eigenpairs:
    n_vertices = adjacency.shape[0]
    if n_vertices > max(_LARGEST_DIRECT, 40 * count):
        return _coarse_to_fine(adjacency, count, max(_COARSE_VERTICES, 10 * count))
    scaling = sparse.diags_array(1 / np.sqrt(adjacency.sum(axis=1, dtype=np.float64)))
    normalised = (scaling @ adjacency @ scaling).tocsr()
    start = np.random.default_rng(0).standard_normal(n_vertices)
    try:
        if n_vertices <= max(_LARGEST_DENSE, 8 * count):
            values, vectors = _dense(normalised.toarray(), count)
        elif n_vertices * _bandwidth(adjacency) ** 2 < _LARGEST_FACTORISATION:
            values, vectors = _shift_and_invert(normalised, count, start)
        else:
            values, vectors = sparse_linalg.eigsh(
                normalised,
                count,
                which="LA",
                v0=start,
                tol=1e-5,
                maxiter=_LANCZOS_RESTARTS,
                ncv=max(2 * count + 1, 40),
            )
    except sparse_linalg.ArpackError:
        warn("The eigensolver stalled, so the eigenvectors come from a coarser graph, smoothed.")
        return _coarse_to_fine(adjacency, count, max(n_vertices // 8, 2 * count))
    order = np.argsort(-values)
    return np.maximum(1 - values[order], 0), vectors[:, order]


def _dense(normalised: np.ndarray, count: int) -> Eigenpairs:
    with suppress(linalg.LinAlgError):
        top = (len(normalised) - count, len(normalised) - 1)
        values, vectors = linalg.eigh(normalised, subset_by_index=top)
        if len(values) == count:
            return values, vectors
    # LAPACK's search by index can fail inside a repeated eigenvalue, as a complete graph has.
    values, vectors = linalg.eigh(normalised, driver="evd")
    return values[-count:], vectors[:, -count:]


def _bandwidth(adjacency: sparse.csr_array) -> float:
    position = np.argsort(csgraph.reverse_cuthill_mckee(adjacency, symmetric_mode=True))
    edges = adjacency.tocoo()
    return float(np.abs(position[edges.row] - position[edges.col]).max())


def _shift_and_invert(normalised: sparse.csr_array, count: int, start: np.ndarray) -> Eigenpairs:
    """Eigenpairs by a sparse factorisation.

    Chains, grids and surfaces stall Lanczos, and are just the graphs that factorise cheaply.
    """
    shift = 1 + 1e-8
    factors = sparse_linalg.splu(
        (shift * sparse.eye_array(len(start)) - normalised).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )
    inverse = sparse_linalg.LinearOperator(normalised.shape, factors.solve, dtype=float)
    values, vectors = sparse_linalg.eigsh(
        inverse, count, which="LA", v0=start, tol=1e-7, maxiter=_LANCZOS_RESTARTS
    )
    return shift - 1 / values, vectors


def _coarse_to_fine(adjacency: sparse.csr_array, count: int, n_regions: int) -> Eigenpairs:
    """Solve on the regions around random vertices, then smooth the steps between regions away."""
    coarse, region = pooled(adjacency, n_regions)
    vectors = _solve(coarse, count)[1] / np.sqrt(coarse.sum(axis=1))[:, None]

    degrees = adjacency.sum(axis=1)[:, None]
    vectors = vectors.astype(np.float32)[region]
    for _ in range(_SMOOTHING_STEPS):
        vectors += 2 * (adjacency @ vectors) / degrees
        vectors /= 3
    inner = np.einsum("xi,xi->i", vectors, adjacency @ vectors, dtype=np.float64)
    vectors *= np.sqrt(degrees)
    values = 1 - inner / np.einsum("xi,xi->i", vectors, vectors, dtype=np.float64)
    return np.maximum.accumulate(np.maximum(values, 0)), vectors
