import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from coverlearn import InputError, infer_topology

pytestmark = pytest.mark.slow


def agreement(found, true):
    """1 if the angles are the same but for a turn and a flip, and near 0 if unrelated."""
    return max(abs(np.exp(1j * (sign * found - true)).mean()) for sign in (1, -1))


@pytest.mark.parametrize("field", [2, 11])
def test_old_and_new_rows_get_their_angles_through_the_noise(ring, field):
    points, true = ring(1300, 0.15, 40)
    found = infer_topology(points[:1000], field=field)
    assert found.angles.shape == (1000, 1)
    assert 0 <= found.angles.min() <= found.angles.max() <= 2 * np.pi
    both = found.angles_of(points)[:, 0]
    assert agreement(both, true) > 0.97
    np.testing.assert_allclose(np.exp(1j * both[:1000]), np.exp(1j * found.angles[:, 0]), atol=1e-4)


def test_on_a_torus_each_angle_follows_one_circle(rng):
    true = rng.uniform(0, 2 * np.pi, (2, 2000))
    found = infer_topology(np.vstack([np.cos(true), np.sin(true)]).T)
    scores = np.array([[agreement(angles, circle) for circle in true] for angles in found.angles.T])
    assert sorted(scores.argmax(axis=1)) == [0, 1]
    assert scores.max(axis=1).min() > 0.97


def test_an_angle_belongs_to_its_hole_and_is_missing_in_another_component(ring):
    (large, on_large), (small, on_small) = ring(900), ring(200)
    found = infer_topology(np.vstack([small + 5, large]))
    assert found.holes[0].rows.min() >= 200
    assert np.isnan(found.angles[:200, 0]).all() and np.isnan(found.angles[200:, 1]).all()
    assert agreement(found.angles[200:, 0], on_large) > 0.95
    assert agreement(found.angles[:200, 1], on_small) > 0.95
    assert np.isnan(found.angles_of([[1.0, 0.0]])).tolist() == [[False, True]]


def test_rows_beyond_the_sample_get_angles_and_memberships(ring):
    points, true = ring(30_000, 0.1, 4)
    found = infer_topology(points, 1)
    assert agreement(found.angles[:, 0], true) > 0.98
    assert found.cover.betti(found.threshold, 1) == [1, 1]
    assert len(found.holes[0].rows) > 20_000


def test_new_rows_of_distances_and_of_a_graph(ring):
    points, true = ring(400)
    found = infer_topology(cdist(points[:300], points[:300]), metric="precomputed")
    assert agreement(found.angles_of(cdist(points, points[:300]))[:, 0], true) > 0.95
    found = infer_topology(nx.circulant_graph(200, [1, 2, 3]))
    links = np.zeros((2, 200))
    links[0, [49, 51]] = 1
    linked, alone = found.angles_of(links)[:, 0]
    assert np.cos(linked - found.angles[50, 0]) > 0.999 and np.isnan(alone)


def test_no_loop_gives_no_column_and_a_wrong_width_is_named(rng):
    found = infer_topology(rng.normal(size=(200, 3)))
    assert found.angles.shape == (200, 0) and found.angles_of(np.eye(3)).shape == (3, 0)
    with pytest.raises(InputError, match=r"2 columns.*from 3"):
        found.angles_of(np.eye(2))
