import itertools
import math

import networkx as nx
import numpy as np
import pytest

from coverlearn import FuzzyCover, InputError
from coverlearn.cover import find_loop, find_loops
from coverlearn.cover.loops import _loops


def cover_of_simplices(values):
    """A cover whose nerve has the given simplices at the given memberships."""
    k = max(map(max, values)) + 1
    rows = []
    for simplex, value in values.items():
        for vertex in simplex:
            rows.append(np.isin(np.arange(k), simplex) * value)
            rows[-1][vertex] = 1
    return FuzzyCover(np.array(rows))


def rank(matrix, field):
    matrix, found = np.array(matrix) % field, 0
    for column in range(matrix.shape[1]):
        for row in np.flatnonzero(matrix[:, column])[:1]:
            pivot = matrix[row] * pow(int(matrix[row, column]), -1, field)
            matrix, found = (matrix - np.outer(matrix[:, column], pivot)) % field, found + 1
    return found


class Oracle:
    """Homology of the nerve by plain linear algebra."""

    def __init__(self, cover, field):
        self.k, self.field = cover.n_cover, field
        nerve = cover.nerve(2, floor=0)
        self.scale = {
            tuple(simplex): -math.log(value)
            for simplices, values in zip(nerve.simplices[1:], nerve.values[1:], strict=True)
            for simplex, value in zip(simplices.tolist(), values.tolist(), strict=True)
        }

    def chain(self, cycle):
        matrix = np.zeros((self.k, self.k), int)
        matrix[list(cycle), np.roll(cycle, 1)] = 1
        return (matrix - matrix.T)[np.triu_indices(self.k, 1)]

    def simplices(self, size, scale):
        return [s for s, value in self.scale.items() if len(s) == size and value <= scale]

    def is_spanned(self, cycle, boundaries_at, cycles_at=-1):
        basis = nx.cycle_basis(nx.Graph(self.simplices(2, cycles_at)))
        chains = [self.chain(c) for c in [cycle, *basis, *self.simplices(3, boundaries_at)]]
        return len(chains) > 1 and rank(chains, self.field) == rank(chains[1:], self.field)

    def assert_represents(self, loop, has_ties):
        tiny = 1e-9
        assert len(set(loop.elements)) == len(loop.elements) >= 3
        closes = max(self.scale[tuple(sorted(edge))] for edge in loop.edges)
        assert closes == pytest.approx(loop.birth, abs=tiny)
        assert not self.is_spanned(loop.elements, loop.death - tiny, loop.birth - tiny)
        if math.isfinite(loop.death):
            assert self.is_spanned(loop.elements, loop.death + tiny) == loop.filled
            if not has_ties:
                assert self.is_spanned(loop.elements, loop.death + tiny, loop.birth - tiny)


def random_cover(seed, has_ties=False):
    rng = np.random.default_rng(seed)
    memberships = FuzzyCover(rng.random((25, 10)) ** 6).memberships
    return FuzzyCover(np.round(memberships * 4) if has_ties else memberships.astype(np.float32))


@pytest.mark.parametrize("has_ties", [False, True])
def test_every_cycle_is_born_and_dies_with_its_bar(has_ties):
    n_loops = 0
    for seed in range(12):
        cover, field = random_cover(seed, has_ties), (2, 3, 11)[seed % 3]
        bars, oracle = cover.barcode(field=field), Oracle(cover, field)
        loops = find_loops(cover, bars, 100)
        assert [[loop.birth, loop.death] for loop in loops] == bars[1].tolist()
        assert not loops or rank([oracle.chain(x.elements) for x in loops], field) == len(loops)
        for loop in loops:
            oracle.assert_represents(loop, has_ties or len(set(bars[1][:, 0])) < len(loops))
            assert loop.birth < -math.log(loop.threshold) <= loop.death
            assert all(cover.overlaps(loop.threshold)[edge] for edge in loop.edges)
        assert not loops or find_loop(cover, len(loops) - 1, field=field).edges == loops[-1].edges
        n_loops += len(loops)
    assert n_loops > 50


def test_a_circle_gives_its_elements_in_order_and_all_its_rows():
    turns = np.arange(200)[:, None] / 200 - np.arange(8) / 8
    cover = FuzzyCover(np.exp(4 * np.cos(2 * np.pi * turns)))
    loop = find_loop(cover)
    assert {(b - a) % 8 for a, b in loop.edges} in ({1}, {7})
    assert loop.filled and loop.rows.tolist() == list(range(200))
    assert [loop.birth, loop.death] == cover.barcode()[1][0].tolist()


def test_a_longer_cycle_is_taken_when_the_shortest_outlives_the_bar():
    # Edge 01 closes both 0-2-1, which stays open, and 0-3-4-1, which is filled.
    old = dict.fromkeys([(0, 2), (1, 2), (0, 3), (3, 4), (1, 4)], 0.9)
    cover = cover_of_simplices({**old, (0, 1): 0.8, (0, 1, 3): 0.2, (1, 3, 4): 0.2})
    loop = find_loop(cover, 1)
    assert sorted(loop.elements) == [0, 1, 3, 4] and loop.filled
    assert loop.threshold == pytest.approx(0.5)


def test_a_loop_that_dies_by_merging_with_an_older_one_says_so():
    rings = {(i + j, (i + 1) % 3 + j): 0.9 - j / 30 for i in range(3) for j in (0, 3)}
    tube = [((i, (i + 1) % 3, i + 3), ((i + 1) % 3, i + 3, (i + 1) % 3 + 3)) for i in range(3)]
    cover = cover_of_simplices({**rings, **dict.fromkeys(itertools.chain(*tube), 0.3)})
    older, younger = find_loops(cover, cover.barcode(), 2)
    assert sorted(older.elements) == [0, 1, 2] and older.death == math.inf
    assert sorted(younger.elements) == [3, 4, 5] and not younger.filled
    Oracle(cover, 11).assert_represents(younger, has_ties=False)


def test_bars_under_many_older_loops_are_traced():
    cover = FuzzyCover(np.random.default_rng(0).random((260, 22)) ** 120)
    bars = cover.barcode(1)
    n_enclosing = ((bars[1][:, None] - bars[1]) * [1, -1] > 0).all(axis=2).sum(axis=1)
    assert n_enclosing.max() > _loops._MAX_AXES
    Oracle(cover, 11).assert_represents(find_loop(cover, n_enclosing.argmax()), has_ties=False)


@pytest.mark.parametrize("has_ties", [False, True])
@pytest.mark.parametrize("floor", [0.1, 0.25, 0.5])
def test_a_cut_barcode_gives_loops_that_are_open_at_the_cut(floor, has_ties):
    cover = random_cover(1, has_ties)
    bars = cover.barcode(1, floor=floor)
    loops = find_loops(cover, bars, 100)
    assert loops and [[loop.birth, loop.death] for loop in loops] == bars[1].tolist()
    for loop in loops:
        assert loop.threshold > floor
        assert not Oracle(cover, 11).is_spanned(loop.elements, -math.log(loop.threshold) - 1e-9)


def test_no_bars_give_no_loops():
    cover = FuzzyCover(np.eye(3))
    assert find_loops(cover, cover.barcode()) == find_loops(cover, cover.barcode(0)) == []
    with pytest.raises(InputError, match="no bar 0"):
        find_loop(cover)


def test_bad_input_and_endless_work_are_named(monkeypatch):
    cover = random_cover(0)
    with pytest.raises(InputError, match="not a bar of this cover"):
        find_loops(cover, random_cover(1).barcode())
    with pytest.raises(InputError, match="must come from"):
        find_loops(cover, list(cover.barcode()))
    with pytest.raises(InputError, match="bar must be"):
        find_loop(cover, -1)
    monkeypatch.setattr(_loops, "_MAX_WORK", 1)
    with pytest.raises(InputError, match="too many loops"):
        find_loop(cover)
