"""The front door: from a user's matrix or graph to an answer about every row."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from tqdm.auto import tqdm

from coverlearn._base import MAX_ENTRIES, seed_from, warn
from coverlearn._base.kernels import in_threads, safe_after_fork
from coverlearn.cover import DEFAULT_FIELD, WIDE_OVERLAP, FuzzyCover
from coverlearn.graph import GraphBuilder, UmapGraph, builder_for, check_square, graph_of
from coverlearn.inference._density_subsets import MOST_COMPONENTS, connected_subgraphs
from coverlearn.inference._evidence import (
    SCALES,
    ComponentEvidence,
    HoleSearch,
    agreement_of,
    betti_of,
)
from coverlearn.inference._matching import enclosing_vertices
from coverlearn.inference._null import Candidate
from coverlearn.inference._phasing import phases_of
from coverlearn.inference._result import Hole, InferredTopology
from coverlearn.inference._sample import GraphSample, PointSample, Sample
from coverlearn.inference._search import Search, search
from coverlearn.inference._verdict import Doubt, methods_sentence, verdict_from, what_is_ruled_out
from coverlearn.inference.shape import (
    ComponentShape,
    Shape,
    diffused,
    merged,
    projected,
    with_borders,
)
from coverlearn.inputs import Input, check_whole_input

# A judgement: with a tenth of the rows unseen, no answer is confident.
_MOST_UNCOUNTED = 0.1
# As many as the report has room for.
_MOST_NEAR_MISSES = 6
# The paper's.
_THRESHOLD = 0.5


def infer_topology(
    X: Any,
    max_dim: int = 2,
    *,
    field: int = DEFAULT_FIELD,
    n_neighbors: int = 15,
    metric: str = "euclidean",
    random_state: Any = 0,
    verbose: bool = False,
    loops: int | None = None,
    angle_scale: str = "auto",
) -> InferredTopology:
    """Find the data's components and holes, say how sure each is, and give each row its angles.

    Args:
        X: Points as an array, table, sparse matrix or tensor; or a networkx or torch-geometric
            graph.
        max_dim: The highest degree to name: 1 for loops, 2 for voids.
        field: The prime p of the coefficients Z/p.
        n_neighbors: The size of a neighbourhood, the point itself counted.
        metric: A distance's name, or "precomputed" for a matrix of distances.
        random_state: A seed, a numpy generator, or None for a fresh seed.
        verbose: Whether to show a progress bar.
        loops: The number of cycles that are known to be there. Those that are not found get their
            best angle anyway, and are listed in the result's `assumed`.
        angle_scale: "rows" gives each degree as many rows, which is time under even sampling.
            "length" gives each as much of the loop's length. "auto" lies between the two.

    Returns:
        The Betti numbers, each hole with its p-value, and a rows × loops array of angles.

    Example:
        >>> from coverlearn.data import load_dataset
        >>> found = infer_topology(load_dataset("circle", n_points=300).points)
        >>> found.betti, found.angles.shape
        ([1, 1, 0], (300, 1))
    """
    builder = UmapGraph(n_neighbors, metric)
    hole_search = HoleSearch(max_dim, field, seed_from(random_state), loops, angle_scale)
    return infer(check_whole_input(X, metric), builder, hole_search, bool(verbose))[0]


@safe_after_fork
def infer(
    given: Input,
    builder: GraphBuilder,
    hole_search: HoleSearch,
    progress: bool = False,
    max_entries: int = MAX_ENTRIES,
) -> tuple[InferredTopology, Shape]:
    """The topology of checked input, and what a target is built from.

    Of `builder`, the metric and `n_neighbors` matter. `max_entries` bounds the cover shown.
    """
    sample = _sample_of(given, builder, hole_search.rng)
    found = _searched(sample, hole_search, progress)
    if isinstance(sample, PointSample) and not any(evidence.holes for evidence in found.covered):
        # Many clumps may be the points of a shape, as are the hours of a daily cycle.
        clumps = sample.by_clumps(given.matrix)
        by_clumps = clumps and _searched(clumps, hole_search, False)
        if clumps and by_clumps and any(evidence.holes for evidence in by_clumps.parts):
            sample, found = clumps, by_clumps
    most_elements = max_entries // given.matrix.shape[0]
    answer, shape = answer_from(given, sample, found, hole_search, most_elements)
    if answer.n_left_out:
        warn(
            f"{answer.n_left_out / answer.cover.n_points:.0%} of the rows are in small components "
            f"that are not counted: {answer.n_left_out:,} rows. Raise n_neighbors to join them, or "
            "look at them alone."
        )
    return answer, shape


def _searched(sample: Sample, hole_search: HoleSearch, progress: bool) -> Search:
    components = connected_subgraphs(sample, np.arange(sample.size))
    counted = np.concatenate([subgraph.vertices for subgraph in components[:MOST_COMPONENTS]])
    doubts = []
    unread = 1 - len(counted) / sample.size
    if unread > _MOST_UNCOUNTED or len(components) > MOST_COMPONENTS:
        doubts.append(Doubt(0.0, f"{unread:.0%} of the rows are in components too small to count"))
    shown = tqdm(components[:MOST_COMPONENTS], "Inferring", unit="part", disable=not progress)
    found = search(sample, shown, hole_search)
    # A ring of the plane takes in all components.
    is_whole = len(found.parts[0].subgraph.vertices) == sample.size
    left_out = np.setdiff1d(range(sample.size), counted)[: 0 if is_whole else None]
    return replace(found, doubts=[*doubts, *found.doubts], left_out=left_out)


def _sample_of(given: Input, builder: GraphBuilder, rng: np.random.Generator) -> Sample:
    builder = builder_for(given, builder)
    if not builder.has_coordinates and sparse.issparse(given.matrix):
        return GraphSample(graph_of(given, builder), builder.metric)
    if not builder.has_coordinates:
        check_square(given.matrix)
    return PointSample(given.matrix, builder.metric, getattr(builder, "n_neighbors", 15), rng)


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
    regions = merged(shape.coarsest_regions(), shape.graph, most_elements, keep_type=False)
    memberships = diffused(regions, shape.graph, WIDE_OVERLAP)
    complex = with_borders(regions.complex, shape.graph, memberships, angles)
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
