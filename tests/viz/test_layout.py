from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from coverlearn import FuzzyCover
from coverlearn.viz import nerve_layout
from coverlearn.viz._layout import count_crossings


@given(st.integers(1, 25), st.integers(1, 60), st.sampled_from([0, 0.5, 0.95]), st.integers(0, 99))
def test_nodes_keep_apart_in_any_cover(n_cover, n_points, threshold, seed):
    cover = FuzzyCover(np.random.default_rng(seed).random((n_points, n_cover)) ** 4)
    layout = nerve_layout(cover, threshold)
    assert layout.shape == (n_cover, 2)
    assert np.isfinite(layout).all()
    assert (pdist(layout) >= 1 - 1e-9).all()


def test_a_seed_fixes_the_layout(ring):
    assert np.array_equal(nerve_layout(ring[0], seed=3), nerve_layout(ring[0], seed=3))


def test_crossings_are_counted():
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    assert count_crossings(square, np.array(list(combinations(range(4), 2)))) == 1


@pytest.mark.parametrize(
    "edges",
    [
        [(i, (i + 1) % 17) for i in range(17)],
        [(0, i) for i in range(1, 9)] + [(i, i + 8) for i in range(1, 9)],
    ],
    ids=["ring", "eight arms"],
)
def test_plain_shapes_have_no_crossing(cover_with_edges, edges):
    assert count_crossings(nerve_layout(cover_with_edges(17, edges)), np.array(edges)) == 0


def test_a_smaller_overlap_makes_a_longer_edge(cover_with_edges):
    layout = nerve_layout(cover_with_edges(4, [(0, 1), (1, 2), (2, 3)], [2, 20, 200]))
    first, second, third = np.linalg.norm(np.diff(layout, axis=0), axis=1)
    assert first > second > third


def test_components_sit_side_by_side(cover_with_edges):
    edges = [(i, (i + 1) % 12) for i in range(12)] + [(12, 13), (13, 14)]
    layout = nerve_layout(cover_with_edges(17, edges))
    for one, other in combinations(np.split(layout, [12, 15, 16]), 2):
        assert (one.min(0) > other.max(0)).any() or (other.min(0) > one.max(0)).any()


@pytest.mark.parametrize("is_empty", [False, True])
@pytest.mark.parametrize("end", [0, 5])
def test_a_late_edge_is_short(cover_with_edges, end, is_empty):
    chain = cover_with_edges(7, [(i, i + 1) for i in range(5)]).memberships.copy()
    chain[end, 6] = 0.3
    layout = nerve_layout(FuzzyCover(np.delete(chain, 6, axis=0) if is_empty else chain))
    distances = np.linalg.norm(layout - layout[6], axis=1)
    assert distances[end] < distances[5 - end] / 2


def test_a_torus_keeps_its_hole(cover_with_edges):
    node = lambda around, across: 4 * (around % 10) + across % 4  # noqa: E731
    steps = [(1, 0), (0, 1), (1, 1)]
    edges = [(node(i, j), node(i + a, j + b)) for i, j in np.ndindex(10, 4) for a, b in steps]
    radii = np.linalg.norm(nerve_layout(cover_with_edges(40, edges)), axis=1)
    assert radii.min() > 0.4 * radii.max()
