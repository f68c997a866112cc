"""The steps from regions to a target: borders and the projection."""

import numpy as np
import pytest

from coverlearn import FuzzyCover
from coverlearn.cover import Complex
from coverlearn.graph import UmapGraph
from coverlearn.inference.shape import Regions, diffused, projected, with_borders

ARC = Complex([region, region + 1] for region in range(7))


@pytest.fixture(scope="module")
def ring():
    """The graph, the angles, and the memberships of eight sectors."""
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)[:, None]
    graph = UmapGraph().build(np.hstack([np.cos(angles), np.sin(angles)]))
    angles = angles[graph.row_of_vertex]
    sectors = (angles[:, 0] * 4 / np.pi + 1e-9).astype(int)
    return graph, angles, diffused(Regions(sectors, ARC), graph, 0.5)


def test_a_border_that_closes_an_unwanted_loop_is_drawn_and_the_loop_filled(ring):
    graph, angles, memberships = ring
    drawn = with_borders(ARC, graph, memberships, angles[:, :0])
    assert set(drawn.edges) > {*ARC.edges, (0, 7)} and drawn.betti(2, 11) == [1, 0, 0]
    assert len(drawn.edges) == 8 + 5


def test_no_triangle_goes_round_a_loop(ring):
    graph, angles, memberships = ring
    assert (0, 7) not in with_borders(ARC, graph, memberships, angles).edges


@pytest.mark.parametrize("seed", range(5))
def test_the_projections_nerve_is_any_complex_at_every_threshold(ring, seed):
    graph, _, memberships = ring
    rng = np.random.default_rng(seed)
    complex = Complex([*ARC.facets, *(rng.choice(8, 3, replace=False).tolist() for _ in range(6))])
    target = projected(complex, memberships, graph)
    cover = FuzzyCover(np.exp(target.start))
    assert [target.n_mismatches(cover, level) for level in (0.05, 0.5, 0.85)] == [0, 0, 0]
    assert np.mean(cover.labels == memberships.argmax(axis=1)) > 0.95
