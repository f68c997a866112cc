"""Points as few stored bytes, without loss: images are mostly zeros and small whole numbers."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from coverlearn.inputs import Points


def pack_points(points: Points) -> dict[str, np.ndarray]:
    arrays = {"shape": np.array(points.shape), "dtype": np.array(points.dtype.str)}
    if sparse.issparse(points):
        rows = sparse.csr_array(points)
        return arrays | {"values": _narrow(rows.data), "indices": rows.indices, "ends": rows.indptr}
    values = _narrow(points.ravel())
    if values.dtype.kind in "iu" and 2 * np.count_nonzero(values) < values.size:
        nonzero = values != 0
        return arrays | {"values": values[nonzero], "nonzero": np.packbits(nonzero)}
    return arrays | {"values": values}


def unpack_points(arrays: Mapping[str, np.ndarray]) -> Points:
    shape, dtype, values = tuple(arrays["shape"].tolist()), str(arrays["dtype"]), arrays["values"]
    if "indices" in arrays:
        rows = sparse.csr_array((values.astype(dtype), arrays["indices"], arrays["ends"]), shape)
        rows.check_format()
        return rows
    if "nonzero" in arrays:
        nonzero = np.unpackbits(arrays["nonzero"])[: math.prod(shape)].view(bool)
        values = np.zeros(len(nonzero), values.dtype)
        values[nonzero] = arrays["values"]
    return values.astype(dtype, copy=False).reshape(shape)


def _narrow(values: np.ndarray) -> np.ndarray:
    """The same values in the smallest type that holds them all exactly."""
    for dtype in (np.uint8, np.uint16, np.float32):
        if np.dtype(dtype).itemsize < values.itemsize and _fits(values, dtype):
            return values.astype(dtype)
    return values


def _fits(values: np.ndarray, dtype: type) -> bool:
    blocks = np.array_split(values, 1 + values.size // 2**18)
    with np.errstate(invalid="ignore", over="ignore"):
        return all(b.astype(dtype).astype(b.dtype).tobytes() == b.tobytes() for b in blocks)
