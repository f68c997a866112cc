"""The vertices of OFF, OBJ and PLY meshes, each once and in the file's order."""

import io
import re
from itertools import islice

import numpy as np

from coverlearn._base import import_extra
from coverlearn.data._dataset import Dataset
from coverlearn.data.files._decoding import lines_of, read_utf8
from coverlearn.data.files._from_matrix import dataset_from_matrix
from coverlearn.data.files._request import Request


def read_obj(request: Request) -> Dataset:
    # Mesh libraries split an OBJ file's vertices by texture and material, so only numpy is used.
    lines = (line.strip() for line in lines_of(read_utf8(request)))
    return _dataset(request, _numbers([line[2:] for line in lines if line[:2] in ("v ", "v\t")]))


def read_off(request: Request) -> Dataset:
    lines = filter(None, (line.partition("#")[0].strip() for line in lines_of(read_utf8(request))))
    start = re.fullmatch(r"(?:ST)?C?N?OFF\s*(.*)", next(lines, ""))
    if start is None:
        raise request.error("this is no OFF mesh in three dimensions: it does not begin with OFF.")
    declared = int((start[1] or next(lines, "0")).split()[0])
    request.check_size(declared, 3)
    return _dataset(request, _numbers(list(islice(lines, declared))), declared)


def read_ply(request: Request) -> Dataset:
    ply = import_extra("trimesh.exchange.ply", "mesh", "Reading PLY meshes")
    content = request.path.read_bytes()
    header = content.partition(b"end_header")[0]
    counts = {name: int(n) for name, n in re.findall(rb"element\s+(\w+)\s+(\d+)", header)}
    request.check_size(max(counts.values(), default=0), 3)
    mesh = ply.load_ply(io.BytesIO(content), fix_texture=False, skip_materials=True)
    return _dataset(request, mesh.get("vertices", np.empty((0, 3))), counts.get(b"vertex"))


def _numbers(lines: list[str]) -> np.ndarray:
    return np.loadtxt(lines, usecols=(0, 1, 2), ndmin=2) if lines else np.empty((0, 3))


def _dataset(request: Request, vertices: np.ndarray, declared: int | None = None) -> Dataset:
    if declared is not None and len(vertices) != declared:
        raise request.error(
            f"the file is truncated: it has {len(vertices)} of {declared} vertices."
        )
    if not len(vertices):
        raise request.error("the mesh has no vertices.")
    request.note("The points are the mesh's vertices; its faces are not used.")
    return dataset_from_matrix(request, vertices, names=("x", "y", "z"))
