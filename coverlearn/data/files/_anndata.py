"""An AnnData object in memory as a data set."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._request import Request
from coverlearn.data.files._single_cell import read_anndata, read_genes
from coverlearn.inputs import Points


def dataset_from_anndata(
    adata: Any,
    key: str | None = None,
    label: str | None = None,
    genes: bool = True,
    features: Sequence[str] | None = None,
) -> Dataset:
    """The cells of `adata`, which is left as it is.

    Args:
        adata: An `anndata.AnnData`.
        key: ``"X"``, or a name in `obsm` or `layers`. By default ``"X_pca"`` if there is one.
        label: A column of `obs`. By default the one most like a label.
        genes: Whether to keep the genes beside an embedding.
        features: The genes to use in place of an embedding.
    """
    request = Request(Path("AnnData"), features, key=key, label=label)
    return replace(read_anndata(request, adata, genes), notes=tuple(request.notes))


def genes_of(adata: Any) -> tuple[Points, tuple[str, ...]] | None:
    return read_genes(Request(Path("AnnData")), adata)
