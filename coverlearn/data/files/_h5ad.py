"""An h5ad file, of which only the parts that are used are read."""

import warnings
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

from coverlearn._base import import_extra
from coverlearn.data._dataset import Dataset
from coverlearn.data.files._counts import counts_group, read_10x_h5
from coverlearn.data.files._request import Request
from coverlearn.data.files._single_cell import read_anndata


class _Unread(Mapping[str, Any]):
    """A group's members, each read when it is asked for."""

    def __init__(self, request: Request, group: Any) -> None:
        self._request, self._group = request, group

    def __iter__(self) -> Iterator[str]:
        return iter(self._group)

    def __len__(self) -> int:
        return len(self._group)

    def __contains__(self, name: object) -> bool:
        return name in self._group

    def __getitem__(self, name: str) -> Any:
        from anndata.io import read_elem

        _check_sizes(self._request, self._group[name])
        return read_elem(self._group[name])


def _check_sizes(request: Request, stored: Any, skipped: tuple[str, ...] = ()) -> None:
    if hasattr(stored, "shape"):
        request.check_size(*(stored.shape or ()))
        return
    for name in set(stored) - set(skipped):
        _check_sizes(request, stored[name])


def read_h5ad(request: Request) -> Dataset:
    h5py = import_extra("h5py", "singlecell", "Reading HDF5 files")

    with h5py.File(request.path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="anndata")  # About layouts that it reads anyway.
        if "obs" not in file:
            if (counts := counts_group(request, file)) is not None:
                return read_10x_h5(request, counts)
            raise request.error("this HDF5 file is no AnnData file: it has no obs, nor 10x counts.")
        anndata = import_extra("anndata", "singlecell", "Reading h5ad files")
        if "encoding-type" in file["obs"].attrs:
            return read_anndata(request, _cells_in(request, anndata, file))
        # Only anndata's reader of whole files knows the layout from before 0.7.
        _check_sizes(request, file, ("X", "raw", "raw.X"))
        with warnings.catch_warnings(action="ignore"):
            adata = anndata.read_h5ad(request.path, backed="r")
        try:
            return read_anndata(request, adata)
        finally:
            adata.file.close()


def _cells_in(request: Request, anndata: Any, file: Any) -> SimpleNamespace:
    """The parts of an h5ad file that `read_anndata` asks of an AnnData."""

    def genes_in(group: Any) -> SimpleNamespace:
        stored = group.get("X")
        is_sparse = stored is not None and not hasattr(stored, "shape")
        matrix = anndata.io.sparse_dataset(stored) if is_sparse else stored
        return SimpleNamespace(X=matrix, var_names=_Unread(request, group)["var"].index)

    obs = _Unread(request, file)["obs"]
    return SimpleNamespace(
        **vars(genes_in(file)),
        obs=obs,
        obs_names=obs.index,
        obsm=_Unread(request, file.get("obsm", {})),
        layers=_Unread(request, file.get("layers", {})),
        uns={"neighbors": _Unread(request, file.get("uns/neighbors", {}))},
        raw=genes_in(file["raw"]) if "raw/X" in file else None,
    )
