"""AnnData objects and their h5ad files."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from coverlearn._base import import_extra
from coverlearn.data._dataset import Dataset
from coverlearn.data.files._from_matrix import dataset_from_matrix
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import Column


def read_h5ad(request: Request) -> Dataset:
    anndata = import_extra("anndata", "singlecell", "Reading h5ad files")
    import h5py

    with h5py.File(request.path) as file:
        if "obs" not in file:
            raise request.error("this HDF5 file is no AnnData file: it has no obs.")
        file.visititems(lambda name, item: None if _is_x(name) else _check_size(request, item))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About older layouts, which are read all the same.
        adata = anndata.read_h5ad(request.path, backed="r")
    try:
        return read_anndata(request, adata)
    finally:
        adata.file.close()


def _is_x(name: str) -> bool:
    """X stays on disk until it is asked for."""
    return name.split("/")[0] in ("X", "raw", "raw.X")


def _check_size(request: Request, stored: Any) -> None:
    request.check_size(*(getattr(stored, "shape", None) or ()))


def read_anndata(request: Request, adata: Any) -> Dataset:
    matrix, names = _matrix(request, adata)
    beside = [Column.from_values(name, values) for name, values in adata.obs.items()]
    dataset = dataset_from_matrix(request, matrix, names, beside)
    if request.row_id is None:
        dataset = replace(dataset, row_ids=np.array(adata.obs_names, dtype=str))
    umap = np.asarray(adata.obsm.get("X_umap", np.empty((0, 0))), dtype=float)
    if umap.ndim == 2 and umap.shape[1] >= 2 and np.isfinite(umap).all():
        dataset = replace(dataset, projection=umap[:, :2])
    return dataset


def _matrix(request: Request, adata: Any) -> tuple[Any, list[str]]:
    key = request.key or ("X_pca" if "X_pca" in adata.obsm else "X")
    names = list(map(str, adata.var_names))
    if key == "X":
        place, matrix = "X", _main_matrix(request, adata)
    elif key in adata.obsm:
        place, matrix = f"obsm[{quote(key)}]", adata.obsm[key]
        names = list(map(str, getattr(matrix, "columns", [])))
        matrix = matrix.to_numpy() if names else matrix
    elif key in adata.layers:
        place, matrix = f"layers[{quote(key)}]", adata.layers[key]
    else:
        known = listing(map(quote, ["X", *adata.obsm, *adata.layers]), 20)
        raise request.error(f"no matrix is named {key!r}. Set key to one of: {known}.")
    request.note(f"The points are {place}; key chooses another matrix.")
    return matrix, names


def _main_matrix(request: Request, adata: Any) -> Any:
    if not (("X" in adata.file) if adata.isbacked else adata.X is not None):
        raise request.error(f"there is no X. Set key to one of: {listing(map(quote, adata.obsm))}.")
    if not adata.isbacked:
        return adata.X
    is_sparse = hasattr(adata.X, "to_memory")
    _check_size(request, adata.X.group["data"] if is_sparse else adata.X)
    return adata.X.to_memory() if is_sparse else adata.X[...]
