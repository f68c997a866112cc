"""From the loops of a search to every row's phase on each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from coverlearn._base import InputError
from coverlearn._base.kernels import one_thread
from coverlearn.inference._angles import angles_on
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._sample import Rows, Sample
from coverlearn.inference._strength import Candidate
from coverlearn.inference.phases import (
    assumed_angle,
    even_in_rows,
    is_on_loop,
    rescaled,
    with_standard_orientation,
)
from coverlearn.inputs import ADJACENCY, Points


class Phases(NamedTuple):
    """The angles and what goes with them, with a row for each row of the data."""

    rows: Rows
    angles: np.ndarray
    uncertainty: np.ndarray


def phases_of(
    matrix: Points,
    sample: Sample,
    parts: Sequence[ComponentEvidence],
    loops: list[Candidate],
    hole_search: HoleSearch,
) -> Phases:
    """The phases, with a column for each of the `loops`, and then for each that is assumed."""
    kept = np.concatenate([evidence.subgraph.vertices for evidence in parts])
    angles = np.full((sample.size, max(len(loops), hole_search.loops or 0)), np.nan)
    errors, is_fitted = angles.copy(), np.zeros(angles.shape, bool)
    groups = []
    for evidence in parts:
        own = np.array([loops.index(hole) for hole in evidence.holes if hole.degree == 1], int)
        turns = angles_on(evidence, hole_search.field)
        has_angle = np.isfinite(turns).all(axis=0)
        if has_angle.any():
            groups.append(own[has_angle])
            cells = np.ix_(evidence.subgraph.vertices, groups[-1])
            angles[cells] = 2 * np.pi * turns[:, has_angle]
            is_fitted[cells] = is_on_loop(evidence.subgraph.graph, angles[cells])
    host, angles = sample.extend_to_outliers(matrix, kept, angles)
    with one_thread():
        points = sample.coordinates() if angles.size else angles
        for column in range(len(loops), angles.shape[1]):
            angles[:, column], is_fitted[:, column] = _assumed(points, angles[:, :column]), True
            groups.append(np.arange(column + 1) if len(parts) == 1 else np.array([column]))
        for columns in groups:
            inside = np.isfinite(angles[:, columns]).all(axis=1)
            cells = np.ix_(inside, columns)
            angles[cells], errors[cells] = rescaled(
                points[inside], angles[cells], is_fitted[cells], hole_search.angle_scale
            )
    rows, angles = sample.carry(matrix, host, angles)
    references = _references(matrix, sample) if angles.size else ()
    for column, own in enumerate(angles.T):
        if hole_search.angle_scale == "rows" and np.isfinite(own).any():
            is_counted = np.isfinite(own)
            if angles.shape[1] > 1:
                is_counted &= is_fitted[rows.vertex, column]
            own = even_in_rows(own, is_counted)
        angles[:, column] = with_standard_orientation(own, sample.rows, *references)
    return Phases(rows, angles, np.where(np.isnan(angles), np.nan, errors[rows.vertex]))


def _assumed(points: np.ndarray, known: np.ndarray) -> np.ndarray:
    angles = assumed_angle(points, known)
    if not np.ptp(angles):
        raise InputError(
            f"loops={known.shape[1] + 1} cannot be met: the rows do not vary in two more "
            "directions, which an angle needs. For a series, use data.window or infer_series."
        )
    return angles


def _references(matrix: Points, sample: Sample) -> tuple[Points, np.ndarray]:
    """Features that no seed or order of the rows changes, for the standard orientation."""
    features = matrix[sample.rows].astype(float)
    if sample.anchors.metric in ("precomputed", ADJACENCY):
        sums = np.column_stack([(features**power).sum(axis=1) for power in (1, 2, 3)])
        return sums / np.maximum(sums.std(axis=0), 1e-300), sums[:, :0]
    centred = features if sparse.issparse(features) else features - features.mean(axis=0)
    return features, np.sqrt((centred * centred).sum(axis=1))[:, None] / 2
