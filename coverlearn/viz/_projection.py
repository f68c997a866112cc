"""Two or three coordinates for each row, to draw the cover on."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from coverlearn._base import InputError, check_choice, check_integer, import_extra
from coverlearn.cover import FuzzyCover
from coverlearn.data import Dataset
from coverlearn.inputs import as_matrix
from coverlearn.viz._layout import checked_positions
from coverlearn.viz._shown import sample_rows

# Round bounds on the work and on the memory of a block.
_PCA_ENTRIES, _PCA_ROWS = 5_000_000, 50_000
_CHUNK_ENTRIES = 2_000_000


class Projection(NamedTuple):
    points: np.ndarray
    caption: str
    depth: np.ndarray | None = None
    """A third coordinate, with which the report can turn the points."""


def project(points: Any, method: str = "pca", seed: int = 0) -> np.ndarray:
    """An n × 2 projection of dense or sparse points, by "pca" or "umap".

    The principal axes of a large table are found on a seeded sample of its rows.

    Args:
        points: Rows × features.
        method: "pca" or "umap".
        seed: The seed of every random choice.
    """
    check_choice("method", method, ("pca", "umap"))
    check_integer("seed", seed, 0)
    points = as_matrix(points)
    if 0 in points.shape:
        raise InputError(f"Points of shape {points.shape} have no coordinates to project.")
    if method == "pca":
        return _principal_components(points, 2, seed)
    umap = import_extra("umap", "umap", "A UMAP projection")
    if points.shape[0] < 4:
        raise InputError(f"UMAP needs at least 4 rows, not {points.shape[0]}. Use pca.")
    reduced = _principal_components(points, min(points.shape[1], 50), seed)
    model = umap.UMAP(n_neighbors=min(15, len(reduced) - 1), random_state=seed, n_jobs=1)
    return np.asarray(model.fit_transform(reduced), dtype=float)


def choose_projection(
    choice: Any, cover: FuzzyCover, data: Dataset, layout: np.ndarray, seed: int
) -> Projection:
    """Resolve an n × 2 array, "pca", "umap" or "auto"."""
    if isinstance(choice, Projection):
        return choice
    if not isinstance(choice, str):
        return Projection(checked_positions("projection", choice, cover.n_points), "as given")
    check_choice("projection", choice, ("auto", "pca", "umap"))
    if choice == "auto" and data.projection is not None:
        own = checked_positions("the data's projection", data.projection, cover.n_points)
        return Projection(own, "the data’s own")
    if data.points.shape[1] == 0:
        return Projection(_among_nodes(cover, layout, seed), "by membership")
    if choice == "umap":
        return Projection(project(data.coordinates(), choice, seed), "UMAP")
    matrix = as_matrix(data.coordinates())
    axes = _principal_components(matrix, 3, seed)
    return Projection(axes[:, :2], "PCA", axes[:, 2] if matrix.shape[1] > 2 else None)


def _principal_components(points: Any, count: int, seed: int) -> np.ndarray:
    n_rows, n_columns = points.shape
    row_entries = max(1, points.nnz // n_rows) if sparse.issparse(points) else n_columns
    n_sampled = int(np.clip(_PCA_ENTRIES // row_entries, 500, _PCA_ROWS))
    sample = points[sample_rows(n_rows, n_sampled, seed)].astype(float)
    chunks = range(0, n_rows, step := max(1, _CHUNK_ENTRIES // row_entries))
    for start in chunks:
        chunk = points[start : start + step]
        if not np.isfinite(chunk.data if sparse.issparse(chunk) else chunk).all():
            raise InputError("The points hold NaN or infinity, so they cannot be projected.")
    mean = np.asarray(sample.mean(axis=0)).ravel()
    axes = _principal_axes(sample, mean, count, seed)
    return np.concatenate([points[start : start + step] @ axes for start in chunks]) - mean @ axes


def _principal_axes(sample: Any, mean: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Subspace iteration that centres implicitly, so a sparse sample stays sparse.

    Unlike scikit-learn's PCA it takes any shape, down to one row or one column.
    """
    basis = np.random.default_rng(seed).normal(size=(len(mean), min(len(mean), count + 10)))
    for _ in range(6):
        scores = sample @ basis - mean @ basis
        basis = np.linalg.qr(sample.T @ scores - np.outer(mean, scores.sum(axis=0)))[0]
    scores = sample @ basis - mean @ basis
    axes = (basis @ np.linalg.eigh(scores.T @ scores)[1])[:, ::-1][:, :count]
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])
    return np.pad(axes, ((0, 0), (0, count - axes.shape[1])))


def _among_nodes(cover: FuzzyCover, layout: np.ndarray, seed: int) -> np.ndarray:
    """Each row at the mean of its elements' nodes, jittered so that equal rows show."""
    memberships = cover.memberships
    centres = memberships @ layout.astype(memberships.dtype) / memberships.sum(axis=1)[:, None]
    spread = 0.015 * (np.ptp(layout, axis=0).max() or 1.0)
    return centres + np.random.default_rng(seed).normal(scale=spread, size=centres.shape)
