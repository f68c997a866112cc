"""From the loops of a search to every row's phase on each."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from coverlearn._base import InputError
from coverlearn._base.kernels import one_thread
from coverlearn.cover import DEFAULT_FIELD
from coverlearn.inference._candidates import Candidate
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._matching import LoopBars, spanning_bars
from coverlearn.inference._sample import Rows, Sample
from coverlearn.inference._winding import is_open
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
    points: np.ndarray,
    parts: Sequence[ComponentEvidence],
    turns_by_part: Sequence[np.ndarray],
    loops: list[Candidate],
    hole_search: HoleSearch,
) -> Phases:
    """The phases, with a column for each of the `loops`, and then for each that is assumed.

    `points` are the sample's coordinates, and `turns_by_part` has each part's `angles_on`.
    """
    kept = np.concatenate([evidence.subgraph.vertices for evidence in parts])
    angles = np.full((sample.size, max(len(loops), hole_search.loops or 0)), np.nan)
    errors, is_fitted = angles.copy(), np.zeros(angles.shape, bool)
    groups = []
    for evidence, turns in zip(parts, turns_by_part, strict=True):
        own = np.array([loops.index(hole) for hole in evidence.holes if hole.degree == 1], int)
        has_angle = np.isfinite(turns).all(axis=0)
        if has_angle.any():
            groups.append(own[has_angle])
            entries = np.ix_(evidence.subgraph.vertices, groups[-1])
            angles[entries] = 2 * np.pi * turns[:, has_angle]
            is_fitted[entries] = is_on_loop(evidence.subgraph.graph, angles[entries])
    host, angles = sample.extend_to_outliers(matrix, kept, angles)
    with one_thread():
        for column in range(len(loops), angles.shape[1]):
            angles[:, column], is_fitted[:, column] = _assumed(points, angles[:, :column]), True
            groups.append(np.arange(column + 1) if len(parts) == 1 else np.array([column]))
        for columns in groups:
            inside = np.isfinite(angles[:, columns]).all(axis=1)
            entries = np.ix_(inside, columns)
            angles[entries], errors[entries] = rescaled(
                points[inside], angles[entries], is_fitted[entries], hole_search.angle_scale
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


def angles_on(evidence: ComponentEvidence, field: int) -> np.ndarray:
    """Each vertex's angle on each loop, in turns. A loop with no whole-numbered cocycle has NaN.

    A cocycle is smoothed by least squares on the graph's edges, and what is taken off it is the
    angle (de Silva, Morozov and Vejdemo-Johansson 2011).
    """
    walks = [hole.walk for hole in evidence.holes if hole.walk is not None]
    turns = np.full((len(evidence.subgraph.vertices), len(walks)), np.nan)
    if not walks:
        return turns
    if (in_plane := evidence.holes[0].angles) is not None:
        return in_plane[:, None] / (2 * np.pi) % 1
    covers = list(evidence.loop_bars)
    if field == 2:
        # Modulo 2 a step has no direction.
        covers = [LoopBars(cover.filtered, DEFAULT_FIELD) for cover in covers]
    chosen, windings = spanning_bars(covers, walks)
    if not chosen:
        return turns
    edges = sparse.triu(evidence.subgraph.graph.adjacency, 1, format="coo")
    with one_thread():
        smoothed = [_smoothed(cover, bar, edges) for cover, bar in chosen]
    potentials, slopes = (np.column_stack(part) for part in zip(*smoothed, strict=True))
    basis = _shortest_basis(slopes.T @ (slopes * edges.data[:, None]))
    loops, angles = optimize.linear_sum_assignment(windings @ basis != 0, maximize=True)
    turns[:, loops] = (potentials @ basis)[:, angles] % 1
    return turns


def gaps_in_loops(sample: Sample, evidence: ComponentEvidence, turns: np.ndarray) -> list[bool]:
    """For each loop that has an angle in `turns`, whether only links across a gap close it."""
    angles = 2 * np.pi * turns.T[np.isfinite(turns).all(axis=0)]
    links = sample.firm_links(evidence.subgraph.vertices) if len(angles) else None
    return [links is not None and is_open(links, own) for own in angles]


def _smoothed(cover: LoopBars, bar: int, edges: sparse.coo_array) -> tuple[np.ndarray, np.ndarray]:
    """The angle at each vertex, and its change along each edge that does not cross the hole."""
    cocycle, is_defined = (part[:, bar] for part in cover.on_steps(edges.row, edges.col))
    ends = np.column_stack([edges.row, edges.col]).ravel()
    steps = sparse.csr_array(
        (np.tile([-1.0, 1.0], edges.nnz), ends, np.arange(0, len(ends) + 1, 2)),
        (edges.nnz, edges.shape[0]),
    )
    weighted = sparse.csr_array(steps.T * (edges.data * is_defined))
    laplacian = weighted @ steps
    scaling = sparse.diags_array(1 / np.maximum(laplacian.diagonal(), 1e-12))
    potential = linalg.cg(laplacian, -(weighted @ cocycle), rtol=1e-6, M=scaling)[0]
    return potential, (cocycle + steps @ potential) * is_defined


def _shortest_basis(gram: np.ndarray) -> np.ndarray:
    """Whole combinations of angles that change as slowly as can be, by Gauss's reduction.

    A sum of a torus's two angles is an angle too, but it winds round both circles and is steeper.
    """
    basis, has_changed = np.eye(len(gram), dtype=int), True
    while has_changed:
        has_changed = False
        for long, short in permutations(range(len(gram)), 2):
            along = gram @ basis[:, short]
            share = basis[:, long] @ along / max(basis[:, short] @ along, 1e-12)
            if abs(share) > 0.501:
                basis[:, long] -= round(share) * basis[:, short]
                has_changed = True
    return basis
