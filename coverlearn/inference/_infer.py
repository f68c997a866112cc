"""The front door: from a user's matrix or graph to an answer about every row."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from tqdm.auto import tqdm

from coverlearn._base import MAX_ENTRIES, seed_from, warn
from coverlearn._base.kernels import in_threads, one_thread, safe_after_fork
from coverlearn.cover import DEFAULT_FIELD, WIDE_OVERLAP, FuzzyCover
from coverlearn.data import Dataset, for_metric
from coverlearn.graph import Graph, GraphBuilder, UmapGraph, builder_for, check_square, graph_of
from coverlearn.inference._candidates import Candidate
from coverlearn.inference._density_subsets import MOST_COMPONENTS, connected_subgraphs
from coverlearn.inference._evidence import (
    SCALES,
    ComponentEvidence,
    HoleSearch,
    agreement_of,
    betti_of,
)
from coverlearn.inference._findings import Hole, Split, Tip
from coverlearn.inference._matching import enclosing_vertices
from coverlearn.inference._phasing import angles_on, gaps_in_loops, phases_of
from coverlearn.inference._result import InferredTopology
from coverlearn.inference._sample import GraphSample, PointSample, Rows, Sample
from coverlearn.inference._search import Search, search
from coverlearn.inference._splits import SplitCandidate, splits_and_necks
from coverlearn.inference._verdict import (
    Doubt,
    doubts_about_components,
    doubts_about_contacts,
    doubts_about_input,
    methods_sentence,
    verdict_from,
    what_is_ruled_out,
)
from coverlearn.inference.branches import Body, End, Paths, branchings_of, outline_of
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
    pool_replicates: bool = True,
) -> InferredTopology:
    """Find the data's components, holes and tips, with evidence, and give each row its angles.

    Args:
        X: Points as an array, table, sparse matrix or tensor; a `Dataset`; or a networkx or
            torch-geometric graph.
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
        pool_replicates: Whether rows that nearly repeat, as technical replicates do, may count as
            one point.

    Returns:
        The Betti numbers, each hole and tip with its p-value, and a rows × loops array of angles.

    Example:
        >>> from coverlearn.data import load_dataset
        >>> found = infer_topology(load_dataset("circle", n_points=300).points)
        >>> found.betti, found.angles.shape
        ([1, 1, 0], (300, 1))
    """
    builder = UmapGraph(n_neighbors, metric, pool_replicates=pool_replicates)
    hole_search = HoleSearch(max_dim, field, seed_from(random_state), loops, angle_scale)
    found = infer(check_whole_input(X, metric), builder, hole_search, bool(verbose))[0]
    return found._for_rows_like(for_metric(X, metric)) if isinstance(X, Dataset) else found


@safe_after_fork
def infer(
    given: Input,
    builder: GraphBuilder,
    hole_search: HoleSearch,
    progress: bool = False,
    max_entries: int = MAX_ENTRIES,
    graph: Graph | None = None,
) -> tuple[InferredTopology, Shape]:
    """The topology of checked input, and what a target is built from.

    `max_entries` bounds the cover shown. `graph` is what `builder` made of the data, if it has.
    """
    sample = _sample_of(given, builder, graph, hole_search.rng)
    # Many clumps may be the points of a shape, as are the hours of a daily cycle.
    clumps = sample.by_clumps(given.matrix) if isinstance(sample, PointSample) else None
    share = 0.5 if clumps else 1.0
    found = _searched(sample, hole_search, share, progress)
    if clumps and not any(evidence.holes for evidence in found.covered):
        by_clumps = _searched(clumps, hole_search, share, False)
        if by_clumps.holes:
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


def _searched(sample: Sample, hole_search: HoleSearch, share: float, progress: bool) -> Search:
    components = connected_subgraphs(sample, np.arange(sample.size))
    counted = np.concatenate([subgraph.vertices for subgraph in components[:MOST_COMPONENTS]])
    doubts = []
    unread = 1 - len(counted) / sample.size
    if unread > _MOST_UNCOUNTED or len(components) > MOST_COMPONENTS:
        reason = f"{unread:.0%} of the rows are in components too small to count"
        doubts.append(Doubt(0.0, reason, is_about_components=True))
    shown = tqdm(components[:MOST_COMPONENTS], "Inferring", unit="part", disable=not progress)
    found = search(sample, shown, hole_search, share)
    # A ring of the plane takes in all components.
    left_out = np.setdiff1d(range(sample.size), counted) if found.is_by_covers else ()
    return replace(found, doubts=[*doubts, *found.doubts], left_out=left_out)


def _sample_of(
    given: Input, builder: GraphBuilder, graph: Graph | None, rng: np.random.Generator
) -> Sample:
    builder = builder_for(given, builder)
    if not builder.has_coordinates and sparse.issparse(given.matrix):
        return GraphSample(graph or graph_of(given, builder), builder.metric)
    if not builder.has_coordinates:
        check_square(given.matrix)
    return PointSample(given.matrix, builder, rng, graph)


def answer_from(
    given: Input,
    sample: Sample,
    found: Search,
    hole_search: HoleSearch,
    most_elements: int,
) -> tuple[InferredTopology, Shape]:
    max_dim, field, parts = hole_search.max_dim, hole_search.field, found.parts
    vertices = [evidence.subgraph.vertices for evidence in parts]
    splits, necks = (
        splits_and_necks(sample, vertices, hole_search.rng) if found.is_by_covers else ([], [])
    )
    ranked = sorted(
        ((candidate, subgraph) for subgraph in parts for candidate in subgraph.candidates),
        key=lambda pair: -pair[0].strength,
    )
    counted = [candidate for candidate, _ in ranked if candidate.strength >= 1]
    betti = betti_of(counted, len(parts), max_dim)

    kept = np.concatenate(vertices)
    loops = [hole for hole in counted if hole.degree == 1]
    turns = [angles_on(evidence, field) for evidence in parts]
    gaps = [gaps_in_loops(sample, *pair) for pair in zip(parts, turns, strict=True)]
    doubts = [
        *doubts_about_input(given),
        *found.doubts,
        *doubts_about_components(splits, necks),
        *doubts_about_contacts(parts, gaps),
    ]
    with one_thread():
        points = sample.coordinates()
    rows, angles, uncertainty = phases_of(
        given.matrix, sample, points, parts, turns, loops, hole_search
    )
    misses = sorted((miss for miss, _ in ranked[len(counted) :]), key=lambda miss: miss.p_value)
    paths, bodies = Paths.of(points, rows.vertex), _bodies(found, rows.host[sample.rows], gaps)
    branchings = branchings_of(paths.coordinates.astype(float), bodies, hole_search.seed)
    ends = [end for branching in branchings for end in branching.ends]
    stems = [end.stem for end in ends]
    components = [ComponentShape.of(evidence, max_dim, field, stems) for evidence in parts]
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
        rules_out=what_is_ruled_out(parts, branchings, len(angles))
        if max_dim and not betti[1]
        else "",
        methods=methods_sentence(
            given.matrix.shape[0], sample, parts, splits, branchings, hole_search
        ),
        splits=[_split(split, kept, rows) for split in splits],
        tips=[_tip(end, sample, rows, bool(given.doubts)) for end in ends],
        outline=outline_of(branchings),
        _paths=paths,
    )
    return answer, shape


def _bodies(found: Search, host: np.ndarray, gaps: list[list[bool]]) -> list[Body]:
    """Each component with the sparse vertices nearest to it, which a thin branch may consist of."""
    sizes = [len(evidence.subgraph.vertices) for evidence in found.parts]
    part_of = np.repeat(range(len(sizes)), sizes)[host]
    part_of[np.asarray(found.left_out, int)] = -1
    bodies = []
    for part, evidence in enumerate(found.parts):
        walks = [hole.walk for hole in evidence.holes if hole.walk is not None]
        on_loops = evidence.subgraph.vertices[np.concatenate([np.zeros(0, int), *walks])]
        n_voids = len(evidence.holes) - len(walks)
        may_be_open = sum(gaps[part]) == len(walks) > 0
        inside = np.flatnonzero(part_of == part)
        bodies.append(Body(inside, on_loops, len(walks), n_voids, may_be_open))
    return bodies


def _tip(end: End, sample: Sample, rows: Rows, is_input_doubted: bool) -> Tip:
    inside = np.flatnonzero(np.isin(rows.vertex, end.stem, kind="table"))
    confident = end.confident and not is_input_doubted
    return Tip(
        int(sample.rows[end.stem[0]]), inside, confident, end.p_value, end.recurrence, end.n_draws
    )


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


def _split(found: SplitCandidate, kept: np.ndarray, rows: Rows) -> Split:
    """An outlier goes with the component that it is nearest to."""
    inside = np.flatnonzero(np.isin(kept, found.vertices)[rows.host])
    return Split(inside, found.confident, found.p_value, found.recurrence, found.n_draws)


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
        found.test.n_draws,
    )
