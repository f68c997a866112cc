"""The front door: from a user's matrix or graph to the answer."""

from dataclasses import replace
from typing import Any

from coverlearn._checks import check_field, check_integer
from coverlearn._recipe import Recipe
from coverlearn.cover import FuzzyCover
from coverlearn.estimator import ShapeDiscover, _seed_from
from coverlearn.graph import PrecomputedGraph, UmapGraph
from coverlearn.graph._foreign import from_tensor, ready_graph
from coverlearn.inference._ensemble import infer_on_graph
from coverlearn.inference._result import InferredTopology


def infer_topology(
    X: Any,
    max_dim: int = 2,
    *,
    field: int = 11,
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
    check_integer("max_dim", max_dim, 0)
    check_field(field)
    ready = ready_graph(X)
    builder = PrecomputedGraph() if ready else UmapGraph(n_neighbors, metric)
    recipe = Recipe(n_cover=1, graph=builder, seed=_seed_from(random_state))
    X, row_ids = ready or (from_tensor(X), None)
    if hasattr(X, "select_dtypes"):
        X, row_ids = ShapeDiscover()._validated(X, reset=True), X.index
    matrix = builder.check(X)
    recipe.check_size(matrix.shape[0])
    rows = matrix if builder.has_coordinates else None
    found = infer_on_graph(builder.build(matrix), rows, recipe, max_dim, field, bool(verbose))
    return replace(found, cover=FuzzyCover(found.cover.memberships, row_ids))
