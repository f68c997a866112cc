"""The cells of an AnnData, in memory or in an h5ad file: their points, columns and genes."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import InputError, import_extra
from coverlearn.data._dataset import Dataset
from coverlearn.data._preprocessing import fit_to_counts, logged_counts
from coverlearn.data.files._counts import counts_group, read_10x_h5
from coverlearn.data.files._from_matrix import dataset_from_matrix
from coverlearn.data.files._meaning import is_a_cell, is_to_be_normalised
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import Column, as_keys, is_position
from coverlearn.inputs import GENE_ID, Points, check_sparse, looks_like_counts, mostly

# Where cellxgene, scanpy, Bioconductor and SeuratDisk keep the genes' symbols in `var`.
_SYMBOLS = r"(.*[_.])?(gene[_. ]?)?symbols?|(feature_|.*gene[_. ]?(short_)?)?names?|genes?|features"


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


def read_anndata(request: Request, adata: Any, genes: bool = True) -> Dataset:
    key = request.key or _default_key(request, adata)
    matrix, names = _matrix(request, adata, key)
    matrix = check_sparse(matrix) if sparse.issparse(matrix) else matrix
    if matrix.shape[:1] != (len(adata.obs_names),) or (matrix.shape[1:] != (len(names),) and names):
        raise request.error(
            f"{quote(key)} has shape {matrix.shape}, but there are {len(adata.obs_names):,} cells"
            + f" and {len(names):,} genes" * bool(names)
            + "."
        )
    is_counts = key not in adata.obsm and matrix.ndim == 2 and looks_like_counts(matrix)
    symbols = _symbols_by_id(adata) | ({} if adata.raw is None else _symbols_by_id(adata.raw))
    if wanted := [symbols.get(gene, gene) for gene in _gene_list(request)]:
        request = replace(request, features=_present(request, wanted, names))
        if is_counts and request.normalize_counts is None:
            # A cell's depth is that of all its genes, so this cannot wait for the chosen ones.
            matrix = logged_counts(sparse.csr_array(matrix, dtype=np.float32))
            request.guess("These are counts: each row was scaled to the median total and logged.")
    request.may_hold_counts |= is_counts and not wanted
    if request.key is None and key in adata.obsm and (width := _settings(adata).get("n_pcs")):
        matrix, names = matrix[:, : int(width)], names[: int(width)]
    if request.exclude is not None:
        request = replace(request, exclude=[symbols.get(k, k) for k in as_keys(request.exclude)])
    beside = [Column.from_values(name, values) for name, values in adata.obs.items()]
    dataset = dataset_from_matrix(request, matrix, names, beside)
    dataset = replace(dataset, _symbols=symbols or None)
    if request.row_id is None:
        dataset = replace(dataset, row_ids=np.array(adata.obs_names, dtype=str))
    umap = np.asarray(adata.obsm.get(_in_any_case("X_umap", adata), np.empty((0, 0))), dtype=float)
    if umap.ndim == 2 and umap.shape[1] >= 2 and np.isfinite(umap).all():
        dataset = replace(dataset, projection=umap[:, :2])
    if genes and key in adata.obsm and (found := read_genes(request, adata)):
        dataset = replace(dataset, genes=found[0], gene_names=found[1])
    return dataset


def _gene_list(request: Request) -> list[str]:
    """`features`, if that names genes and is no positions or ranges."""
    keys = as_keys(request.features)
    return [] if any(map(is_position, keys)) else keys


def _symbols_by_id(source: Any) -> dict[str, str]:
    """Each gene's symbol, where the index of `var` holds a database's ids or mere positions."""
    ids = list(map(str, source.var.index))
    columns = [name for name in source.var if re.fullmatch(f"(?i){_SYMBOLS}|_index", str(name))]
    if not columns or not (mostly(GENE_ID, ids) or all(map(str.isdecimal, ids))):
        return {}
    symbols = Column.from_values("", source.var[columns[0]]).labels().tolist()
    # Two genes may share a symbol. The second keeps its id.
    first = {symbol: gene for gene, symbol in reversed(list(zip(ids, symbols, strict=True)))}
    return {gene: symbol for symbol, gene in first.items() if symbol}


def _gene_names(source: Any) -> list[str]:
    symbols = _symbols_by_id(source)
    return [symbols.get(gene, gene) for gene in map(str, source.var.index)]


def _in_any_case(key: str, adata: Any) -> str:
    """The name in `obsm` that is the key, as R's converters write X_PCA for X_pca."""
    alike = (name for name in adata.obsm if name.lower() in (key.lower(), key.lower()[2:]))
    return key if key in adata.obsm else next(alike, key)


def _default_key(request: Request, adata: Any) -> str:
    if wanted := {gene.casefold() for gene in _gene_list(request)}:
        # X is often cut to the variable genes.
        sources = {"X": adata} | ({} if adata.raw is None else {"raw": adata.raw})
        held = {
            key: {str(gene).casefold() for gene in (*s.var.index, *_gene_names(s))}
            for key, s in sources.items()
        }
        return max(sources, key=lambda key: len(wanted & held[key]))
    settings, pca = _settings(adata), _in_any_case("X_pca", adata)
    # To scanpy, no components means X.
    usual, named = pca if pca in adata.obsm else "X", "X" if settings.get("n_pcs") == 0 else None
    named = settings.get("use_rep") or named
    if not isinstance(named, str) or named == usual or named not in ("X", *adata.obsm):
        return usual
    request.guess(f"The cells' neighbours were found in {quote(named)}, so that is used here too.")
    return named


def _settings(adata: Any) -> dict[str, Any]:
    """The settings that `scanpy.pp.neighbors` was run with. R stores each as an array."""
    stored = adata.uns.get("neighbors", {}).get("params", {})
    return {name: np.ravel(v).tolist()[0] for name, v in stored.items() if np.size(v) == 1}


def _present(request: Request, wanted: list[str], names: list[str]) -> list[str]:
    """The listed genes that the data has.

    Published lists hold genes that a data set lacks, and are in another species' case.
    """
    known = {name.casefold() for name in names}
    lacking = [gene for gene in wanted if gene.casefold() not in known]
    if not lacking or len(wanted) - len(lacking) < 2:
        return wanted
    request.doubt(f"{len(lacking)} of the genes are not there: {listing(map(quote, lacking))}.")
    return [gene for gene in wanted if gene not in lacking]


def _matrix(request: Request, adata: Any, key: str) -> tuple[Any, list[str]]:
    names = _gene_names(adata)
    # From anndata 0.14 on, X is also a layer named None.
    layers = [name for name in adata.layers if name is not None]
    if key == "X":
        if _main(adata) is None:
            known = listing(map(quote, adata.obsm))
            raise request.error(f"there is no X. Set key to one of: {known}.")
        place, matrix = "X", _in_memory(request, adata.X)
    elif key in adata.obsm:
        place, matrix = f"obsm[{quote(key)}]", adata.obsm[key]
        names = list(map(str, getattr(matrix, "columns", [])))
        matrix = matrix.to_numpy() if names else matrix
    elif key in layers:
        place, matrix = f"layers[{quote(key)}]", adata.layers[key]
    elif key == "raw" and adata.raw is not None:
        place, matrix = "raw.X", _in_memory(request, adata.raw.X)
        names = _gene_names(adata.raw)
    else:
        keys = ["X", *["raw"] * (adata.raw is not None), *adata.obsm, *layers]
        raise request.error(
            f"no matrix is named {key!r}. Set key to one of: {listing(map(quote, keys), 20)}."
        )
    request.note(f"The points are {place}; key chooses another matrix.")
    return matrix, names


def _main(adata: Any) -> Any:
    is_absent = getattr(adata, "isbacked", False) and "X" not in adata.file
    return None if is_absent else adata.X


def _in_memory(request: Request, matrix: Any) -> Any:
    if isinstance(matrix, np.ndarray) or sparse.issparse(matrix):
        return matrix
    is_sparse = hasattr(matrix, "to_memory")
    request.check_size(*(matrix.group["data"] if is_sparse else matrix).shape)
    return matrix.to_memory() if is_sparse else matrix[...]


def read_genes(request: Request, adata: Any) -> tuple[Points, tuple[str, ...]] | None:
    """The genes' values, from `raw` if there is one, since X is often scaled or cut."""
    place, source = ("X", adata) if adata.raw is None else ("raw.X", adata.raw)
    if (source is adata and _main(adata) is None) or not len(source.var):
        return None
    try:
        genes = _in_memory(request, source.X)
    except InputError:
        request.note(f"{place} is over max_values, so no genes describe the elements.")
        return None
    request.note(f"The genes of {place} describe the elements; they play no part in the fit.")
    genes = sparse.csr_array(check_sparse(genes)) if sparse.issparse(genes) else np.asarray(genes)
    if genes.shape != (shape := (len(adata.obs_names), len(source.var))):
        raise request.error(f"{place} has shape {genes.shape}, but cells × genes is {shape}.")
    genes = genes.astype(np.result_type(genes.dtype, np.float32), copy=False)
    return genes, tuple(_gene_names(source))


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


def _as_frame(stored: Any) -> Any:
    """A table of genes. SeuratDisk stores its columns without saying that they are one."""
    import pandas as pd

    if not isinstance(stored, dict):
        return stored
    frame = pd.DataFrame({name: v for name, v in stored.items() if np.ndim(v) == 1})
    return frame.set_index("_index") if "_index" in frame else frame


def _cells_in(request: Request, anndata: Any, file: Any) -> SimpleNamespace:
    """The parts of an h5ad file that `read_anndata` asks of an AnnData."""

    def genes_in(group: Any) -> SimpleNamespace:
        stored = group.get("X")
        is_sparse = stored is not None and not hasattr(stored, "shape")
        matrix = anndata.io.sparse_dataset(stored) if is_sparse else stored
        return SimpleNamespace(X=matrix, var=_as_frame(_Unread(request, group)["var"]))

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
