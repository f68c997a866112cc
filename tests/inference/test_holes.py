import numpy as np
import pytest

from coverlearn import infer_topology
from coverlearn.data import load_dataset
from coverlearn.inference._coordinates import fit_denoising

pytestmark = pytest.mark.slow


def test_a_circle_under_noise_in_fifty_dimensions(ring):
    found = infer_topology(ring(1000, 0.25, 50)[0])
    assert (found.betti, found.confident) == ([1, 1, 0], True)


def test_outliers_neither_fill_a_loop_nor_lie_on_it(ring, rng):
    points = np.vstack([ring(1000)[0], rng.uniform(-1.3, 1.3, (250, 2))])
    found = infer_topology(points)
    assert found.betti == found.cover.betti(found.threshold) == [1, 1, 0]
    (loop,) = found.holes
    assert len(loop.rows) > 800
    assert np.linalg.norm(points[loop.rows], axis=1).min() > 0.7


def test_a_thin_stretch_does_not_break_a_loop(rng):
    angles = rng.vonmises(0, 1.3, 1500)
    points = np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.06, (1500, 2))
    assert infer_topology(points).betti == [1, 1, 0]


def test_outliers_neither_join_clusters_nor_count_as_some(rng):
    clusters = rng.normal(0, 0.3, (900, 3)) + np.repeat(6 * np.eye(3), 300, axis=0)
    assert infer_topology(np.vstack([clusters, rng.uniform(-2, 8, (40, 3))]), 0).betti == [3]


def test_each_hole_has_its_own_rows_and_strength(ring):
    large, small = ring(700, 0.03)[0], ring(200, 0.05)[0] / 3 + [4 / 3, 0]
    found = infer_topology(np.vstack([large, small]))
    first, second = found.holes
    assert first.strength > second.strength > 1 > max([0, *(m.strength for m in found.near_misses)])
    assert np.mean(first.rows < 700) > 0.85
    assert np.mean(second.rows >= 700) > 0.6
    assert len(first.by_cover) == len(found.cover_names)


def test_a_doubtful_loop_leaves_a_sure_one_sure(ring, rng):
    """A loop is blurred step by step, so it must pass through doubt on its way out."""
    sure, (blurred, _), noise = ring(500)[0], ring(500, 0), rng.normal(size=(500, 2))
    verdicts = []
    for share in np.arange(0.26, 0.5, 0.015):
        found = infer_topology(np.vstack([sure, blurred + share * noise + 9]), 1)
        assert found.holes[0].confident
        other = [*found.holes, *found.near_misses][1:2]
        if other and 1 <= other[0].strength < 2:
            assert not (other[0].confident or found.confident)
            assert "a loop is only a little clearer than chance would make it" in found.doubts
        verdicts.append((found.betti[1], found.confident))
    assert verdicts[0] == (2, True) and verdicts[-1][0] == 1
    assert not all(confident for _, confident in verdicts)


def test_a_void_lies_on_its_sphere_and_not_on_the_tail(rng):
    sphere = load_dataset("sphere2", n_points=1000).points
    tail = np.linspace([1, 0, 0], [6, 0, 0], 500) + rng.normal(0, 0.02, (500, 3))
    (void,) = infer_topology(np.vstack([sphere, tail])).holes
    assert void.degree == 2
    assert (void.rows < 1000).sum() > 700 and void.rows.max() < 1200


def test_two_loops_that_span_a_surface_show_its_void_on_few_rows():
    assert infer_topology(load_dataset("flat_torus", n_points=700).points).betti == [1, 2, 1]


@pytest.mark.parametrize(("n_rows", "n_starts"), [(1600, 2), (400, 6)])
def test_only_a_large_component_with_nothing_to_see_gets_fewer_covers(rng, n_rows, n_starts):
    found = infer_topology(rng.random((n_rows, 2)) * [100, 1])
    assert found.betti[1:] == [0, 0]
    assert max(int(name.split()[-1]) for name in found.cover_names) == n_starts


def test_no_holes_is_confident_only_if_one_would_have_shown(ring, rng):
    assert infer_topology(rng.uniform(size=(1500, 3))).confident
    drowned = infer_topology(ring(500, 0.7, 50)[0])
    assert (drowned.betti, drowned.confident) == ([1, 0, 0], False)
    assert any("noise" in doubt or "too few rows" in doubt for doubt in drowned.doubts)
    assert drowned.doubts[0] in str(drowned)


@pytest.mark.parametrize(("n_rows", "dim"), [(1000, 50), (200, 1000), (1000, 8)])
def test_denoising_keeps_the_plane_of_a_circle(ring, n_rows, dim):
    axes = fit_denoising(ring(n_rows, 0.1, dim)[0]).projection.components
    assert axes.shape == (2, dim)
    assert (axes[:, :2] ** 2).sum() > 1.6


def test_denoising_leaves_pure_noise_and_full_shapes_alone(rng):
    assert fit_denoising(rng.normal(size=(500, 40))).projection is None
    angles = rng.uniform(0, 2 * np.pi, (1000, 3))
    torus = np.hstack([np.cos(angles), np.sin(angles)]) * [3, 1, 1, 3, 1, 1]
    assert fit_denoising(torus).projection is None
