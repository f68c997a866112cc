"""How the 360 degrees are spread over a loop.

A cocycle's angle has the rows in order, but turns fast where they are few.
"""

import numpy as np

from coverlearn.graph import Graph
from coverlearn.inference._plane import whitened_plane
from coverlearn.inference.phases._curve import (
    GRID,
    TURN,
    ClosedCurve,
    harmonics,
    mean_angles,
    uncertainties,
)

ANGLE_SCALES = ("auto", "rows", "length")
# The errors on measured cycles no longer fall after this many.
_PROJECTIONS = 5
# A bound on the work.
_MOST_OTHER_ANGLES = 3
# On the other lobe of a figure eight an angle hardly changes.
_LEAST_SLOPE = 0.2


def rescaled(
    points: np.ndarray, angles: np.ndarray, is_fitted: np.ndarray, scale: str
) -> tuple[np.ndarray, np.ndarray]:
    """One component's angles on a scale, and their uncertainties. All are rows × loops.

    `is_fitted` marks the rows that each loop's curve is fitted to. A single loop's rows are also
    projected on its curve, which averages out more noise than a cocycle can.
    """
    phases, errors = np.empty_like(angles), np.empty_like(angles)
    for loop, (own, fitted) in enumerate(zip(angles.T, is_fitted.T, strict=True)):
        others = _waves(np.delete(angles, loop, axis=1)[:, :_MOST_OTHER_ANGLES])
        for _ in range(_PROJECTIONS if angles.shape[1] == 1 else 0):
            own = _even_in_length(points, own, others, fitted, 0.5)
            curve = ClosedCurve(points[fitted], own[fitted], others[fitted])
            own = mean_angles(curve.likelihoods(points, others), near=own)
        if scale == "length" or angles.shape[1] > 1:
            own = _even_in_length(points, own, others, fitted, 1.0 if scale == "length" else 0.5)
        on_scale = even_in_rows(own, fitted) if scale == "rows" else own
        curve = ClosedCurve(points[fitted], on_scale[fitted], others[fitted])
        phases[:, loop], errors[:, loop] = own, uncertainties(curve.likelihoods(points, others))
    return phases, errors


def even_in_rows(angles: np.ndarray, is_counted: np.ndarray) -> np.ndarray:
    """The angles in the same order, with as many of the counted rows to each degree."""
    values, counts = np.unique(angles[is_counted] % TURN, return_counts=True)
    ranks = TURN * (counts.cumsum() - counts / 2) / counts.sum()
    values, ranks = (np.hstack([v[-1] - TURN, v, v[0] + TURN]) for v in (values, ranks))
    return np.interp(angles % TURN, values, ranks) % TURN


def _even_in_length(
    points: np.ndarray, angles: np.ndarray, others: np.ndarray, fitted: np.ndarray, power: float
) -> np.ndarray:
    """The angles made even in length; with a `power` of ½, half way to even in rows."""
    ranks = even_in_rows(angles, fitted)
    lengths = ClosedCurve(points[fitted], ranks[fitted], others[fitted]).step_lengths() ** power
    return np.interp(ranks, [*GRID, TURN], TURN * np.append(0, lengths.cumsum()) / lengths.sum())


def is_on_loop(graph: Graph, angles: np.ndarray) -> np.ndarray:
    """A vertices × loops mask of where each angle changes. A single loop has all vertices."""
    if angles.shape[1] == 1:
        return np.ones(angles.shape, bool)
    edges = graph.adjacency.tocoo()
    steps = np.abs(np.sin((angles[edges.row] - angles[edges.col]) / 2))
    slopes = np.add.reduceat(steps, graph.adjacency.indptr[:-1])
    slopes /= np.diff(graph.adjacency.indptr)[:, None]
    return slopes >= _LEAST_SLOPE * (slopes**2).sum(axis=0) / slopes.sum(axis=0)


def assumed_angle(points: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The angle in the first two principal components of what the `known` angles leave."""
    waves = _waves(np.nan_to_num(known))
    plane = whitened_plane(points - waves @ np.linalg.lstsq(waves, points)[0])
    return np.arctan2(*plane.T) % TURN


def _waves(angles: np.ndarray) -> np.ndarray:
    waves = (harmonics(column, 1)[:, 1:] for column in angles.T)
    return np.column_stack([np.ones(len(angles)), *waves])
