"""Which format a file has. Its first bytes count for more than its suffix."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from coverlearn._base import InputError
from coverlearn.data.files._request import Request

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
