"""The one path from checked input to a cover. Every front door calls it; nothing here is public."""

from dataclasses import replace

from coverlearn.graph import builder_for, graph_of
from coverlearn.inference import InferredTopology, infer_on_graph
from coverlearn.inputs import Input
from coverlearn.training import Fit, Recipe, Surroundings, best_start, fit_on_graph

__all__: list[str] = []


def fit_cover(
    given: Input, recipe: Recipe, around: Surroundings | None = None
) -> tuple[Fit, InferredTopology | None]:
    """Learn a cover of points, distances or an adjacency matrix, as `recipe.graph` reads it.

    Where the size or the start is to be chosen, quiet trials come first. The chosen one is then
    run again in the open, so that its logs and checkpoint are those of any other fit.
    """
    around = around or Surroundings()
    recipe = replace(recipe, graph=builder_for(given, recipe.graph))
    recipe.check_size(given.matrix.shape[0])
    with around.clock.stage("graph"):
        graph = graph_of(given, recipe.graph, around.cache)
    rows = given.matrix if recipe.graph.has_coordinates else None
    found = None
    if recipe.infer_size:
        with around.clock.stage("inference"):
            found = infer_on_graph(graph, rows, recipe, around.progress)
        recipe = replace(found._recipe, threshold=found.threshold)
    elif recipe.n_init > 1:
        with around.clock.stage("selection"):
            recipe = best_start(graph, rows, recipe, around.progress)
    return fit_on_graph(graph, rows, recipe, around), found
