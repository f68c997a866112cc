"""How far new rows lie from the data. Their neighbours place them, however far those are."""

import numpy as np

from coverlearn._base import InputError, warn
from coverlearn.graph._neighbors import nearest_neighbors
from coverlearn.inputs import ADJACENCY, Points

# A round number, well past the 1 that 99% of the data's own rows stay under.
REMOTE = 3.0
# Bounds on the work.
_MOST_KNOWN, _ROWS_FOR_THE_UNIT, _MOST_CHECKED = 20_000, 500, 5_000


def remoteness(known: Points, rows: np.ndarray, new: Points, metric: str) -> np.ndarray:
    """Each new row's distance to the nearest of the `rows` of `known`.

    The unit is the distance within which 99% of those rows have another.
    """
    if metric == ADJACENCY:
        raise InputError("A graph has no distances, so its new rows have no remoteness.")
    rows = rows[:: 1 + len(rows) // _MOST_KNOWN]
    some = known[rows[:: 1 + len(rows) // _ROWS_FOR_THE_UNIT]]
    if metric == "precomputed":
        some, new = some[:, rows], new[:, rows]
    known = known[rows]
    spacings = nearest_neighbors(known, some, min(2, len(rows)), metric)[1][:, -1]
    spacings = spacings[np.isfinite(spacings)]
    unit = np.quantile(spacings, 0.99) if spacings.any() else 1.0
    return nearest_neighbors(known, new, 1, metric)[1][:, 0] / max(unit, 1e-300)


def warn_of_remote_rows(known: Points, rows: np.ndarray, new: Points, metric: str) -> None:
    if metric == ADJACENCY:
        return
    step = 1 + new.shape[0] // _MOST_CHECKED
    remote = step * np.flatnonzero(remoteness(known, rows, new[::step], metric) > REMOTE)
    if len(remote):
        warn(
            f"{'About ' * (step > 1)}{step * len(remote):,} of the {new.shape[0]:,} new rows, such "
            f"as row {remote[0]} (from 0), lie far from all of the data, so where they are placed "
            "means little. Their remoteness is over 3."
        )
