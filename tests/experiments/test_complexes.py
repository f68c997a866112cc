import itertools

import gudhi
import numpy as np
import pytest
import ripser
from scipy.spatial.distance import cdist, pdist

from coverlearn import recovery_quotient
from experiments.baselines import flag, morse, trees
from experiments.baselines.landmarks import farthest_points


def sphere(n, dim, seed=0):
    points = np.random.default_rng(seed).normal(size=(n, dim + 1))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def lattice():
    """Many equal distances, which is where a matching goes wrong."""
    return np.array([p for p in itertools.product(range(3), repeat=3) if p != (1, 1, 1)], float)


def assert_same_bars(found, expected):
    assert len(found) == len(expected)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(np.sort(ours, axis=0), np.sort(theirs, axis=0), atol=1e-6)


@pytest.mark.parametrize("build", [flag.rips, flag.collapsed_rips, morse.morse_rips])
@pytest.mark.parametrize(
    ("points", "size", "max_dim"),
    [(sphere(200, 2), 16, 2), (sphere(200, 3), 13, 3), (lattice(), 18, 2), (sphere(50, 1), 20, 1)],
)
def test_rips_and_its_reductions_have_ripsers_barcode(build, points, size, max_dim):
    expected = ripser.ripser(farthest_points(points, size, 1), maxdim=max_dim, coeff=11)["dgms"]
    assert any(len(degree) for degree in expected[1:])
    assert_same_bars(build(points, size, max_dim, 1).barcode(), expected)


@pytest.mark.parametrize("build", [flag.collapsed_rips, morse.morse_rips])
def test_reductions_shrink_the_complex(build):
    points = sphere(200, 2)
    assert build(points, 20, 2, 0).n_simplices() < flag.rips(points, 20, 2, 0).n_simplices()


@pytest.mark.parametrize("build", [flag.rips, flag.collapsed_rips])
@pytest.mark.parametrize("max_dim", [0, 1, 2, 3])
def test_simplices_are_counted_as_gudhi_lists_them(build, max_dim):
    filtration = build(sphere(200, 2), 18, max_dim, 0)
    tree = gudhi.SimplexTree.create_from_array(filtration.scales, max_filtration=10)
    tree.expansion(max_dim + 1)
    assert filtration.n_simplices() == tree.num_simplices()


def test_landmarks_are_farther_apart_than_any_point_is_from_them():
    points = sphere(300, 2)
    landmarks = farthest_points(points, 12, 3)
    assert pdist(landmarks).min() >= cdist(points, landmarks).min(axis=1).max()


@pytest.mark.parametrize("v", [0, 1, 2])
def test_witness_edges_follow_the_definition(v):
    points = sphere(40, 2)
    distances = cdist(points, farthest_points(points, 6, 0))
    scales = flag.lazy_witness(points, 6, 2, 0, v).scales
    for a, b in itertools.permutations(range(6), 2):
        slack = [max(row[a], row[b]) - [0, *sorted(row)][v] for row in distances]
        assert scales[a, b] == pytest.approx(max(min(slack), 0))


def test_alpha_scales_differ_by_a_square():
    points = sphere(200, 2)
    squared, plain = (trees.alpha(points, 15, 2, 0, each).barcode() for each in (True, False))
    np.testing.assert_allclose(squared[2][0], plain[2][0] ** 2)
    assert recovery_quotient(squared, [1, 0, 1]) > recovery_quotient(plain, [1, 0, 1]) > 0.1


def test_sparse_rips_finds_a_circle_with_fewer_simplices():
    points = sphere(300, 1)
    approximation = trees.sparse_rips(points, 60, 1, 0, 0.5)
    assert recovery_quotient(approximation.barcode(), [1, 1]) > 0.8
    assert approximation.n_simplices() < flag.rips(points, 60, 1, 0).n_simplices() / 2
