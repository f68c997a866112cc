"""From what the sample's components show to an answer about every row."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coverlearn._base.kernels import in_threads
from coverlearn.cover import WIDE_OVERLAP, FuzzyCover
from coverlearn.inference._agreement import SCALES, agreement_of
from coverlearn.inference._doubts import verdict_from
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch, betti_of
from coverlearn.inference._phasing import phases_of
from coverlearn.inference._result import Hole, InferredTopology
from coverlearn.inference._sample import Sample
from coverlearn.inference._search import Search
from coverlearn.inference._statements import methods_sentence, what_is_ruled_out
from coverlearn.inference._strength import Candidate
from coverlearn.inference._voids import enclosing_vertices
from coverlearn.inference.shape import (
    ComponentShape,
    Shape,
    diffused,
    merged,
    projected,
    with_borders,
)
from coverlearn.inputs import Input

# As many as the report has room for.
_MOST_NEAR_MISSES = 6
# The paper's.
_THRESHOLD = 0.5


def answer_from(
    given: Input,
    sample: Sample,
    found: Search,
    hole_search: HoleSearch,
    most_elements: int,
) -> tuple[InferredTopology, Shape]:
    max_dim, field, parts, doubts = (
        hole_search.max_dim,
        hole_search.field,
        found.parts,
        found.doubts,
    )
    ranked = sorted(
        ((candidate, subgraph) for subgraph in parts for candidate in subgraph.candidates),
        key=lambda pair: -pair[0].strength,
    )
    counted = [candidate for candidate, _ in ranked if candidate.strength >= 1]
    betti = betti_of(counted, len(parts), max_dim)

    kept = np.concatenate([evidence.subgraph.vertices for evidence in parts])
    loops = [hole for hole in counted if hole.degree == 1]
    rows, angles, uncertainty = phases_of(given.matrix, sample, parts, loops, hole_search)
    misses = sorted((miss for miss, _ in ranked[len(counted) :]), key=lambda miss: miss.p_value)
    components = [ComponentShape.of(evidence, max_dim, field) for evidence in parts]
    shape = Shape(components, sample.rows[kept], rows.host)
    memberships = _untrained_cover(shape, angles[shape.rows, : len(loops)], max(most_elements, 1))
    # Each row copies one vertex, so the nerve of all rows is the nerve of the sample.
    cover = FuzzyCover._of_vertices(memberships, rows.host)._with_ids(given.row_ids)

    listed = in_threads(
        lambda pair: _hole(*pair, rows.vertex, field), ranked[: len(counted) + _MOST_NEAR_MISSES]
    )
    answer = InferredTopology(
        betti=betti,
        **verdict_from(doubts),
        cover=cover,
        threshold=_THRESHOLD,
        scales=SCALES.copy(),
        **agreement_of(found.covered, betti, max_dim)._asdict(),
        holes=listed[: len(counted)],
        near_misses=listed[len(counted) :],
        angles=angles,
        angle_uncertainty=uncertainty,
        assumed=list(_assumed(angles.shape[1] - len(loops), misses, len(angles))),
        n_left_out=int(np.isin(rows.vertex, found.left_out).sum()),
        _anchors=replace(sample.anchors, names=given.column_names),
        rules_out=what_is_ruled_out(parts) if max_dim and not betti[1] else "",
        methods=methods_sentence(given.matrix.shape[0], sample.size, hole_search),
    )
    return answer, shape


def _untrained_cover(shape: Shape, angles: np.ndarray, most_elements: int) -> np.ndarray:
    """The memberships of the sample in the smallest cover that shows the holes plainly."""
    cells = merged(shape.coarsest_cells(), shape.graph, most_elements, keep_type=False)
    memberships = diffused(cells, shape.graph, WIDE_OVERLAP)
    complex = with_borders(cells.complex, shape.graph, memberships, angles)
    return np.exp(projected(complex, memberships, shape.graph).start)


def _assumed(count: int, misses: list[Candidate], n_rows: int) -> Iterator[Hole]:
    """The loops that are only assumed.

    Each has the evidence of the next best loop that the search saw, if it saw one.
    """
    loops = [(miss.strength, miss.p_value) for miss in misses if miss.degree == 1]
    for strength, p_value in [*loops, *[(0.0, 1.0)] * count][:count]:
        yield Hole(1, strength, False, np.arange(n_rows), np.empty((0, 2)), p_value)


def _hole(
    found: Candidate, evidence: ComponentEvidence, vertex_of_row: np.ndarray, field: int
) -> Hole:
    inside = found.vertices
    if inside is None:
        inside = enclosing_vertices(evidence.covers, found, field)
    rows = np.flatnonzero(np.isin(vertex_of_row, evidence.subgraph.vertices[inside], kind="table"))
    by_cover = np.column_stack([[filtered.size for filtered in evidence.covers], found.seen])
    if found.is_in_plane:
        by_cover = by_cover[:0]
    return Hole(
        found.degree,
        found.strength,
        found.confident,
        rows,
        by_cover,
        found.p_value,
        found.recurrence,
    )
