"""The ends of a shape are found with their evidence, and corners, tails and lumps are none."""

import gudhi
import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from coverlearn import infer_series, infer_topology
from coverlearn.data import load_dataset
from coverlearn.inference.branches._peaks import merge_tree


def star(n_arms, n_rows=500, noise=0.04, seed=0):
    rng = np.random.default_rng(seed)
    along = np.eye(n_arms)[rng.integers(n_arms, size=n_rows)] * rng.random((n_rows, 1))
    return along + rng.normal(0, noise, along.shape)


def arms_of(found, points):
    return sorted(
        int(points[tip.row].argmax()) for tip in found.tips if points[tip.row].max() > 0.8
    )


def test_each_arm_is_a_confident_tip_with_its_rows():
    found = infer_topology(points := star(4))
    assert str(found).startswith("1 component, a tree with 4 tips, no loops, no voids")
    assert arms_of(found, points) == [0, 1, 2, 3] and "tips were sought" in found.methods
    for tip in found.tips:
        assert tip.confident and tip.p_value <= 0.01 and tip.recurrence == 1 and tip.row in tip.rows
        own = points[:, points[tip.row].argmax()]
        assert (
            np.mean(own[tip.rows] > 0.05) > 0.95
            and np.isin(np.flatnonzero(own > 0.4), tip.rows).all()
        )
    assert "side branch" not in found.rules_out


def test_a_line_has_two_tips_and_rules_out_a_branch():
    found = infer_topology(points := star(2, 300))
    assert found.outline == "a line" and arms_of(found, points) == [0, 1]
    assert "side branch" in found.rules_out


@pytest.mark.parametrize("n_tails", [0, 1])
def test_a_ring_has_its_tails(rng, n_tails):
    turns = np.exp(2j * np.pi * rng.random(400))
    plane = np.append(turns, rng.uniform(1, 2.5, 100 * n_tails))
    points = np.column_stack([plane.real, plane.imag]) + rng.normal(0, 0.05, (len(plane), 2))
    found = infer_topology(points, 1)
    assert (
        found.betti == [1, 1] and [points[t.row, 0] > 2.2 for t in found.tips] == [True] * n_tails
    )
    assert ("a ring with 1 tail" in str(found)) == bool(n_tails)


def test_the_far_side_of_a_torus_and_the_wide_side_of_a_ring_are_no_tails(rng):
    torus = infer_topology(load_dataset("flat_torus", n_points=1500).points)
    assert torus.betti == [1, 2, 1] and not torus.tips
    disc = np.sqrt(rng.random(1200)) * np.exp(2j * np.pi * rng.random(1200))
    crescent = disc[abs(disc - 0.35) > 0.45]
    ring = infer_topology(np.column_stack([crescent.real, crescent.imag]), 1)
    assert ring.betti == [1, 1] and not ring.tips


@pytest.mark.parametrize(
    "sample",
    [
        lambda rng: rng.normal(size=(400, 2)),
        lambda rng: rng.random((400, 2)),
        lambda rng: rng.standard_t(3, (400, 5)),
        lambda rng: rng.normal(size=(400, 6)) + 20 * np.eye(6)[rng.integers(5, size=400)],
    ],
    ids=["gaussian", "square", "heavy tails", "clusters"],
)
def test_shapeless_data_has_no_branch(rng, sample):
    found = infer_topology(sample(rng), 1)
    assert not found.tips and "no branch" in str(found) and "side branch" in found.rules_out


def test_each_component_has_its_own_tips():
    found = infer_topology(np.vstack([star(3, 400), np.pad(star(2, 250), [(0, 0), (0, 1)]) + 9]), 1)
    assert found.outline == "a tree with 3 tips and a line"
    assert [tip.row >= 400 for tip in found.tips] == [False] * 3 + [True] * 2


def test_a_fork_that_a_narrow_gap_cuts_is_one_tree():
    points = star(3, 700, 0.015)
    points = points[abs(points[:, 0] - 0.3) > 0.1]
    found = infer_topology(points, 1)
    assert found.betti[0] == 2 and arms_of(found, points) == [0, 1, 2] and len(found.tips) == 3


def test_distances_and_graphs_have_tips_too():
    points = star(3, 400)
    distances = cdist(points, points)
    assert arms_of(infer_topology(distances, 1, metric="precomputed"), points) == [0, 1, 2]
    graph = nx.from_numpy_array(distances.argsort(axis=1).argsort(axis=1) < 12)
    assert arms_of(infer_topology(graph, 1), points) == [0, 1, 2]


def test_a_series_has_no_tips(rng):
    found = infer_series(rng.normal(size=300))
    assert not found.tips and "branch" not in str(found) and "line" not in str(found)


def test_the_merge_tree_has_the_bars_that_gudhi_finds(rng):
    graph, heights = nx.connected_watts_strogatz_graph(200, 4, 0.1, seed=1), rng.random(200)
    tree = gudhi.SimplexTree()
    for simplex in (*([v] for v in graph), *map(list, graph.edges)):
        tree.insert(simplex, -heights[simplex].min())
    expected = sorted((-a, max(-b, heights.min())) for _, (a, b) in tree.persistence())
    owners, meetings = merge_tree(sparse.csr_array(nx.to_scipy_sparse_array(graph)), heights)
    bars = sorted((heights[peak], heights[saddle]) for peak, (saddle, _) in meetings.items())
    assert bars == expected and set(owners) == set(meetings)
    assert (heights[owners] >= heights).all()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "n_tips"), [("reprogramming_fork", 3), ("b_cell_line", 0)])
def test_measured_cells_have_their_tips(data_folder, name, n_tips):
    found = infer_topology(np.load(data_folder / "lineages" / f"{name}.npz")["points"])
    assert len(found.tips) == n_tips
