"""Which cell is to be which vertex of a user's complex."""

import numpy as np
from scipy.optimize import quadratic_assignment
from scipy.sparse import csgraph

from coverlearn.cover import Complex
from coverlearn.inference.shape._trimming import Cells

# A bound on the work. Each start of the matching finds a local best.
_STARTS = 30


def matched(cells: Cells, wanted: Complex, rng: np.random.Generator) -> Cells:
    """The cells as vertices of `wanted`, so that distances in the two complexes agree best."""
    steps = _steps(cells.complex), _steps(wanted)
    options = {"maximize": True, "P0": "randomized", "rng": rng}
    tries = (quadratic_assignment(*steps, options=options) for _ in range(_STARTS))
    return Cells(max(tries, key=lambda found: found.fun).col_ind[cells.labels], wanted)


def _steps(complex: Complex) -> np.ndarray:
    return np.minimum(csgraph.shortest_path(complex.adjacency), len(complex.vertices))
