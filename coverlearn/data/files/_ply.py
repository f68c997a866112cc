"""The vertices of a PLY file. The other elements are walked, so that every count is checked."""

import re
from typing import NamedTuple

import numpy as np

from coverlearn.data.files._request import Request

_TYPES = {
    "char": "i1",
    "uchar": "u1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    "float": "f4",
}
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}


class _Property(NamedTuple):
    name: str
    dtype: np.dtype
    length: np.dtype | None
    """The type of a list's length."""


class _Element(NamedTuple):
    name: str
    size: int
    properties: list[_Property]


def ply_vertices(request: Request) -> np.ndarray:
    parts = re.split(rb"(?m)^end_header[ \t]*\r?\n", request.path.read_bytes(), maxsplit=1)
    form = re.search(rb"(?m)^format +(\w+)", parts[0])
    if len(parts) < 2 or not parts[0].startswith(b"ply") or not form:
        raise request.error("this is no PLY file, or it is truncated within its header.")
    elements = _elements(parts[0].decode(errors="replace"), _BYTE_ORDERS[form[1].decode()])
    request.check_size(max((element.size for element in elements), default=0), 3)
    found = (_from_text if form[1] == b"ascii" else _from_bytes)(request, elements, parts[1])
    return np.empty((0, 3)) if found is None else found


def _elements(header: str, byte_order: str) -> list[_Element]:
    def dtype(name: str) -> np.dtype:
        return np.dtype(byte_order + np.dtype(_TYPES.get(name, name)).str[1:])

    elements: list[_Element] = []
    for keyword, *words in filter(None, map(str.split, header.splitlines())):
        if keyword == "element":
            elements.append(_Element(words[0], int(words[1]), []))
        elif keyword == "property":
            length = dtype(words[1]) if words[0] == "list" else None
            elements[-1].properties.append(_Property(words[-1], dtype(words[-2]), length))
    return elements


def _mismatch(request: Request, elements: list[_Element], what: str) -> Exception:
    declared = " and ".join(f"{element.size:,} of {element.name}" for element in elements)
    return request.error(f"the header declares {declared}, but {what}. It is truncated or damaged.")


def _from_text(request: Request, elements: list[_Element], body: bytes) -> np.ndarray | None:
    lines, start, vertices = [line for line in body.splitlines() if line.strip()], 0, None
    if len(lines) != sum(element.size for element in elements):
        raise _mismatch(request, elements, f"{len(lines):,} lines follow")
    for name, size, properties in elements:
        own, start = lines[start : start + size], start + size
        if name == "vertex" and size:
            names = [each.name for each in properties]
            has_lists = any(each.length is not None for each in properties)
            if not has_lists and {len(line.split()) for line in own} != {len(names)}:
                raise _mismatch(request, elements, "other lines stand among the vertices")
            vertices = np.loadtxt(own, usecols=[names.index(axis) for axis in "xyz"], ndmin=2)
        elif name == "face" and not all(line.split()[0].isdigit() for line in own[:1]):
            raise _mismatch(request, elements, "a vertex stands among the faces")
    return vertices


def _from_bytes(request: Request, elements: list[_Element], body: bytes) -> np.ndarray | None:
    start, vertices = 0, None
    try:
        for element in elements:
            records, start = _records(element, body, start)
            if element.name == "vertex" and records is not None:
                vertices = np.column_stack([records[axis] for axis in "xyz"])
    except ValueError as error:
        raise _mismatch(request, elements, f"only {len(body):,} bytes follow") from error
    if body[start:].strip(b"\0\r\n "):
        raise _mismatch(request, elements, f"{len(body) - start:,} bytes are left over")
    return vertices


def _records(element: _Element, body: bytes, start: int) -> tuple[np.ndarray | None, int]:
    """The records, if all are of one length; and where they end."""
    if not element.size:
        return None, start
    layout = np.dtype(_layout(element, body, start))
    if start + element.size * layout.itemsize <= len(body):
        records = np.frombuffer(body, layout, element.size, start)
        lengths = [records[f"{p.name} length"] for p in element.properties if p.length is not None]
        if all((each == each[0]).all() for each in lengths):
            return records, start + records.nbytes
    for _ in range(element.size):
        start += sum(dtype.itemsize for _, dtype in _layout(element, body, start))
        if start > len(body):
            raise ValueError("The records run past the end.")
    return None, start


def _layout(element: _Element, body: bytes, start: int) -> list[tuple[str, np.dtype]]:
    """The fields of the record at `start`."""
    fields = []
    for name, dtype, length in element.properties:
        if length is not None:
            dtype = np.dtype((dtype, (int(np.frombuffer(body, length, 1, start)[0]),)))
            fields.append((f"{name} length", length))
            start += length.itemsize
        fields.append((name, dtype))
        start += dtype.itemsize
    return fields
