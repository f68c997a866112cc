"""Repeated rows, which share one vertex."""

import hashlib
from typing import Any

import numpy as np
from scipy import sparse


def distinct_rows(points: Any) -> tuple[np.ndarray, np.ndarray]:
    """The first copy of each distinct row, and each row's position among those."""
    if sparse.issparse(points):
        spans = map(slice, points.indptr[:-1], points.indptr[1:])
        rows = (points.indices[span].tobytes() + points.data[span].tobytes() for span in spans)
    else:
        # Adding 0 turns -0.0 into 0.0.
        rows = ((row + 0).tobytes() for row in points)
    seen: dict[bytes, int] = {}
    position = np.fromiter(
        (seen.setdefault(hashlib.sha256(row).digest(), len(seen)) for row in rows),
        np.int64,
        points.shape[0],
    )
    return np.unique(position, return_index=True)[1], position
