"""An AnnData object in memory as a data set."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn.data._dataset import Dataset
from coverlearn.data._preprocessing import fit_to_counts
from coverlearn.data.files._meaning import is_a_cell, is_to_be_normalised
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
    request = Request(Path("AnnData"), features, key=key, label=label, has_no_summary=True)
    dataset = read_anndata(request, adata, genes)
    if is_to_be_normalised(request, dataset):
        if (is_cell := is_a_cell(dataset.points)) is not None:
            request.doubt(f"{np.sum(~is_cell):,} barcodes look empty. Filter them out first.")
        preprocessing, (how, *_) = fit_to_counts(dataset.points, False, None)
        dataset = replace(dataset, preprocessing=preprocessing)
        request.guess(how.replace("normalize_counts=false", "ShapeDiscover on adata.X"))
    return replace(dataset, notes=tuple(request.notes))


def described_cells(adata: Any) -> Dataset:
    """The cells' columns and genes, for looking names up."""
    request = Request(Path("AnnData"))
    cells, genes = read_anndata(request, adata, False), read_genes(request, adata)
    return cells if genes is None else replace(cells, genes=genes[0], gene_names=genes[1])


def genes_of(adata: Any) -> tuple[Points, tuple[str, ...]] | None:
    return read_genes(Request(Path("AnnData")), adata)
