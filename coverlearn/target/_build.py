"""From the inferred holes and a plan to the target that training is held to."""

import numpy as np

from coverlearn._base import InputError, Stopwatch, warn
from coverlearn.cover import (
    WIDE_OVERLAP,
    Complex,
    Target,
    betti_in_words,
    cell_borders,
    is_strong_and_undrawn,
)
from coverlearn.inference import (
    Cells,
    InferredTopology,
    Shape,
    diffused_over,
    matched,
    merged,
    projected,
    with_borders,
)
from coverlearn.plan import Plan
from coverlearn.target._start import Start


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
    keep_outlying_cells: bool = False,
) -> Target:
    """A complex with the data's holes, and its cells spread over the graph.

    With `keep_outlying_cells`, an outlying cluster also keeps a cell of its few sampled rows.
    """
    graph = start.trained_on
    with clock.stage("target"):
        cells, outlying = _cells(shape, start.clusters, plan, keep_outlying_cells)
        if plan.n_cover and plan.has_fixed_columns:
            size = plan.n_cover - len(outlying)
        else:
            size = min(cells.size, plan.limits["max_entries"] // len(shape.vertex_of_row))
        if not plan.complex:
            _warn_of_lost_holes(cells, size, found.betti, plan.field)
        cells = merged(cells, shape.graph, size, keep_type=False)
        if plan.complex:
            cells = _as_given(cells, shape, found, plan)
    with clock.stage("spreading"):
        target = diffused_over(graph, shape, cells, start_overlap(plan.overlap))
        for is_inside in outlying:
            target = target.with_leaf(is_inside[graph.row_of_vertex])
    return target


def start_overlap(overlap: float | str) -> float:
    """How far the elements of a start reach into their neighbours, for the setting `overlap`."""
    return WIDE_OVERLAP if isinstance(overlap, str) else overlap or WIDE_OVERLAP


def _cells(
    shape: Shape, clusters: np.ndarray | None, plan: Plan, keep_outlying_cells: bool
) -> tuple[Cells, list[np.ndarray]]:
    """The cells; and a mask of the rows for each cluster that is to be an element beside them.

    Inference sets small outlying groups aside, and they would be lost in their nearest cell.
    """
    if clusters is None:
        return shape.fewest_cells() if plan.sizing == "smallest" else shape.coarsest_cells(), []
    # Limbs may take more elements than the default. Where they take fewer, more would only blur.
    is_free = plan.sizing == "about" and bool(shape.tips)
    size = plan.n_cover if plan.n_cover and plan.sizing == "exact" else int(clusters.max()) + 1
    size = max(size, shape.size_for_limbs) if is_free else size
    outlying = [] if plan.complex else shape.clusters_left_out(clusters)
    if outlying:
        room, without = size - len(outlying), [] if keep_outlying_cells else outlying
        if (cells := shape.cells(clusters, room, is_free, without)).size <= room:
            return cells, [clusters == cluster for cluster in outlying]
    return shape.cells(clusters, size, or_fewer=is_free), []


def _as_given(cells: Cells, shape: Shape, found: InferredTopology, plan: Plan) -> Cells:
    """The cells as the vertices of the user's complex, with a warning if the data lacks it."""
    wanted = Complex(plan.complex or ())
    if cells.size < len(wanted.vertices):
        raise InputError(f"The target has {plan.n_cover} vertices, and the data {cells.size}.")
    fitted = matched(cells, wanted, np.random.default_rng(plan.seed))
    betti = wanted.betti(plan.max_dim, plan.field)
    if betti != found.betti:
        doubt = "" if found.confident else ", though not with confidence"
        why = f"has {betti_in_words(betti)}, and the data {betti_in_words(found.betti)}{doubt}"
    else:
        why = _other_ends(fitted, cells.complex, shape)
    if why:
        warn(
            f"The data does not have the target's shape: the target {why}. Training forces the "
            "nerve to it all the same, so its barcode is no evidence."
        )
    return fitted


def _other_ends(fitted: Cells, own: Complex, shape: Shape) -> str:
    """How a user's complex branches otherwise than the data, if that parts cells which meet."""
    borders = cell_borders(shape.graph, fitted.labels, fitted.size)
    n_parted = is_strong_and_undrawn(borders, fitted.complex.adjacency).sum() // 2
    n_leaves, n_limbs = _n_leaves(fitted.complex), len(shape.tips)
    n_ends = max(n_limbs, _n_leaves(own))
    is_a_graph = max(map(len, fitted.complex.facets)) <= 2
    if n_parted and (n_leaves > max(n_ends, 2) or (is_a_graph and n_limbs > max(n_leaves, 2))):
        return f"has {n_leaves} ends, and the data {n_ends}, so it parts elements that touch"
    return ""


def _n_leaves(complex: Complex) -> int:
    return int((complex.adjacency.sum(axis=1) == 1).sum())


def _warn_of_lost_holes(cells: Cells, size: int, betti: list[int], field: int) -> None:
    holes, shown = betti_in_words(betti), cells.complex.betti(len(betti) - 1, field)
    if shown != betti:
        warn(f"No one cover has {holes}, so the nerve will have {betti_in_words(shown)}.")
    elif cells.size > size:
        warn(f"n_cover={size} is too few to show {holes}. That takes n_cover={cells.size}.")
