"""From the inferred holes and a recipe to the target that training is held to."""

from dataclasses import replace

import numpy as np

from coverlearn._base import InputError, Stopwatch, warn
from coverlearn.cover import (
    Complex,
    FuzzyCover,
    Target,
    betti_in_words,
    cell_borders,
    is_strong_and_undrawn,
)
from coverlearn.graph import Graph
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
from coverlearn.training import Fit, Recipe


def build_target(
    recipe: Recipe,
    found: InferredTopology,
    clusters: np.ndarray | None,
    graph: Graph,
    clock: Stopwatch,
) -> Target:
    """A complex with the data's holes, limbs and borders, and a start that has it as its nerve."""
    assert found._shape is not None and found.angles is not None
    with clock.stage("target"):
        shape = found._shape if recipe.sizing == "smallest" else found._shape.with_limbs()
    rough = diffused_target(recipe, found, shape, clusters, graph, clock)
    with clock.stage("target"):
        complex, memberships = rough.complex, np.exp(rough.start)
        # A series' loops are those of its spectrum, which its windows' graph need not have.
        if not recipe.given_complex and found._series is None:
            angles = found.angles[graph.row_of_vertex, : sum(found.betti[1:2])]
            tips = graph.vertex_of_row[shape.rows[shape.tips]].tolist()
            complex = with_borders(complex, graph, memberships, angles, tips)
        return projected(complex, memberships, graph)


def diffused_target(
    recipe: Recipe,
    found: InferredTopology,
    shape: Shape,
    clusters: np.ndarray | None,
    graph: Graph,
    clock: Stopwatch,
    as_in_version_1: bool = False,
) -> Target:
    """A complex with the data's holes, and its cells spread over the graph.

    For checkpoints of version 1, an outlying cluster also keeps a cell of its few sampled rows.
    """
    with clock.stage("target"):
        cells, outlying = _cells(shape, clusters, recipe, as_in_version_1)
        size = recipe.n_cover - len(outlying)
        if not recipe.has_fixed_columns:
            size = min(cells.size, recipe.max_entries // len(shape.vertex_of_row))
        if not recipe.given_complex:
            _warn_of_lost_holes(cells, size, found.betti, recipe.field)
        cells = merged(cells, shape.graph, size, keep_type=False)
        if recipe.given_complex:
            cells = _as_given(cells, shape, found, recipe)
    with clock.stage("spreading"):
        target = diffused_over(graph, shape, cells, recipe.start_overlap)
        for is_inside in outlying:
            target = target.with_leaf(is_inside[graph.row_of_vertex])
    return target


def with_target(recipe: Recipe, target: Target) -> Recipe:
    given = recipe.given_complex and recipe.given_complex.facets
    request = f"{recipe.sizing} {recipe.n_cover}, overlap {recipe.start_overlap}, target {given}"
    n_cover, clusters = target.start.shape[1], target.clusters
    return replace(
        recipe, n_cover=n_cover, target=target, request=request, init=lambda *_: clusters
    )


def _cells(
    shape: Shape, clusters: np.ndarray | None, recipe: Recipe, as_in_version_1: bool
) -> tuple[Cells, list[np.ndarray]]:
    """The cells; and a mask of the rows for each cluster that is to be an element beside them.

    Inference sets small outlying groups aside, and they would be lost in their nearest cell.
    """
    if clusters is None:
        return shape.fewest_cells() if recipe.sizing == "smallest" else shape.coarsest_cells(), []
    # Limbs may take more elements than the default. Where they take fewer, more would only blur.
    is_free = recipe.sizing == "about" and bool(shape.tips)
    size = recipe.n_cover if recipe.sizing == "exact" else int(clusters.max()) + 1
    size = max(size, shape.size_for_limbs) if is_free else size
    outlying = [] if recipe.given_complex else shape.clusters_left_out(clusters)
    if outlying:
        room, without = size - len(outlying), [] if as_in_version_1 else outlying
        if (cells := shape.cells(clusters, room, is_free, without)).size <= room:
            return cells, [clusters == cluster for cluster in outlying]
    return shape.cells(clusters, size, or_fewer=is_free), []


def _as_given(cells: Cells, shape: Shape, found: InferredTopology, recipe: Recipe) -> Cells:
    """The cells as the vertices of the user's complex, with a warning if the data lacks it."""
    wanted = recipe.given_complex
    assert wanted is not None
    if cells.size < recipe.n_cover:
        raise InputError(f"The target has {recipe.n_cover} vertices, and the data {cells.size}.")
    fitted = matched(cells, wanted, np.random.default_rng(recipe.seed))
    betti = wanted.betti(recipe.max_dim, recipe.field)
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


def padded(fit: Fit, n_cover: int) -> Fit:
    """The fit with empty elements up to the size asked for, where the rows are too few."""
    if not (n_lacking := n_cover - fit.cover.n_cover):
        return fit
    cover = FuzzyCover(np.pad(fit.cover.memberships, [(0, 0), (0, n_lacking)]))
    return replace(fit, cover=cover, is_learned=False)


def warn_unless_shown(fit: Fit, recipe: Recipe) -> None:
    assert recipe.target is not None
    if n_wrong := recipe.target.n_mismatches(fit.cover, fit.threshold):
        warn(
            f"After {fit.epochs} epochs the nerve differs from its target by {n_wrong} simplices, "
            "so it may not have the data's shape. Train longer, or use the matrix model."
        )
