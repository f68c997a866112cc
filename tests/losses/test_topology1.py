import itertools

import gudhi
import networkx as nx
import numpy as np
import pytest
import torch
from sklearn.neighbors import kneighbors_graph

from coverlearn import InputError
from coverlearn.graph import Graph
from coverlearn.losses import Topology1, _topology1
from tests.losses.terms import paper_terms


def random_case(seed, n=60, k=4):
    rng = np.random.default_rng(seed)
    graph = Graph(kneighbors_graph(rng.random((n, 2 + seed % 3)), 2 + seed % 6))
    return rng.random((n, k)), graph


def total_by_gudhi(values, graph, degree, floor, min_persistence):
    tree = gudhi.SimplexTree()
    for simplex in [*zip(range(len(values))), *zip(*graph.adjacency.nonzero(), strict=True)]:
        tree.insert(simplex, -values[list(simplex)].min())
    tree.expansion(2)
    tree.compute_persistence(11, persistence_dim_max=True)
    bars = np.maximum(-tree.persistence_intervals_in_dimension(degree).reshape(-1, 2), floor)
    lengths = np.sort(bars[:, 0] - bars[:, 1])[: -1 if degree == 0 else None]
    return lengths[lengths > min_persistence].sum()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("settings", [(0, 0), (0.2, 0.1)])
def test_the_value_agrees_with_gudhi(seed, settings, monkeypatch):
    monkeypatch.setattr(_topology1, "_VALUES_AT_ONCE", 200)
    values, graph = random_case(seed)
    if seed % 2:
        values = np.round(values * 4) / 4
    totals = [total_by_gudhi(column, graph, 1, *settings) for column in values.T]
    for first, second in itertools.combinations(values.T, 2):
        totals.append(total_by_gudhi(np.minimum(first, second), graph, 0, *settings))
    term = Topology1(floor=settings[0], min_persistence=settings[1])
    expected = np.square(totals).sum() / values.size
    assert expected > 0
    assert term(torch.tensor(values), graph).item() == pytest.approx(expected)


@pytest.mark.parametrize(("seed", "floor"), [(0, 0), (4, 0), (5, 0.2)])
def test_the_exact_gradient_passes_gradcheck(seed, floor):
    values, graph = random_case(seed, n=30, k=3)
    term = Topology1(gradient="exact", floor=floor, min_persistence=0)
    assert torch.autograd.gradcheck(lambda g: term(g, graph), torch.tensor(values).requires_grad_())


def slopes(values, graph, **settings):
    memberships = torch.tensor(values, requires_grad=True)
    Topology1(floor=0, **settings)(memberships, graph).backward()
    return memberships.grad.numpy() * values.size / 2


def test_a_big_step_cuts_a_band_right_across():
    band = Graph(nx.adjacency_matrix(nx.circulant_graph(40, [1, 2, 3])))
    values = np.random.default_rng(0).uniform(0.5, 1, (40, 1))
    exact, big = slopes(values, band, gradient="exact"), slopes(values, band)
    assert np.count_nonzero(exact) == 1 and big[exact > 0] == pytest.approx(exact[exact > 0])
    assert total_by_gudhi((values - exact)[:, 0], band, 1, 0, 1e-9) > 0
    assert total_by_gudhi((values - big)[:, 0], band, 1, 0, 1e-9) == 0


def test_a_big_step_lowers_the_weaker_meeting_of_two_arcs():
    ring = Graph(nx.adjacency_matrix(nx.cycle_graph(8)))
    values = np.array([[1, 1, 1, 1, 1, 0, 0, 0.9], [0, 0, 0, 0.6, 0.5, 1, 1, 1]]).T
    expected = np.zeros((8, 2))
    expected[3:5, 1] = 0.6, 0.5
    assert slopes(values, ring) == pytest.approx(expected)


def test_empty_elements_single_precision_and_nan():
    values, graph = random_case(3)
    values[:, 1] = 0
    single = Topology1()(torch.tensor(values, dtype=torch.float32), graph)
    assert single.dtype == torch.float32
    assert single.item() == pytest.approx(Topology1()(torch.tensor(values), graph).item(), rel=1e-4)
    values[0, 0] = np.nan
    assert Topology1()(torch.tensor(values), graph).isnan()


def test_it_is_off_until_asked_for_by_name():
    assert not any(isinstance(x, Topology1) and x.weight for x in paper_terms(10).values())
    assert isinstance(paper_terms(10, {"topology1": 2})["topology1"], Topology1)
    with pytest.raises(InputError, match="floor"):
        paper_terms(10, {"topology1": {"floor": 1}})
