import gudhi
import numpy as np
import oineus
import pytest
import torch
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn import InputError
from coverlearn.graph import Graph
from coverlearn.losses import h0_total_persistence


def random_graph(seed, n=60, degree=3.0):
    return Graph(sparse.random_array((n, n), density=degree / (2 * n), rng=seed))


def chain(n):
    return Graph(sparse.eye_array(n, k=1))


def total_by_gudhi(values, graph, min_persistence):
    tree = gudhi.SimplexTree()
    for vertex, value in enumerate(values):
        tree.insert([vertex], -value)
    for head, tail in zip(*graph.adjacency.nonzero(), strict=True):
        tree.insert([head, tail], -min(values[head], values[tail]))
    tree.compute_persistence(persistence_dim_max=True)
    bars = -tree.persistence_intervals_in_dimension(0)
    endless = np.isinf(bars[:, 1])
    lengths = np.r_[bars[~endless, 0] - bars[~endless, 1], np.sort(bars[endless, 0])[:-1]]
    return lengths[lengths > min_persistence].sum()


def gradient_of_square(values, graph, mode, min_persistence=0.0):
    values = torch.tensor(values, requires_grad=True)
    h0_total_persistence(values, graph, mode, min_persistence).square().backward()
    return values.grad.numpy()


@pytest.mark.parametrize("degree", [0.5, 2, 4, 12])
@pytest.mark.parametrize("levels", [None, 4, 16], ids=["no ties", "many ties", "some ties"])
@pytest.mark.parametrize("min_persistence", [0.0, 0.1, 0.25])
def test_values_equal_gudhis(degree, levels, min_persistence):
    for seed in range(6):
        graph = random_graph(seed, 120, degree)
        values = np.random.default_rng(seed).random((120, 3))
        values = values if levels is None else np.round(values * levels) / levels
        found = h0_total_persistence(torch.tensor(values), graph, min_persistence=min_persistence)
        expected = [total_by_gudhi(column, graph, min_persistence) for column in values.T]
        np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("degree", [1, 5])
def test_exact_gradient_passes_gradcheck(degree):
    values = torch.tensor(np.random.default_rng(1).random((40, 2)), requires_grad=True)
    graph = random_graph(1, 40, degree)
    assert torch.autograd.gradcheck(lambda v: h0_total_persistence(v, graph, "exact"), values)


def edges_eldest_first(values, graph):
    """The edges of a saddle tie in value. Ours merge it with its eldest component first."""

    def peak_beyond(edge):
        above = np.flatnonzero(values > values[edge].min())
        parts = csgraph.connected_components(graph.adjacency[above][:, above])[1]
        return values[above[parts == parts[np.isin(above, edge)]]].max()

    edges = np.transpose(sparse.triu(graph.adjacency).nonzero()).tolist()
    return sorted(edges, key=peak_beyond, reverse=True)


def targets_by_oineus(values, graph, min_persistence):
    """Move each bar's birth to its death; a vertex in several critical sets goes farthest."""
    simplices = [oineus.Simplex([vertex], -value) for vertex, value in enumerate(values)]
    for edge in edges_eldest_first(values, graph):
        simplices.append(oineus.Simplex(edge, -values[edge].min()))
    filtration = oineus.Filtration(simplices)
    optimizer = oineus.TopologyOptimizer(filtration)
    optimizer.reduce_all()
    targets = values.copy()
    for bar in optimizer.compute_diagram(False).in_dimension(0, as_numpy=False):
        if bar.death - bar.birth > min_persistence:
            critical_sets = optimizer.singletons([bar.birth_index], [bar.death])
            for index in critical_sets[0][1]:
                (vertex,) = filtration[index].vertices
                targets[vertex] = min(targets[vertex], -bar.death)
    return targets


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("min_persistence", [0.0, 0.1])
def test_big_step_sets_equal_oineuss(seed, min_persistence):
    graph = Graph(chain(150).adjacency + random_graph(seed, 150, 0.3).adjacency)
    rng = np.random.default_rng(seed)
    values = np.convolve(rng.random(154), np.ones(5) / 5, "valid")
    targets = targets_by_oineus(values, graph, min_persistence)
    assert (targets < values).sum() > 20
    found = gradient_of_square(values, graph, "big_step", min_persistence)
    np.testing.assert_allclose(found, 2 * (values - targets), atol=1e-12)


def test_the_modes_agree_at_the_peak_of_a_lone_bar():
    values = [1.0, 0.2, 0.4, 0.7, 0.5, 0.1]
    np.testing.assert_allclose(gradient_of_square(values, chain(6), "exact"), [0, -1, 0, 1, 0, 0])
    big_step = gradient_of_square(values, chain(6), "big_step")
    np.testing.assert_allclose(big_step, [0, 0, 0.4, 1, 0.6, 0], atol=1e-6)


def test_a_separate_component_is_pushed_to_zero():
    two_edges = sparse.block_diag([[[0, 1], [1, 0]]] * 2)
    gradient = gradient_of_square([0.9, 0.5, 0.6, 0.3], two_edges, "big_step")
    np.testing.assert_allclose(gradient, [0, 0, 1.2, 0.6], atol=1e-6)


def test_big_steps_remove_a_bump_in_far_fewer_steps():
    side = 30
    line = sparse.eye_array(side, k=1)
    grid = Graph(sparse.kronsum(line, line))
    x, y = np.indices((side, side)).reshape(2, -1)
    hills = np.exp(-((x - 7) ** 2 + (y - 7) ** 2) / 30)
    hills += 0.7 * np.exp(-((x - 22) ** 2 + (y - 22) ** 2) / 30)

    def steps(mode):
        values = hills.copy()
        for step in range(1000):
            if h0_total_persistence(torch.tensor(values), grid, min_persistence=0.1) == 0:
                return step
            values -= 0.1 * gradient_of_square(values, grid, mode, 0.1)
        return 1000

    assert 10 * steps("big_step") < steps("exact")


def test_bad_values_are_named_or_give_nan():
    with pytest.raises(InputError, match="each of the 6 vertices"):
        h0_total_persistence(torch.zeros(5), chain(6))
    assert h0_total_persistence(torch.tensor([1, np.nan, 0.5]), chain(3)).isnan()
