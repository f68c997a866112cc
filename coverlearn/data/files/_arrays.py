"""NumPy's, SciPy's and MATLAB's files. Each array's header is checked before the array is read."""

import math
import zipfile
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from scipy import sparse

from coverlearn.data._dataset import Dataset
from coverlearn.data.files._from_matrix import dataset_from_matrix
from coverlearn.data.files._from_table import dataset_from_table
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import Column, Table

_Headers = dict[str, tuple[tuple[int, ...], np.dtype]]
_USUAL_KEYS = ("X", "x", "points", "data")
_USUAL_LABEL_KEYS = ("y", "Y")


def read_npy(request: Request) -> Dataset:
    return _dataset(request, npy_array(request), [])


def npy_array(request: Request) -> np.ndarray:
    with request.path.open("rb") as file:
        return _read_array(request, file, request.path.stat().st_size)


def read_npz(request: Request) -> Dataset:
    with zipfile.ZipFile(request.path) as archive:
        members = {m.filename.removesuffix(".npy"): m for m in archive.infolist()}
        headers = {}
        for name, member in members.items():
            with archive.open(member) as file:
                headers[name] = _header(file)

        def read(name: str) -> np.ndarray:
            with archive.open(members[name]) as file:
                return _read_array(request, file, members[name].file_size)

        if {"format", "shape", "data"} <= set(members):
            for name, header in headers.items():
                _check_declared(request, *header, members[name].file_size)
            request.check_size(max(read("shape")))
            return dataset_from_matrix(request, sparse.load_npz(request.path))
        return _from_arrays(request, headers, read, "array")


def _from_arrays(
    request: Request, headers: _Headers, read: Callable[[str], Any], noun: str
) -> Dataset:
    """A data set from named arrays: one holds the points, and vectors beside it describe them."""
    key = _choose_key(request, headers)
    points = read(key)
    n_rows = points.shape[0] if points.shape else -1
    beside = [
        Column.from_values(name, values.ravel())
        for name, (shape, dtype) in headers.items()
        if name != key and shape in ((n_rows,), (n_rows, 1), (1, n_rows)) and dtype.kind in "biufSU"
        if isinstance(values := read(name), np.ndarray)
    ]
    if len(headers) > 1 or noun != "array":
        request.note(f"The points are the {noun} {quote(key)}, of {listing(map(quote, headers))}.")
    if request.label is None:
        usual = (c.name for c in beside if c.name in _USUAL_LABEL_KEYS and c.is_whole())
        request.label = next(usual, None)
    return _dataset(request, points, beside)


def _dataset(request: Request, array: np.ndarray, beside: list[Column]) -> Dataset:
    if array.dtype.names is None or array.ndim != 1 or not len(array):
        return dataset_from_matrix(request, array, beside=beside)
    columns = [Column.from_values(name, array[name]) for name in array.dtype.names]
    if any(array[name].ndim > 1 for name in array.dtype.names):
        raise request.error("a field of the record array holds arrays. Save a plain matrix.")
    return dataset_from_table(request, Table(columns, len(array)))


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    formats = np.lib.format
    is_first = formats.read_magic(file) == (1, 0)
    read = formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def _check_declared(request: Request, shape: tuple[int, ...], dtype: np.dtype, size: int) -> None:
    if dtype.hasobject:
        raise request.error(
            "the array holds pickled Python objects, which are not safe to load. Save it again "
            "with a plain type, such as array.astype(float) or array.astype(str)."
        )
    request.check_size(*shape, *([dtype.itemsize // 8] if dtype.itemsize > 8 else []))
    if math.prod(shape) * dtype.itemsize > size:
        raise request.error(
            f"the file is truncated: it is too short for an array of shape {shape}."
        )


def _read_array(request: Request, file: IO[bytes], size: int) -> np.ndarray:
    _check_declared(request, *_header(file), size)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _choose_key(request: Request, headers: _Headers) -> str:
    if request.key in headers:
        return str(request.key)
    matrices = [
        name for name, (shape, _) in headers.items() if len(shape) > 1 and math.prod(shape[1:]) > 1
    ]
    usual = [name for name in matrices if name in _USUAL_KEYS]
    tall = [name for name in matrices if headers[name][0][0] > 1]
    for candidates in (list(headers), matrices, usual, tall):
        if request.key is None and len(candidates) == 1:
            return candidates[0]
    problem = (
        "which array holds the points?"
        if request.key is None
        else f"no array is named {request.key!r}."
    )
    arrays = listing(f"{quote(name)} {shape}" for name, (shape, _) in headers.items())
    raise request.error(f"{problem} Set key to one of: {arrays}.")


def read_mat(request: Request) -> Dataset:
    from scipy import io

    with request.path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            raise request.error("MATLAB's format 7.3 is not read. Save the matrix with save -v7.")
    listed = {name: (shape, kind) for name, shape, kind in io.whosmat(request.path)}
    numeric = {
        name: (shape, np.dtype(float))
        for name, (shape, kind) in listed.items()
        if kind not in ("cell", "struct", "char", "object", "function", "opaque")
    }
    if not numeric:
        held = listing(f"{quote(name)} (a {kind})" for name, (_, kind) in listed.items())
        raise request.error(
            f"there is no matrix of numbers, only {held or 'a header'}. Save the matrix as a "
            "variable of its own, as save -struct does."
        )

    def read(name: str) -> Any:
        shape, kind = listed[name]
        request.check_size(*([max(shape)] if kind == "sparse" else shape))
        return io.loadmat(request.path, variable_names=[name])[name]

    return _from_arrays(request, numeric, read, "variable")
