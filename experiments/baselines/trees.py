"""Filtrations that gudhi builds simplex by simplex: Alpha and sparse Rips."""

from dataclasses import dataclass
from typing import Any

import gudhi
import numpy as np

from coverlearn.cover import DEFAULT_FIELD, Barcode, barcode_of_tree
from experiments.baselines.landmarks import farthest_points


@dataclass(frozen=True, eq=False)
class TreeFiltration:
    tree: Any
    max_dim: int

    def barcode(self) -> Barcode:
        return barcode_of_tree(self.tree, self.max_dim, DEFAULT_FIELD)

    def n_simplices(self) -> int:
        return int(self.tree.num_simplices())


def alpha(points: np.ndarray, size: int, max_dim: int, seed: int, squared: bool) -> TreeFiltration:
    """The Alpha complex, filtered by radius or by its square, which is gudhi's default."""
    delaunay = gudhi.AlphaComplex(points=farthest_points(points, size, seed))
    tree = delaunay.create_simplex_tree(output_squared_values=squared)
    tree.prune_above_dimension(max_dim + 1)
    return TreeFiltration(tree, max_dim)


def sparse_rips(
    points: np.ndarray, size: int, max_dim: int, seed: int, epsilon: float
) -> TreeFiltration:
    """Sheehy's approximation. gudhi orders the landmarks from a start that cannot be seeded."""
    approximation = gudhi.RipsComplex(points=farthest_points(points, size, seed), sparse=epsilon)
    return TreeFiltration(approximation.create_simplex_tree(max_dim + 1), max_dim)
