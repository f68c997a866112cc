"""A nerve's barcode without the smallest voids, which are gaps in the sample."""

import numpy as np

from coverlearn.cover import Barcode, Nerve


def filled_barcode(nerve: Nerve, max_dim: int, field: int, max_simplices: int) -> Barcode:
    """The barcode in which the boundary of one simplex is no void.

    Elements that meet three at a time often lack only a sampled point that lies in all four. So in
    each degree from 2 up, a simplex one dimension higher enters as soon as its boundary has. Loops
    are left alone, since three elements are often all that goes around a thin tube.

    `max_dim` is at least 2, and `nerve` has simplices up to that dimension.
    """
    parts = [_filled(nerve, dim, max_simplices).barcode(field) for dim in range(2, max_dim + 1)]
    degrees = [*parts[0][:2], *(part[-1] for part in parts)]
    return Barcode(degrees, min(part.cut for part in parts), field)


def _filled(nerve: Nerve, dim: int, max_simplices: int) -> Nerve:
    """The skeleton up to `dim` with its hollow simplices filled, cut where they grow too many."""
    simplices, values = hollow_simplices(nerve.simplices[dim], nerve.values[dim])
    filled = Nerve(
        (*nerve.simplices[: dim + 1], simplices), (*nerve.values[: dim + 1], values), nerve.floor
    )
    if len(values) <= max_simplices:
        return filled
    floor = float(np.partition(values, -max_simplices)[-max_simplices])
    return filled.at(min(floor, 1 - 1e-6))


def hollow_simplices(faces: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The simplices whose facets are all among `faces`, each with the least of their values."""
    n_faces, width = faces.shape
    if not n_faces:
        return np.empty((0, width + 1), faces.dtype), values
    ridges = np.concatenate([np.delete(faces, column, axis=1) for column in range(width)])
    as_bytes = np.ascontiguousarray(ridges).view(f"V{ridges.itemsize * (width - 1)}")
    ridge_ids = np.unique(as_bytes, return_inverse=True)[1].reshape(width, n_faces)
    # The value of each ridge joined to a later vertex, or 0 if that is no face.
    joined = np.zeros((ridge_ids.max() + 1, faces.max() + 1), values.dtype)
    joined[ridge_ids[-1], faces[:, -1]] = values
    least = np.minimum(values[:, None], joined[ridge_ids[0]])
    for ids in ridge_ids[1:]:
        np.minimum(least, joined[ids], out=least)
    face, vertex = np.nonzero(least)
    return np.column_stack([faces[face], vertex.astype(faces.dtype)]), least[face, vertex]
