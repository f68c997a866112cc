import numpy as np
import pytest
from scipy import sparse

from coverlearn.graph import distinct_rows


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array])
def test_distinct_rows_agree_with_a_dictionary(form):
    # Single precision can't tell some of these apart.
    values = [0.0, -0.0, 1.0, 1 + 1e-12, 1e300, 2e300]
    points = np.random.default_rng(0).choice(values, (300, 3))
    firsts = {}
    copies = [firsts.setdefault(tuple(row), index) for index, row in enumerate(points.tolist())]
    rows, positions = distinct_rows(form(points))
    assert rows.tolist() == list(firsts.values())
    assert rows[positions].tolist() == copies
