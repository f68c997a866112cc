"""Scaling, angles and PCA, fitted once and kept, so that new points get the same treatment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from coverlearn._base import InputError
from coverlearn.inputs import Points

# A round bound on the memory of a block.
_BLOCK_ROWS = 5_000
# The numbers of genes and components are the usual ones of Seurat and scanpy workflows.
_CELLS_FITTED, _GENES_KEPT, _AXES_OF_COUNTS = 20_000, 2_000, 30


@dataclass(frozen=True, eq=False)
class Preprocessing:
    """The map x ↦ ((x − center) / scale) · componentsᵀ. A step that is None is left out."""

    center: np.ndarray | None = None
    scale: np.ndarray | None = None
    components: np.ndarray | None = None
    total: np.ndarray | None = None
    """If set, x is first scaled to this sum, and replaced by log(1 + x)."""
    periods: np.ndarray | None = None
    """Each column's period, or 0. One with a period is first bent into a circle of that length."""

    def _on_circles(self, points: Points) -> Points:
        """The points with each periodic column as a cosine, and its sine as a further column."""
        if self.periods is None:
            return points
        points = points if isinstance(points, np.ndarray) else points.toarray()
        columns = np.flatnonzero(self.periods)
        radii = self.periods[columns] / (2 * np.pi)
        bent = np.hstack([points, radii * np.sin(points[:, columns] / radii)])
        bent[:, columns] = radii * np.cos(points[:, columns] / radii)
        return bent

    def logged(self, points: Points) -> Points:
        if self.total is None:
            return points
        factors = (self.total / np.maximum(points.sum(axis=1), 1e-12)).astype(np.float32)
        if isinstance(points, np.ndarray):
            return np.log1p(points * factors[:, None])
        values = np.repeat(factors, np.diff(points.indptr))
        values *= points.data
        return sparse.csr_array(
            (np.log1p(values, out=values), points.indices, points.indptr), points.shape
        )

    def apply(self, points: Points) -> Points:
        if self.total is None:
            return self._linear(self._on_circles(points))
        starts = range(0, points.shape[0], _BLOCK_ROWS)
        return np.vstack([self._linear(self.logged(points[s : s + _BLOCK_ROWS])) for s in starts])

    def _linear(self, points: Points) -> Points:
        dtype = np.result_type(points.dtype, np.float32)
        if sparse.issparse(points) and (self.center is None or self.components is not None):
            return self._apply_sparse(sparse.csr_array(points, dtype=dtype, copy=True))
        result = np.array(points if isinstance(points, np.ndarray) else points.toarray(), dtype)
        if self.center is not None:
            result -= self.center
        if self.scale is not None:
            result /= self.scale
        return result if self.components is None else result @ self.components.T.astype(dtype)

    def _apply_sparse(self, points: sparse.csr_array) -> Points:
        if self.scale is not None:
            points.data /= self.scale[points.indices]
        if self.components is None:
            return points
        # Centring after the projection gives the same result, and keeps the input sparse.
        projected = points @ self.components.T
        if self.center is not None:
            scale = 1 if self.scale is None else self.scale
            projected -= self.components @ (self.center / scale)
        return projected.astype(points.dtype, copy=False)


def fit_preprocessing(
    points: Points,
    standardize: bool,
    pca: int | None,
    categories: Sequence[list[int]] = (),
    periods: np.ndarray | None = None,
) -> tuple[Preprocessing, list[str]]:
    """The fitted map, and notes that say what it does.

    Each of `categories` lists the indicators of one column. Together they get variance 1, as do an
    angle's cosine and sine under `standardize`.
    """
    from sklearn.decomposition import PCA
    from sklearn.preprocessing import StandardScaler

    width, points = points.shape[1], Preprocessing(periods=periods)._on_circles(points)
    is_sparse = sparse.issparse(points)
    most = min(points.shape) - is_sparse
    if pca is not None and pca > most:
        n, d = points.shape
        raise InputError(f"pca can be at most {most} for {n} rows of {d} features, not {pca}.")

    notes = []
    moments = StandardScaler(with_mean=False).fit(points)
    scale = moments.scale_ if standardize else None
    angles = [] if periods is None or not standardize else np.flatnonzero(periods).tolist()
    for group in [*categories, *([j, width + k] for k, j in enumerate(angles))]:
        scale = np.ones(points.shape[1]) if scale is None else scale
        scale[group] = np.sqrt(moments.var_[group].sum()) or 1
    scaling = Preprocessing(None if is_sparse else moments.mean_, scale)
    if standardize:
        centred = ", without centring, which keeps it sparse" if is_sparse else " and mean 0"
        notes.append(f"Scaled each feature to variance 1{centred}.")
    if pca is None:
        return replace(scaling, periods=periods), notes
    if not moments.var_.any():
        raise InputError("pca needs rows that differ, and all rows are the same.")
    fitted = PCA(pca, random_state=0).fit(scaling.apply(points))
    kept = fitted.explained_variance_ratio_.sum()
    notes.append(f"Kept {pca} principal components, with {kept:.1%} of the variance.")
    components = np.ascontiguousarray(fitted.components_)
    return Preprocessing(moments.mean_, scale, components, periods=periods), notes


def _median_total(counts: Points) -> np.ndarray:
    totals = counts.sum(axis=1)
    return np.array(np.median(totals[totals > 0]) if totals.any() else 1.0)


def logged_counts(counts: Points) -> Points:
    return Preprocessing(total=_median_total(counts)).logged(counts)


def fit_to_counts(
    counts: Points, standardize: bool, pca: int | None
) -> tuple[Preprocessing, list[str]]:
    """The usual steps for single cells: one total, logs, the most variable genes, and PCA."""
    sample = counts[:: -(-counts.shape[0] // _CELLS_FITTED)]
    total = _median_total(sample)
    logs = Preprocessing(total=total).logged(sample)
    means = logs.mean(axis=0, dtype=np.float64)
    variances = (logs * logs).mean(axis=0, dtype=np.float64) - means**2
    genes = np.sort(np.argsort(-variances, kind="stable")[:_GENES_KEPT])
    logs = logs[:, genes] if isinstance(logs, np.ndarray) else logs[:, genes].toarray()
    fitted, notes = fit_preprocessing(logs, standardize, pca or min(_AXES_OF_COUNTS, *logs.shape))
    assert fitted.components is not None
    components = np.zeros((len(fitted.components), counts.shape[1]), np.float32)
    components[:, genes] = fitted.components / (1 if fitted.scale is None else fitted.scale)
    note = (
        f"These are counts: each row was scaled to a total of {total:,.0f} and logged, and the "
        f"{len(genes):,} most variable features kept. normalize_counts=false keeps them raw."
    )
    return Preprocessing(means, None, components, total), [note, *notes]
