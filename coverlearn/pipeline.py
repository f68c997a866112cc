"""The one path from a matrix to a cover. Both front doors call it; nothing here is public."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from coverlearn._recipe import Recipe
from coverlearn._training.fit import Fit, Surroundings, fit_on_graph
from coverlearn._training.selection import best_start

if TYPE_CHECKING:
    from coverlearn.inference import InferredTopology

__all__: list[str] = []


def fit_cover(
    matrix: Any, recipe: Recipe, around: Surroundings | None = None
) -> "tuple[Fit, InferredTopology | None]":
    """Learn a cover of points, distances or an adjacency matrix, as `recipe.graph` reads it.

    Where the size or the start is to be chosen, quiet trials come first. The chosen one is then
    run again in the open, so that its logs and checkpoint are those of any other fit.
    """
    around = around or Surroundings()
    recipe.check_size(matrix.shape[0])
    with around.stage("graph"):
        matrix = recipe.graph.check(matrix)
        graph = recipe.graph.build(matrix, around.cache)
    rows = matrix if recipe.graph.has_coordinates else None
    found = None
    if recipe.infer_size:
        from coverlearn.inference._ensemble import infer_on_graph

        with around.stage("inference"):
            found = infer_on_graph(
                graph, rows, recipe, recipe.max_dim, recipe.field, around.progress
            )
        recipe = replace(found._recipe, threshold=found.threshold)
    elif recipe.n_init > 1:
        with around.stage("selection"):
            recipe = best_start(graph, rows, recipe, around.progress)
    return fit_on_graph(graph, rows, recipe, around), found
