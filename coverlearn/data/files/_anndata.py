"""An AnnData object in memory as a data set."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._request import Request
from coverlearn.data.files._single_cell import read_anndata


def dataset_from_anndata(adata: Any, key: str | None = None, label: str | None = None) -> Dataset:
    """The cells of `adata`, which is left as it is.

    Args:
        adata: An `anndata.AnnData`.
        key: ``"X"``, or a name in `obsm` or `layers`. By default ``"X_pca"`` if there is one.
        label: A column of `obs`. By default the one most like a label.
    """
    request = Request(Path("AnnData"), key=key, label=label)
    return replace(read_anndata(request, adata), notes=tuple(request.notes))
