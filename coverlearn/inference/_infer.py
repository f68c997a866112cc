"""The front door: from a user's matrix or graph to the answer."""

from dataclasses import replace
from typing import Any

from coverlearn._base import seed_from
from coverlearn.cover import DEFAULT_FIELD, FuzzyCover
from coverlearn.graph import UmapGraph, builder_for, graph_of
from coverlearn.inference._ensemble import infer_on_graph
from coverlearn.inference._result import InferredTopology
from coverlearn.inputs import check_input
from coverlearn.training import Recipe


def infer_topology(
    X: Any,
    max_dim: int = 2,
    *,
    field: int = DEFAULT_FIELD,
    n_neighbors: int = 15,
    metric: str = "euclidean",
    random_state: Any = 0,
    verbose: bool = False,
) -> InferredTopology:
    """Name the data's Betti numbers, by a vote among covers of many sizes, and say how sure it is.

    Args:
        X: Points as an array, table, sparse matrix or tensor; or a networkx or torch-geometric
            graph.
        max_dim: The highest degree to name: 1 for loops, 2 for voids.
        field: The prime p of the coefficients Z/p.
        n_neighbors: The size of a neighbourhood, the point itself counted.
        metric: A distance's name, or "precomputed" for a matrix of distances.
        random_state: A seed, a numpy generator, or None for a fresh seed.
        verbose: Whether to show a progress bar.
    """
    given = check_input(X, metric)
    builder = builder_for(given, UmapGraph(n_neighbors, metric))
    recipe = Recipe(1, builder, seed=seed_from(random_state), max_dim=max_dim, field=field)
    recipe.check_size(given.matrix.shape[0])
    rows = given.matrix if builder.has_coordinates else None
    found = infer_on_graph(graph_of(given, builder), rows, recipe, bool(verbose))
    return replace(found, cover=FuzzyCover(found.cover.memberships, given.row_ids))
