"""Matrix Market files, and the folders and HDF5 files of 10x Genomics."""

import csv
import re
from dataclasses import replace
from io import BufferedReader, BytesIO, RawIOBase
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._delimited import lines_of, opened, read_utf8
from coverlearn.data.files._from_matrix import dataset_from_matrix
from coverlearn.data.files._request import Request, listing
from coverlearn.inputs import check_sparse

_GENES = "Gene Expression"
_EXPONENTS = bytes.maketrans(b"dD", b"ee")


class _ForSciPy(RawIOBase):
    """A Matrix Market file, mended where SciPy's parser would crash or misread.

    It crashes on a last line without a newline, and on a zero byte. It reads Fortran's 1.2D-01 as
    1.2, and under a header of integers R's 1e+05 as 1.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._ending = file, b"\n"
        self._start = BytesIO(re.sub(rb"(?i)(unsigned-)?integer", b"real", file.readline(1000)))

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = self._start.read(len(buffer)) or self._file.read(len(buffer)).translate(_EXPONENTS)
        if b"\0" in block:
            raise ValueError("a zero byte stands in the text")
        if not block:
            block, self._ending = self._ending, b""
        buffer[: len(block)] = block
        return len(block)


def matrix_in(folder: Path) -> Path | None:
    found = [*folder.glob("*.mtx"), *folder.glob("*.mtx.gz")]
    return found[0] if len(found) == 1 else None


def read_mtx(request: Request) -> Dataset:
    from scipy import io

    n_rows, n_columns, n_entries, _, kind, symmetry = io.mminfo(request.path)
    request.check_size(max(n_rows, n_columns, n_entries))
    with opened(request.path) as file:
        stored = sparse.coo_array(io.mmread(BufferedReader(_ForSciPy(file))))
    stored.data = stored.data.astype(np.float32) if "integer" in kind else stored.data
    barcodes, genes = (
        _sibling_file_lines(request, "barcodes"),
        _sibling_file_lines(request, "features", "genes"),
    )
    if not barcodes and (symmetry != "general" or request.content != "points"):
        return dataset_from_matrix(request, stored.tocsr())
    if not barcodes:
        request.doubt(
            f"No barcodes.tsv lies beside it, so its {n_columns:,} columns are taken as the "
            "points, as 10x has them. If its rows are, set data.transpose=true."
        )
    cells = stored.T.tocsr()
    del stored
    names = [fields[min(len(fields), 2) - 1] for fields in genes]
    kinds = [fields[2] for fields in genes if len(fields) > 2]
    return _cells(request, cells, [fields[0] for fields in barcodes], names, kinds)


def _sibling_file_lines(request: Request, *stems: str) -> list[list[str]]:
    prefix = re.sub(r"(matrix)?\.mtx(\.gz)?$", "", request.path.name)
    for name in (f"{prefix}{stem}.tsv{packed}" for stem in stems for packed in (".gz", "")):
        if (path := request.path.with_name(name)).is_file():
            lines = lines_of(read_utf8(replace(request, path=path)))
            return [fields for fields in csv.reader(lines, delimiter="\t") if fields]
    return []


def counts_group(request: Request, file: Any) -> Any:
    """The group "matrix", or before version 3 one named after the genome."""
    names = [name for name, group in file.items() if hasattr(group, "keys") and "barcodes" in group]
    if len(names) > 1 and request.key not in names:
        raise request.error(f"there are several genomes. Set key to one of: {listing(names)}.")
    return file[request.key if len(names) > 1 else names[0]] if names else None


def read_10x_h5(request: Request, group: Any) -> Dataset:
    def read(name: str) -> np.ndarray:
        request.check_size(*group[name].shape)
        return np.asarray(group[name])

    def texts(name: str) -> list[str]:
        return [text.decode(errors="replace") for text in read(name)] if name in group else []

    n_genes, n_cells = read("shape").tolist()
    request.check_size(max(n_genes, n_cells))
    parts = (read("data").astype(np.float32), read("indices"), read("indptr"))
    cells = check_sparse(sparse.csr_array(parts, (n_cells, n_genes)))
    names = texts("features/name") or texts("gene_names")
    return _cells(request, cells, texts("barcodes"), names, texts("features/feature_type"))


def _cells(
    request: Request, cells: Any, barcodes: list[str], genes: list[str], kinds: list[str]
) -> Dataset:
    for what, names, count in zip(
        ("barcodes", "genes"), (barcodes, genes), cells.shape, strict=True
    ):
        if names and len(names) != count:
            raise request.error(f"there are {len(names):,} {what}, and the matrix has {count:,}.")
    if _GENES in kinds and len(set(kinds)) > 1:
        kept = np.flatnonzero(np.array(kinds) == _GENES)
        request.note(f"Left out {len(kinds) - len(kept)} features that are not {_GENES}.")
        cells, genes = cells[:, kept], [genes[j] for j in kept]
    request.may_hold_counts = True
    dataset = dataset_from_matrix(request, cells, genes)
    return replace(dataset, row_ids=np.array(barcodes)) if barcodes else dataset
