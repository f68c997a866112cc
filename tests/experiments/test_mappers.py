import numpy as np
import pytest
from scipy.spatial.distance import cdist

from coverlearn import FuzzyCover
from coverlearn.data import load_dataset
from experiments.baselines import mappers
from experiments.baselines.differentiable_mapper import learn_direction, persistence_gradient


@pytest.fixture(scope="module")
def circle():
    return load_dataset("circle", n_points=400, noise=0.01).points


def linkage(points):
    return next(mappers.clusterers(points, 0))[1]


def test_mapper_finds_the_loop_of_a_circle(circle):
    inside = mappers.mapper_near(circle, circle[:, 0], 8, linkage(circle))
    assert inside.shape[1] == 8
    assert FuzzyCover(inside).betti() == [1, 1, 0]


def test_mapper_keeps_the_points_of_an_interval_too_small_to_cluster():
    points = np.random.default_rng(0).random((50, 4))
    points[0, 0] = 10
    inside = mappers.mapper(points, points[:, 0], 3, linkage(points))
    assert inside.any(axis=1).all()
    assert inside[:, inside[0]].sum() == 1


def test_ball_mapper_meets_the_number_of_nodes_with_balls_of_one_radius(circle):
    radius, inside = mappers.ball_mapper_near(circle, 9, seed=0)
    assert inside.shape[1] == 9
    assert FuzzyCover(inside).betti() == [1, 1, 0]
    balls = cdist(circle, circle) <= radius
    assert all((balls == node).all(axis=1).any() for node in inside.T)


def test_ball_mapper_reaches_small_radii_beside_an_outlier(circle):
    points = np.vstack([circle, [[100.0, 0.0]]])
    assert mappers.ball_mapper_near(points, 20, seed=0)[1].shape[1] == 20


def test_each_point_is_scored_in_a_node_that_holds_it():
    points = np.array([[0.0], [1.0], [8.0], [9.0], [10.0]])
    inside = np.array([[1, 0], [1, 0], [1, 0], [1, 1], [0, 1]], bool)
    assert mappers.nearest_node(points, inside).tolist() == [0, 0, 0, 1, 1]


def test_total_persistence_of_a_loop_is_twice_its_height():
    diamond = np.array([[0.0, -2.0], [1.0, 0.0], [0.0, 2.0], [-1.0, 0.0]])
    inside = np.eye(4, dtype=bool) | np.roll(np.eye(4, dtype=bool), 1, axis=0)
    direction = np.array([0.1, 1.0])
    height = np.ptp(mappers.node_means(diamond, inside) @ direction)
    total = persistence_gradient(diamond, inside, direction) @ direction
    assert total == pytest.approx(2 * height)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_learned_filter_turns_along_a_long_ellipse(circle, seed):
    assert abs(learn_direction(circle * [1, 4], n_steps=12, seed=seed)[1]) > 0.95
