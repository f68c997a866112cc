"""Repeated rows, which share one vertex."""

import hashlib
from typing import Any

import numpy as np
from scipy import sparse

# A round bound on the memory of a block.
_BLOCK_ENTRIES = 1_000_000


def distinct_rows(points: Any) -> tuple[np.ndarray, np.ndarray]:
    """The first copy of each distinct row, and each row's position among those."""
    first_copy = np.arange(points.shape[0])
    if sparse.issparse(points):
        suspects, spans = first_copy.copy(), map(slice, points.indptr[:-1], points.indptr[1:])
        rows = (points.indices[span].tobytes() + points.data[span].tobytes() for span in spans)
    else:
        suspects = _may_repeat(points)
        # Adding 0 turns -0.0 into 0.0.
        rows = ((points[row] + 0).tobytes() for row in suspects)
    seen: dict[bytes, int] = {}
    first_copy[suspects] = [
        seen.setdefault(hashlib.sha256(content).digest(), row)
        for row, content in zip(suspects.tolist(), rows, strict=True)
    ]
    return np.unique(first_copy, return_inverse=True)


def _may_repeat(points: np.ndarray) -> np.ndarray:
    """The rows that share a quick checksum with another."""
    factors = np.random.default_rng(0).integers(2**64, size=points.shape[1], dtype=np.uint64)
    blocks = np.array_split(points, points.size // _BLOCK_ENTRIES + 1)
    with np.errstate(over="ignore"):
        sums = [(block + 0).astype(np.float32).view(np.uint32) @ factors for block in blocks]
    _, groups, counts = np.unique(np.concatenate(sums), return_inverse=True, return_counts=True)
    return np.flatnonzero(counts[groups] > 1)
