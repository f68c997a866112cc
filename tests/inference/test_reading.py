from itertools import combinations

import numpy as np
import pytest

from coverlearn import FuzzyCover
from coverlearn.cover.nerve._barcode import betti_curves
from coverlearn.inference import _reading
from coverlearn.inference._filling import filled_barcode, hollow_simplices


def random_cover(n_points, n_cover, seed=0):
    return FuzzyCover(np.random.default_rng(seed).random((n_points, n_cover)) ** 6)


def cover_with_nerve(facets):
    memberships = np.zeros((len(facets), np.max(facets) + 1))
    np.put_along_axis(memberships, np.array(facets), 1, axis=1)
    return FuzzyCover(memberships)


def filled_betti(facets, max_dim):
    bars = filled_barcode(cover_with_nerve(facets).nerve(max_dim), max_dim, 11, 1000)
    return betti_curves(bars, np.array([1.0]))[0].tolist()


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_hollow_simplices_match_a_search_of_all_subsets(dim):
    nerve = random_cover(40, 9).nerve(dim, floor=0.1)
    value_of = dict(zip(map(tuple, nerve.simplices[dim].tolist()), nerve.values[dim], strict=True))
    least = {
        simplex: min(value_of.get(facet, 0) for facet in combinations(simplex, dim + 1))
        for simplex in combinations(range(9), dim + 2)
    }
    expected = {simplex: value for simplex, value in least.items() if value}
    simplices, values = hollow_simplices(nerve.simplices[dim], nerve.values[dim])
    assert expected
    assert len(simplices) == len(expected)
    assert dict(zip(map(tuple, simplices.tolist()), values, strict=True)) == expected


def test_filling_removes_only_the_smallest_voids():
    octahedron = [(a, b, c) for a in (0, 1) for b in (2, 3) for c in (4, 5)]
    assert filled_betti(list(combinations(range(4), 3)), 2) == [1, 0, 0]
    assert filled_betti(list(combinations(range(5), 4)), 3) == [1, 0, 0, 0]
    assert filled_betti(list(combinations(range(3), 2)), 2) == [1, 1, 0]
    assert filled_betti(octahedron, 3) == [1, 0, 1, 0]


def test_a_filled_barcode_over_budget_is_cut_and_exact_up_to_there():
    nerve = random_cover(60, 12).nerve(2)
    whole, cut = filled_barcode(nerve, 2, 11, 10**6), filled_barcode(nerve, 2, 11, 100)
    assert 0 < cut.cut < whole.cut
    scales = np.linspace(0, cut.cut, 50, endpoint=False)
    np.testing.assert_array_equal(betti_curves(cut, scales), betti_curves(whole, scales))


def test_readings_are_the_covers_betti_numbers_until_the_nerve_is_too_large(monkeypatch):
    monkeypatch.setattr(_reading, "_MAX_SIMPLICES", 3000)
    cover = random_cover(30, 22)
    readings = _reading.read_nerve(cover, 2, 11)
    is_read = readings[:, 0] != _reading.UNREAD
    assert is_read[0] and not is_read[-1]
    for scale, reading in zip(_reading.SCALES[is_read], readings[is_read], strict=True):
        assert cover.betti(_reading.threshold_at(cover, scale)) == reading.tolist()


@pytest.mark.parametrize("read", [_reading.read_nerve, _reading.read_filled_nerve])
def test_a_nerve_too_large_at_every_scale_is_unread(read):
    assert (read(FuzzyCover(np.ones((3, 96))), 2, 11) == _reading.UNREAD).all()
