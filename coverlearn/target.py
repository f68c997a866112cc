"""From the graph and the inferred shape to a complex for the nerve, and a cover to start from."""

from dataclasses import dataclass

import numpy as np

from coverlearn._base import InputError, Stopwatch, factory_of, warn
from coverlearn.cover import (
    WIDE_OVERLAP,
    Complex,
    Target,
    betti_in_words,
    is_strong_and_undrawn,
    one_hot,
    region_borders,
)
from coverlearn.graph import Diffusion, Graph, coarsened, cut_along
from coverlearn.inference import (
    MOST_COMPONENTS,
    InferredTopology,
    Regions,
    Shape,
    diffused_over,
    matched,
    merged,
    projected,
    with_borders,
)
from coverlearn.initializers import first_clusters, without_tiny_clusters
from coverlearn.inputs import Points
from coverlearn.plan import Plan

__all__: list[str] = []

# Above MNIST's 60,000 rows, whose agreement with the digits falls from 0.87 to 0.84 on regions.
_MOST_VERTICES = 75_000
# A region is then at most a hundredth of an element, far finer than an overlap.
_REGIONS, _REGIONS_AN_ELEMENT = 10_000, 100
# A cover has about a facet an element, and each facet wants five witnesses.
_ROWS_AN_ELEMENT = 7
# Nearly two neighbourhoods. Smaller elements all touch, and hide the shape; but a ring wants eight.
_ROWS_TO_RESOLVE, _FEWEST_TO_DRAW = 25, 8
# Two hops, as a walk goes the root of its steps. A region of ten or so vertices is no wider.
_STEPS_ACROSS_A_REGION = 4.0


@dataclass(frozen=True, eq=False)
class Start:
    """What a target is made from, beside inference's answer."""

    graph: Graph
    points: Points | None
    trained_on: Graph
    """The same graph, or on large data that of its regions."""
    clusters: np.ndarray | None
    """Each row's cluster, unless inference is to choose the size."""


def start_on(graph: Graph, points: Points | None, plan: Plan) -> Start:
    size = plan.n_cover
    trained_on = graph_to_train_on(graph, size or 1)
    if size is None:
        return Start(graph, points, trained_on, None)
    if plan.sizing == "about":
        resolved = max(trained_on.n_vertices // _ROWS_TO_RESOLVE, _FEWEST_TO_DRAW)
        size = most_elements(trained_on, min(size, resolved))
    elif plan.sizing == "at_most" and len(graph.vertex_of_row) < _ROWS_AN_ELEMENT * size:
        size = min(size, most_elements(trained_on, size))
    clusters = clusters_on(trained_on, points, plan, size)
    if trained_on is not graph:
        trained_on, clusters = _with_finer_borders(trained_on, graph, clusters)
    return Start(graph, points, trained_on, clusters)


def most_elements(graph: Graph, wanted: int) -> int:
    """The size wanted, or as many as there are rows for; and at least one for each component."""
    size = min(wanted, max(graph.n_vertices // _ROWS_AN_ELEMENT, 1))
    return max(size, min(int(graph.components.max()) + 1, MOST_COMPONENTS))


def clusters_on(graph: Graph, rows: Points | None, plan: Plan, size: int) -> np.ndarray:
    """Each row's first cluster."""
    points = None if rows is None else rows[graph.row_of_vertex]
    clusters = first_clusters(factory_of("init", plan.init), graph, points, size, plan.seed)
    return without_tiny_clusters(graph, clusters, size)[graph.vertex_of_row]


def graph_to_train_on(graph: Graph, n_cover: int) -> Graph:
    """For large data the graph of its regions, since wide overlaps blur any finer detail."""
    n_regions = max(_REGIONS, _REGIONS_AN_ELEMENT * n_cover)
    is_large = len(graph.vertex_of_row) > _MOST_VERTICES and graph.n_vertices > 2 * n_regions
    return coarsened(graph, n_regions) if is_large else graph


def _with_finer_borders(
    coarse: Graph, graph: Graph, clusters: np.ndarray
) -> tuple[Graph, np.ndarray]:
    """The coarse graph cut along the rows' clusters, once those are smoothed on the whole graph.

    Regions are drawn blindly, and where clusters touch a region holds rows of both.
    """
    blocky = one_hot(clusters[graph.row_of_vertex], int(clusters.max()) + 1)
    labels = Diffusion(graph.adjacency).after(blocky, _STEPS_ACROSS_A_REGION).argmax(axis=1)
    return cut_along(coarse, graph, labels), labels[graph.vertex_of_row]


def build_target(
    plan: Plan, found: InferredTopology, shape: Shape, start: Start, clock: Stopwatch
) -> Target:
    """A complex with the data's holes, limbs and borders, and a start that has it as its nerve."""
    assert found.angles is not None
    graph = start.trained_on
    with clock.stage("target"):
        shape = shape if plan.sizing == "smallest" else shape.with_limbs()
    rough = diffused_target(plan, found, shape, start, clock)
    with clock.stage("target"):
        complex, memberships = rough.complex, np.exp(rough.start)
        # A series' loops are those of its spectrum, which its windows' graph need not have.
        if not plan.complex and found._series is None:
            angles = found.angles[graph.row_of_vertex, : sum(found.betti[1:2])]
            tips = graph.vertex_of_row[shape.rows[shape.tips]].tolist()
            complex = with_borders(complex, graph, memberships, angles, tips)
        return projected(complex, memberships, graph)


def diffused_target(
    plan: Plan,
    found: InferredTopology,
    shape: Shape,
    start: Start,
    clock: Stopwatch,
    keep_outlying_regions: bool = False,
) -> Target:
    """A complex with the data's holes, and its regions spread over the graph.

    With `keep_outlying_regions`, an outlying cluster also keeps a region of its few sampled rows.
    """
    graph = start.trained_on
    with clock.stage("target"):
        regions, outlying = _regions(shape, start.clusters, plan, keep_outlying_regions)
        if plan.n_cover and plan.has_fixed_columns:
            size = plan.n_cover - len(outlying)
        else:
            size = min(regions.size, plan.limits["max_entries"] // len(shape.vertex_of_row))
        if not plan.complex:
            _warn_of_lost_holes(regions, size, found.betti, plan.field)
        regions = merged(regions, shape.graph, size, keep_type=False)
        if plan.complex:
            regions = _as_given(regions, shape, found, plan)
    with clock.stage("spreading"):
        target = diffused_over(graph, shape, regions, start_overlap(plan.overlap))
        for is_inside in outlying:
            target = target.with_leaf(is_inside[graph.row_of_vertex])
    return target


def start_overlap(overlap: float | str) -> float:
    """How far the elements of a start reach into their neighbours, for the setting `overlap`."""
    return WIDE_OVERLAP if isinstance(overlap, str) else overlap or WIDE_OVERLAP


def _regions(
    shape: Shape, clusters: np.ndarray | None, plan: Plan, keep_outlying_regions: bool
) -> tuple[Regions, list[np.ndarray]]:
    """The regions; and a mask of the rows for each cluster that is to be an element beside them.

    Inference sets small outlying groups aside, and they would be lost in their nearest region.
    """
    if clusters is None:
        return shape.fewest_regions() if plan.sizing == "smallest" else shape.coarsest_regions(), []
    # Limbs may take more elements than the default. Where they take fewer, more would only blur.
    is_free = plan.sizing == "about" and bool(shape.tips)
    size = plan.n_cover if plan.n_cover and plan.sizing == "exact" else int(clusters.max()) + 1
    size = max(size, shape.size_for_limbs) if is_free else size
    outlying = [] if plan.complex else shape.clusters_left_out(clusters)
    if outlying:
        room, without = size - len(outlying), [] if keep_outlying_regions else outlying
        if (regions := shape.regions(clusters, room, is_free, without)).size <= room:
            return regions, [clusters == cluster for cluster in outlying]
    return shape.regions(clusters, size, or_fewer=is_free), []


def _as_given(regions: Regions, shape: Shape, found: InferredTopology, plan: Plan) -> Regions:
    """The regions as the vertices of the user's complex, with a warning if the data lacks it."""
    wanted = Complex(plan.complex or ())
    if regions.size < len(wanted.vertices):
        raise InputError(f"The target has {plan.n_cover} vertices, and the data {regions.size}.")
    fitted = matched(regions, wanted, np.random.default_rng(plan.seed))
    betti = wanted.betti(plan.max_dim, plan.field)
    if betti != found.betti:
        doubt = "" if found.confident else ", though not with confidence"
        why = f"has {betti_in_words(betti)}, and the data {betti_in_words(found.betti)}{doubt}"
    else:
        why = _other_ends(fitted, regions.complex, shape)
    if why:
        warn(
            f"The data does not have the target's shape: the target {why}. Training forces the "
            "nerve to it all the same, so its barcode is no evidence."
        )
    return fitted


def _other_ends(fitted: Regions, own: Complex, shape: Shape) -> str:
    """How a user's complex branches otherwise than the data, if that parts regions which meet."""
    borders = region_borders(shape.graph, fitted.labels, fitted.size)
    n_parted = is_strong_and_undrawn(borders, fitted.complex.adjacency).sum() // 2
    n_leaves, n_limbs = _n_leaves(fitted.complex), len(shape.tips)
    n_ends = max(n_limbs, _n_leaves(own))
    is_a_graph = max(map(len, fitted.complex.facets)) <= 2
    if n_parted and (n_leaves > max(n_ends, 2) or (is_a_graph and n_limbs > max(n_leaves, 2))):
        return f"has {n_leaves} ends, and the data {n_ends}, so it parts elements that touch"
    return ""


def _n_leaves(complex: Complex) -> int:
    return int((complex.adjacency.sum(axis=1) == 1).sum())


def _warn_of_lost_holes(regions: Regions, size: int, betti: list[int], field: int) -> None:
    holes, shown = betti_in_words(betti), regions.complex.betti(len(betti) - 1, field)
    if shown != betti:
        warn(f"No one cover has {holes}, so the nerve will have {betti_in_words(shown)}.")
    elif regions.size > size:
        warn(f"n_cover={size} is too few to show {holes}. That takes n_cover={regions.size}.")
