from itertools import combinations

import numpy as np
import pytest
from scipy import linalg, sparse

from coverlearn import CoverlearnWarning, FuzzyCover, InputError
from coverlearn.cover import mass_nerve_of_at_most
from coverlearn.graph import Diffusion, Graph


def values_of(nerve):
    return {
        tuple(simplex): value
        for simplices, values in zip(nerve.simplices, nerve.values, strict=True)
        for simplex, value in zip(simplices.tolist(), values, strict=True)
    }


def cycle(n):
    return Graph(sparse.eye_array(n, k=1) + sparse.eye_array(n, k=n - 1))


def arcs(n, k):
    return FuzzyCover(np.eye(k)[np.arange(n) * k // n])


@pytest.mark.parametrize(("k", "floor"), [(3, 0), (9, 0), (19, 0), (19, 1.5), (35, 0.4)])
def test_masses_are_those_of_brute_force(k, floor):
    rng = np.random.default_rng(k)
    memberships = rng.random((70, k)) * (rng.random((70, k)) < 0.4)
    memberships[:, 0] += 0.01
    cover = FuzzyCover(memberships)
    masses = {
        simplex: cover.memberships[:, simplex].min(axis=1).sum()
        for size in (1, 2, 3)
        for simplex in combinations(range(k), size)
    }
    expected = {simplex: mass for simplex, mass in masses.items() if mass > floor}
    assert values_of(cover.nerve(2, floor=floor, filtration="mass")) == pytest.approx(expected)


def test_one_stray_point_fills_the_papers_loop_but_not_the_mass_loop():
    spread = arcs(600, 6).spread(cycle(600), 0.3)
    strayed = FuzzyCover(np.vstack([spread.memberships, np.ones(6)]))
    assert not len(strayed.barcode(1)[1])
    birth, death = strayed.barcode(1, filtration="mass")[1][0]
    assert death - birth > 2


def test_a_mass_nerve_is_cut_by_mass_and_says_so():
    cover = FuzzyCover(np.random.default_rng(0).random((50, 30)) ** 4)
    with pytest.warns(CoverlearnWarning, match="cut at mass"):
        nerve = cover.nerve(3, max_simplices=2000, filtration="mass")
    assert min(values_of(nerve).values()) > nerve.floor > 0
    assert min(values_of(nerve.at(5.0)).values()) > 5
    with pytest.raises(InputError, match="filtration"):
        cover.nerve(filtration="sum")


@pytest.mark.parametrize("limit", [20, 500, 3000, 40_000])
def test_a_rising_floor_gives_the_first_nerve_that_is_small_enough(limit):
    cover = FuzzyCover(np.random.default_rng(0).random((50, 30)) ** 4)
    whole = cover.nerve(3, floor=0, filtration="mass")
    expected = next(n for j in range(9) if len(n := whole.at(0.01 * 4**j)) <= limit)
    nerve = mass_nerve_of_at_most(limit, cover.memberships, 3, 0.01)
    assert (nerve.floor, values_of(nerve)) == (expected.floor, values_of(expected))


@pytest.mark.parametrize("time", [0.0, 0.7, 40.0])
def test_diffusion_is_the_heat_equation(time):
    rng = np.random.default_rng(0)
    adjacency = Graph(rng.random((30, 30)) * (rng.random((30, 30)) < 0.3)).adjacency
    walk, values = adjacency.toarray() / adjacency.sum(axis=1)[:, None], rng.random((30, 19))
    expected = linalg.expm(time * (walk - np.eye(30))) @ values
    np.testing.assert_allclose(Diffusion(adjacency).after(values, time), expected, atol=1e-3)


@pytest.mark.parametrize(("n", "overlap"), [(240, 0.2), (240, 0.6), (2400, 0.2)])
def test_spreading_reaches_the_overlap_whatever_the_rows(n, overlap):
    cover = arcs(n, 12)
    shares = cover.spread(cycle(n).adjacency, overlap).memberships
    kept = (shares / shares.sum(axis=1, keepdims=True))[range(n), cover.labels].mean()
    assert kept == pytest.approx(1 - overlap + overlap / 12, abs=0.02)


def test_spreading_keeps_components_apart_and_a_wide_cover_as_it_is():
    graph = Graph(sparse.block_diag([cycle(60).adjacency] * 2))
    wide = arcs(120, 8).spread(graph, 0.6)
    assert not wide.overlaps(0)[:4, 4:].any()
    np.testing.assert_allclose(wide.spread(graph, 0.1).memberships, wide.memberships, atol=1e-4)


def test_a_large_graph_is_spread_on_its_regions():
    side = sparse.eye_array(200, k=1)
    across, down = np.divmod(np.arange(40_000), 200)
    cover = FuzzyCover(np.eye(16)[across // 50 * 4 + down // 50])
    shares = cover.spread(sparse.kronsum(side, side), 0.4).memberships
    kept = (shares / shares.sum(axis=1, keepdims=True))[range(40_000), cover.labels].mean()
    assert kept == pytest.approx(0.6 + 0.4 / 16, abs=0.03)


def test_spreading_names_bad_input():
    with pytest.raises(InputError, match="graph has 50 rows and the cover has 60"):
        arcs(60, 3).spread(cycle(50))
    with pytest.raises(InputError, match="overlap"):
        arcs(60, 3).spread(cycle(60), 1.0)
