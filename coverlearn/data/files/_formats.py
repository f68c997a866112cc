"""Which format a file has, and its reader. First bytes count for more than the suffix."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from coverlearn._base import InputError
from coverlearn.data._dataset import Dataset
from coverlearn.data.files._anndata import read_h5ad
from coverlearn.data.files._arrays import read_mat, read_npy, read_npz
from coverlearn.data.files._counts import read_mtx
from coverlearn.data.files._delimited import read_text_table, text_rows
from coverlearn.data.files._from_table import dataset_from_table
from coverlearn.data.files._meaning import (
    with_coordinates_only,
)
from coverlearn.data.files._mesh import read_obj, read_off, read_pcd, read_ply, read_stl
from coverlearn.data.files._pairs import WIDEST_EDGE_LIST, read_pairs
from coverlearn.data.files._parquet import parquet_rows, read_parquet
from coverlearn.data.files._request import Request
from coverlearn.data.files._table import Table
from coverlearn.data.files._transposing import transposed_matrix, transposed_table
from coverlearn.data.files._workbook import read_workbook, workbook_rows
from coverlearn.inputs import check_input, square_distances, square_order

_MAGIC = {
    rb"\x93NUMPY": "npy",
    # A table may begin with the same letters, but goes on as text.
    rb"(?s)PAR1.{0,60}[\x00-\x08\x0e-\x1f]": "parquet",
    rb"\x89HDF": "h5ad",
    rb"MATLAB \d\.\d MAT-file": "mat",
}
_BINARY_SUFFIXES = {".npy", ".npz", ".parquet", ".h5ad", ".xlsx"}
_NAMING_SUFFIXES = {".off", ".obj", ".ply", ".stl", ".pcd", ".mtx", ".mat"}
_ADVICE = {
    r"\.(pkl|pickle|joblib|pt|pth)": "pickles can run code, so they are never loaded",
    r"\.(xls|ods|numbers)": "this spreadsheet format is not read (nor is one with a password)",
    r"\.(rds|rdata|json|jsonl|arff|loom|feather|las|laz|e57|zip)": "this format is not read",
}
_FORMATS = "Save the data as CSV, xlsx, Parquet, npy, npz or h5ad."
_READERS: dict[str, Callable[[Request], Table | Dataset]] = {
    "text": read_text_table,
    "xlsx": read_workbook,
    "parquet": read_parquet,
    "npy": read_npy,
    "npz": read_npz,
    "h5ad": read_h5ad,
    "off": read_off,
    "obj": read_obj,
    "ply": read_ply,
    "stl": read_stl,
    "pcd": read_pcd,
    "mat": read_mat,
    "mtx": read_mtx,
}
_FORMATS_WITH_OPTION = {
    "delimiter": ("text",),
    "header": ("text", "xlsx"),
    "skip_rows": ("text", "xlsx"),
    "skip_footer": ("text", "xlsx"),
    "sheet": ("xlsx",),
    "key": ("npz", "h5ad", "mat"),
}


def detect_format(request: Request) -> str:
    path = request.path
    if not path.is_file():
        problem = "is a folder, and holds no one .mtx file" if path.is_dir() else "does not exist"
        raise InputError(f"{path.absolute()} {problem}.")
    with path.open("rb") as file:
        start = file.read(64)
    if not start:
        raise request.error("the file is empty.")
    for magic, name in _MAGIC.items():
        if re.match(magic, start):
            return name
    if start.startswith((b"# Created by Octave", b"Octave-1-")):
        raise request.error("Octave's own formats are not read. Save the matrix with save -v7.")
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
        if "xl/workbook.xml" in members:
            return "xlsx"
        if all(member.endswith(".npy") for member in members):
            return "npz"

    suffix = _suffix(request, start)
    for pattern, advice in _ADVICE.items():
        if re.fullmatch(pattern, suffix):
            raise request.error(f"{advice}. {_FORMATS}")
    if suffix in _BINARY_SUFFIXES:
        raise request.error(f"this is no {suffix} file: it is truncated, compressed or misnamed.")
    return suffix[1:] if suffix in _NAMING_SUFFIXES else "text"


def _suffix(request: Request, start: bytes) -> str:
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return ".xls"
    name = re.sub(r"\.(gz|bz2|xz)$", "", request.path.name.lower())
    suffix = "." + name.rpartition(".")[2]
    # Instruments often export tab-separated text under the name .xls.
    return ".txt" if suffix == ".xls" else suffix


@contextmanager
def naming_the_file(request: Request) -> Iterator[None]:
    """Report a parser's errors, of whatever kind, as bad input in this file."""
    try:
        yield
    except (InputError, Warning):
        raise
    except MemoryError as error:
        raise request.error("there is not enough memory to read this file.") from error
    except PermissionError as error:
        raise request.error("there is no permission to read this file.") from error
    except Exception as error:
        raise request.error(
            f"the file cannot be read, and may be truncated or damaged "
            f"({type(error).__name__}: {error})."
        ) from error


def read_by_format(request: Request) -> Dataset:
    with naming_the_file(request):
        found = detect_format(request)
        for option, formats in _FORMATS_WITH_OPTION.items():
            if found not in formats and getattr(request, option) != getattr(Request, option):
                raise request.error(f"{option} is for {' and '.join(formats)} files, not {found}.")
        content = _pairs(request, found) or _READERS[found](request)
    dataset = dataset_from(request, content)
    return with_coordinates_only(request, dataset) if found == "text" else dataset


def dataset_from(request: Request, content: Table | Dataset) -> Dataset:
    """What a reader found, transposed if that is asked for, and then with its columns' roles."""
    is_turned = request.transpose
    if isinstance(content, Table):
        if request.missing:
            columns = [column.without(request.missing) for column in content.columns]
            content = replace(content, columns=columns)
        if is_turned and request.content == "points":
            content, is_turned = transposed_table(request, content), False
        content = dataset_from_table(request, content)
    return transposed_matrix(request, content) if is_turned else content


def _pairs(request: Request, found: str) -> Dataset | None:
    if request.content == "points" or request.features or found not in ("text", "xlsx", "parquet"):
        return None
    quiet = replace(request, notes=[])
    if found == "parquet":
        return read_pairs(request, parquet_rows(quiet, WIDEST_EDGE_LIST), ",")
    rows, delimiter = text_rows(quiet) if found == "text" else (workbook_rows(quiet), None)
    return read_pairs(request, rows, delimiter)


def as_pairwise(request: Request, dataset: Dataset) -> Dataset:
    """Distances or weights as a square matrix, with its columns in the order of its rows."""
    dataset = _with_columns_as_rows(request, dataset)
    return _as_distances(request, dataset) if request.content == "distances" else dataset


def _with_columns_as_rows(request: Request, dataset: Dataset) -> Dataset:
    try:
        order = square_order(dataset.points, dataset.row_ids, dataset.feature_names)
    except InputError as error:
        raise request.error(str(error)) from error
    if order is None:
        return dataset
    request.note("The columns were matched to the rows by their names.")
    return replace(
        dataset, points=dataset.points[:, order], feature_names=tuple(dataset.ids().tolist())
    )


def _as_distances(request: Request, dataset: Dataset) -> Dataset:
    if min(dataset.points.shape) == 1:
        request.check_size(2, max(dataset.points.shape))
    try:
        square = square_distances(dataset.points, request.note)
        check_input(square, "precomputed")
    except InputError as error:
        raise request.error(str(error)) from error
    is_same_rows = square.shape == dataset.points.shape
    return replace(dataset, points=square) if is_same_rows else Dataset(dataset.name, square)
