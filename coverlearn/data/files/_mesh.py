"""The vertices of meshes and the points of PCD scans, each once and in the file's order."""

import io
import re
from typing import Any, NamedTuple

import numpy as np

from coverlearn._base import import_extra
from coverlearn.data._dataset import Dataset
from coverlearn.data.files._delimited import lines_of, read_utf8
from coverlearn.data.files._from_matrix import dataset_from_matrix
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


def read_obj(request: Request) -> Dataset:
    # Mesh libraries split an OBJ file's vertices by texture and material, so only numpy is used.
    lines = [line.strip() for line in lines_of(read_utf8(request))]
    vertices = _numbers([line[2:] for line in lines if line[:2] in ("v ", "v\t")])
    faces = " ".join(line.partition("#")[0] for line in lines if line[:2] in ("f ", "f\t"))
    highest = max(map(int, re.findall(r"\s-?(\d+)", faces)), default=0)
    if highest > len(vertices):
        raise request.error(f"a face names vertex {highest:,}, and there are {len(vertices):,}.")
    return _dataset(request, vertices)


def read_off(request: Request) -> Dataset:
    lines = filter(None, (line.partition("#")[0].strip() for line in lines_of(read_utf8(request))))
    start = re.fullmatch(r"(?:ST)?C?N?OFF\s*(.*)", next(lines, ""))
    if start is None:
        raise request.error("this is no OFF mesh in three dimensions: it does not begin with OFF.")
    n_vertices, n_faces = map(int, [*(start[1] or next(lines, "0")).split(), "0"][:2])
    request.check_size(n_vertices, 3)
    body = list(lines)
    vertices, faces = body[:n_vertices], body[n_vertices:]
    if len(vertices) < n_vertices:
        raise request.error(f"the file is truncated: it has {len(body)} of {n_vertices} vertices.")
    is_even = len({len(line.split()) for line in vertices}) <= 1
    if len(body) != n_vertices + n_faces or not is_even or not all(map(_is_face, faces[:1])):
        raise request.error(
            f"the header declares {n_vertices:,} vertices and {n_faces:,} faces, which the "
            f"{len(body):,} lines below do not match. The file is truncated or damaged."
        )
    return _dataset(request, _numbers(vertices))


def _is_face(line: str) -> bool:
    count, *corners = line.split()
    return count.isdecimal() and 0 < int(count) <= len(corners)


def read_ply(request: Request) -> Dataset:
    return _dataset(request, ply_vertices(request))


def _numbers(lines: list[str]) -> np.ndarray:
    return np.loadtxt(lines, usecols=(0, 1, 2), ndmin=2) if lines else np.empty((0, 3))


def _dataset(request: Request, vertices: np.ndarray) -> Dataset:
    if not len(vertices):
        raise request.error("the mesh has no vertices.")
    request.note("The points are the mesh's vertices; its faces are not used.")
    return dataset_from_matrix(request, vertices, names=("x", "y", "z"))


def read_stl(request: Request) -> Dataset:
    stl = import_extra("trimesh.exchange.stl", "mesh", "Reading STL meshes")
    # A triangle's nine values take at least 50 bytes.
    request.check_size(request.path.stat().st_size // 50, 9)
    with request.path.open("rb") as file:
        loaded = stl.load_stl(file)
    solids = loaded["geometry"].values() if "geometry" in loaded else [loaded]
    corners = np.vstack([np.empty((0, 3)), *(solid["vertices"] for solid in solids)])
    return _dataset(request, corners[np.sort(np.unique(corners, axis=0, return_index=True)[1])])


def read_pcd(request: Request) -> Dataset:
    head, encoding, body = re.split(
        rb"(?m)^DATA +(\w+)\r?\n", request.path.read_bytes(), maxsplit=1
    )
    about = {key: rest for key, *rest in filter(None, map(str.split, head.decode().splitlines()))}
    n_points, names = int(about["POINTS"][0]), about["FIELDS"]
    counts = list(map(int, about.get("COUNT", ["1"] * len(names))))
    request.check_size(n_points, sum(counts))
    axes = [names.index(axis) for axis in "xyz"]
    if encoding == b"ascii":
        points = np.loadtxt(io.BytesIO(body), usecols=[sum(counts[:j]) for j in axes], ndmin=2)
    elif encoding == b"binary":
        types = zip(about["TYPE"], about["SIZE"], counts, strict=True)
        layout = [("", f"<{kind.lower()}{size}", (count,)) for kind, size, count in types]
        size = np.dtype(layout).itemsize
        # PCL pads the file with zeros.
        is_padded = len(body) >= n_points * size and not body[n_points * size :].strip(b"\0\r\n")
        records = np.frombuffer(body, layout, n_points if is_padded else len(body) // size)
        points = np.hstack([records[f"f{j}"] for j in axes])
    else:
        raise request.error("compressed PCD is not read. Save the scan as ascii or binary PCD.")
    if len(points) != n_points:
        raise request.error(
            f"the file is truncated or damaged: it has {len(points)} of {n_points} points."
        )
    is_measured = ~np.isnan(points).all(axis=1)
    request.note(f"The points are x, y and z. {np.sum(~is_measured)} are unmeasured, and left out.")
    return dataset_from_matrix(request, points[is_measured], names=("x", "y", "z"))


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
            rows = [_first_values(line.split(), properties) for line in own]
            if None in rows:
                raise _mismatch(request, elements, "other lines stand among the vertices")
            vertices = np.array(rows)[:, [names.index(axis) for axis in "xyz"]].astype(float)
        elif name == "face" and not all(line.split()[0].isdigit() for line in own[:1]):
            raise _mismatch(request, elements, "a vertex stands among the faces")
    return vertices


def _first_values(words: list[bytes], properties: list[_Property]) -> list[bytes] | None:
    """A word for each property, which for a list is its length. None if the line is no record."""
    at, values = 0, []
    for each in properties:
        if at >= len(words):
            return None
        values.append(words[at])
        at += 1 if each.length is None else 1 + int(words[at])
    return values if at == len(words) else None


def _from_bytes(request: Request, elements: list[_Element], body: bytes) -> np.ndarray | None:
    start, vertices = 0, None
    try:
        for element in elements:
            records, start = _records(element, body, start)
            if element.name == "vertex" and element.size:
                vertices = np.column_stack([records[axis] for axis in "xyz"])
    except ValueError as error:
        raise _mismatch(request, elements, f"only {len(body):,} bytes follow") from error
    if body[start:].strip(b"\0\r\n "):
        raise _mismatch(request, elements, f"{len(body) - start:,} bytes are left over")
    return vertices


def _records(element: _Element, body: bytes, start: int) -> tuple[Any, int]:
    """The records, by their properties' names; and where they end. Of uneven faces, only that."""
    if not element.size:
        return None, start
    layout = np.dtype(_layout(element, body, start))
    if start + element.size * layout.itemsize <= len(body):
        records = np.frombuffer(body, layout, element.size, start)
        lengths = [records[f"{p.name} length"] for p in element.properties if p.length is not None]
        if all((each == each[0]).all() for each in lengths):
            return records, start + records.nbytes
    vertices = []
    for _ in range(element.size):
        fields = _layout(element, body, start)
        if element.name == "vertex":
            vertices.append(np.frombuffer(body, fields, 1, start)[0])
        start += sum(dtype.itemsize for _, dtype in fields)
        if start > len(body):
            raise ValueError("The records run past the end.")
    return {axis: [vertex[axis] for vertex in vertices] for axis in "xyz"}, start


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
