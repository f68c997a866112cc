import numpy as np
import pytest

from coverlearn import FuzzyCover
from coverlearn.cover import NEVER, PairedNerve

TORUS = [[i, (i + step) % 7, (i + 3) % 7] for i in range(7) for step in (1, 2)]
SPHERE = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]
TWO_LOOPS = [[0, 4], [4, 5], [5, 0], [0, 6], [6, 7], [7, 0]]


@pytest.mark.parametrize(("simplices", "birth"), [(TORUS, 1), (SPHERE + TWO_LOOPS, 0)])
def test_the_cup_product_tells_a_torus_from_a_sphere_with_two_loops(simplices, birth):
    rows = [np.isin(range(8), simplex) for simplex in simplices]
    nerve = FuzzyCover(np.repeat(rows, range(1, len(rows) + 1), axis=0)).nerve(filtration="mass")
    paired = PairedNerve(nerve, 11, np.array([10**9]))
    first, second = map(paired.cocycle, np.flatnonzero(paired.pairing.filled_by == NEVER))
    assert paired.product_birth(first, second, 0) == birth
    assert paired.product_birth(first, first, 0) == 0
