"""A few Euclidean coordinates to work in: a table's without its noise, or a graph's own."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import svds

from coverlearn._base.kernels import one_thread
from coverlearn.data import Preprocessing

# A judgement. Fewer eigenvalues have no bulk from which to tell the noise.
_FEWEST_FEATURES = 6
# With fewer, the smaller half of the variances may be the shape's own, and must look like noise.
_MANY_FEATURES = 12
# A bound on the work.
_LARGEST_SOLVE = 1500
# As many as single-cell analyses usually keep.
_MOST_AXES = 50
# As many as denoising keeps.
_MOST_COORDINATES = 50


class Denoising(NamedTuple):
    projection: Preprocessing | None = None
    signal_to_noise: float = np.inf
    """The second principal variance over that of the noise. A hole needs two directions."""


def fit_denoising(points: np.ndarray) -> Denoising:
    """Keep the principal components that stand above a Marchenko–Pastur bulk."""
    if min(points.shape) < _FEWEST_FEATURES:
        return Denoising()
    if min(points.shape) > _LARGEST_SOLVE:
        points = points[np.random.default_rng(0).permutation(len(points))[:_LARGEST_SOLVE]]
    centre = points.mean(axis=0, dtype=np.float64)
    centred = points - centre
    centred /= np.abs(centred).max()
    n_rows, n_features = centred.shape
    with one_thread():
        gram = centred.T @ centred if n_features < n_rows else centred @ centred.T
        variances, vectors = (part[..., ::-1] for part in linalg.eigh(gram, driver="evd"))
        variances = np.maximum(variances[: n_rows - 1], 1e-12 * variances[0])
        aspect = min(points.shape) / max(points.shape)
        # The law's median is about 1 - aspect / 3, and its upper edge (1 + √aspect)².
        noise = np.median(variances) / (1 - aspect / 3)
        n_kept = int((variances > 1.1 * noise * (1 + aspect**0.5) ** 2).sum())
        if n_features < min(_MANY_FEATURES, n_rows):
            is_flat = variances[-1] > 0.9 * noise * (1 - aspect**0.5) ** 2
            if not (is_flat and _is_gaussian(centred @ vectors[:, n_kept:])):
                return Denoising()
        signal_to_noise = float(variances[1] / noise)
        if n_kept < 2:
            return Denoising(None, signal_to_noise)
        axes = vectors[:, : min(n_kept, _MOST_AXES)]
        if n_features >= n_rows:
            axes = centred.T @ axes / np.sqrt(variances[: axes.shape[1]])
    return Denoising(Preprocessing(centre, None, np.ascontiguousarray(axes.T)), signal_to_noise)


def _is_gaussian(scores: np.ndarray) -> bool:
    """Whether the values look like normal noise.

    A normal variable has kurtosis 3, and a coordinate of a circle or a sphere under 2.
    """
    return bool(np.mean((scores**4).mean(axis=0) / (scores**2).mean(axis=0) ** 2) > 2.5)


def landmarks_among(n_vertices: int) -> np.ndarray:
    return np.sort(np.random.default_rng(0).permutation(n_vertices)[: 2 * _MOST_COORDINATES])


def from_landmarks(distances: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """Landmark MDS (de Silva and Tenenbaum 2004), from vertices × landmarks distances."""
    is_finite = np.isfinite(distances)
    squares = np.where(is_finite, distances, distances.max(initial=0, where=is_finite)) ** 2
    products = -(squares - squares[landmarks].mean(axis=0)) / 2
    products -= products.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh((products[landmarks] + products[landmarks].T) / 2)
    # Axes no longer than the negative ones only show that the distances are not Euclidean.
    kept = np.flatnonzero(values > max(-values[0], 1e-6 * values[-1]))[-_MOST_COORDINATES:]
    kept = kept if len(kept) > 1 else np.arange(len(values))[-2:]
    return products @ vectors[:, kept] / np.sqrt(np.maximum(values[kept], 1e-300))


def principal_coordinates(points: np.ndarray) -> np.ndarray:
    centred = points - points.mean(axis=0, dtype=float)
    if points.shape[1] <= _MOST_COORDINATES:
        return centred
    if len(points) <= 2 * _MOST_COORDINATES:
        left, widths, _ = np.linalg.svd(centred, full_matrices=False)
        return (left * widths)[:, :_MOST_COORDINATES]
    left, widths, _ = svds(centred, _MOST_COORDINATES, tol=1e-2, rng=0)
    return left * widths
