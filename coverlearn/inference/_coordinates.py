"""A few Euclidean coordinates for the vertices of any sample, for the curves of the phases."""

import numpy as np
from scipy.sparse.linalg import svds

# As many as denoising keeps.
_MOST_COORDINATES = 50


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
