"""Standardising and PCA, fitted once and kept, so that new points get the same treatment."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from coverlearn._base import InputError
from coverlearn.inputs import Points


@dataclass(frozen=True, eq=False)
class Preprocessing:
    """The map x ↦ ((x − center) / scale) · componentsᵀ. A step that is None is left out."""

    center: np.ndarray | None = None
    scale: np.ndarray | None = None
    components: np.ndarray | None = None

    def apply(self, points: Points) -> Points:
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
    points: Points, standardize: bool, pca: int | None
) -> tuple[Preprocessing, list[str]]:
    """The fitted map, and notes that say what it does."""
    from sklearn.decomposition import PCA
    from sklearn.preprocessing import StandardScaler

    is_sparse = sparse.issparse(points)
    most = min(points.shape) - is_sparse
    if pca is not None and pca > most:
        n, d = points.shape
        raise InputError(f"pca can be at most {most} for {n} rows of {d} features, not {pca}.")

    notes = []
    moments = StandardScaler(with_mean=False).fit(points)
    scale = moments.scale_ if standardize else None
    scaling = Preprocessing(None if is_sparse else moments.mean_, scale)
    if standardize:
        centred = ", without centring, which keeps it sparse" if is_sparse else " and mean 0"
        notes.append(f"Scaled each feature to variance 1{centred}.")
    if pca is None:
        return scaling, notes
    if not moments.var_.any():
        raise InputError("pca needs rows that differ, and all rows are the same.")
    fitted = PCA(pca, random_state=0).fit(scaling.apply(points))
    kept = fitted.explained_variance_ratio_.sum()
    notes.append(f"Kept {pca} principal components, with {kept:.1%} of the variance.")
    return Preprocessing(moments.mean_, scale, np.ascontiguousarray(fitted.components_)), notes
