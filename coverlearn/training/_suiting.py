"""`reg="auto"`: a loss and a start that suit the graph."""

import copy
import math
from dataclasses import replace

import numpy as np

from coverlearn import initializers
from coverlearn.graph import Graph, component_of
from coverlearn.inputs import Points
from coverlearn.training._recipe import Recipe

# reg × n_cover × the next eigenvalue. Elements stay apart under 4, and merge above 8.
_SMOOTHING = 2.0


def suited(recipe: Recipe, graph: Graph) -> Recipe:
    if not recipe.has_auto_reg:
        return recipe
    # Each component is covered alone, and the largest stands for all.
    part = component_of(graph, 0)[1]
    share = math.ceil(recipe.n_cover * part.n_vertices / graph.n_vertices)
    eigenvalue = part._first_eigenpairs(min(share + 1, part.n_vertices))[0][-1]
    # Rounded, so that a checkpoint's record of the weights does not hang on the last digits.
    reg = float(f"{_SMOOTHING / recipe.n_cover / max(eigenvalue, 1e-6):.2g}")
    terms = {name: copy.copy(term) for name, term in recipe.terms.items()}
    for term in terms.values():
        term.weight = reg if term._is_auto else term.weight

    def init(
        graph: Graph, points: Points | None, n_cover: int, rng: np.random.Generator
    ) -> np.ndarray:
        clusters = initializers.first_clusters(recipe.init, graph, points, n_cover, rng)
        return initializers.without_tiny_clusters(graph, clusters, n_cover)

    return replace(recipe, terms=terms, init=init)
