import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from coverlearn import InputError
from coverlearn.graph import Graph
from coverlearn.losses import Geometry, LossTerm, Measure, Regularity, Topology, register_loss
from tests.losses.terms import paper_terms


def problem(n, k, seed=0):
    graph = Graph(sparse.random_array((n, n), density=min(5 / n, 1), rng=seed))
    # Rounded, so that some edges have no difference and |x| is met at its corner.
    return graph, np.random.default_rng(seed).random((n, k)).round(1)


def test_terms_follow_their_formulas():
    graph, g = problem(30, 4)
    weights = np.triu(graph.adjacency.toarray())[:, :, None]
    change, total = np.abs(g[:, None] - g[None]), weights.sum()
    formulas = {
        Measure: (g.sum(axis=0) ** 2).sum() / (4 * 30**2),
        Geometry: ((weights * change).sum(axis=(0, 1)) ** 2).sum() / (4 * total**2),
        Regularity: (weights * change**2).sum() / (4 * total),
    }
    for term, expected in formulas.items():
        assert term()(torch.tensor(g), graph).item() == pytest.approx(expected, rel=1e-5)
    two_peaks = torch.tensor([[1.0, 1], [0.25, 1], [0.75, 1]])
    assert Topology()(two_peaks, Graph(np.eye(3, k=1))).item() == pytest.approx(0.5**2 / 6)


@pytest.mark.parametrize("term", [Measure, Geometry, Regularity])
@pytest.mark.parametrize(("n", "k"), [(2, 1), (40, 5), (513, 16), (1300, 19), (100, 52)])
def test_kernels_equal_the_plain_forms(term, n, k):
    """Double precision takes the plain PyTorch path, as other devices do."""
    graph, values = problem(n, k)
    results = []
    for dtype in (torch.float32, torch.float64):
        memberships = torch.tensor(values, dtype=dtype, requires_grad=True)
        loss = 3 * term()(memberships, graph)
        loss.backward()
        results.append((loss.item(), memberships.grad.numpy()))
    (value, gradient), (plain_value, plain_gradient) = results
    assert value == pytest.approx(plain_value, rel=1e-5)
    np.testing.assert_allclose(gradient, plain_gradient, atol=1e-5 * np.abs(plain_gradient).max())


@pytest.mark.parametrize("term", [Measure, Geometry, Regularity])
def test_plain_forms_stay_on_their_device(term):
    graph, values = problem(20, 3)
    assert term()(torch.tensor(values, device="meta"), graph).device.type == "meta"


@given(st.integers(0, 999), st.integers(2, 50), st.integers(1, 20))
def test_geometry_is_at_most_regularity(seed, n, k):
    graph, values = problem(n, k, seed)
    memberships = torch.tensor(values, dtype=torch.float32)
    assert Geometry()(memberships, graph) <= Regularity()(memberships, graph) * (1 + 1e-5)


def test_changes_apply_to_the_papers_weights():
    terms = paper_terms(3.0, {"measure": 2, "topology": {"gradient": "exact"}})
    assert [terms[name].weight for name in ("measure", "geometry", "topology")] == [2, 3, 1]
    assert terms["topology"].gradient == "exact"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"topolgy": 1}, "one of .*topology.* not 'topolgy'"),
        ({"measure": -1}, "loss.measure: weight"),
        ({"topology": {"gradiant": "exact"}}, "loss.topology: .*gradiant"),
        ({"measure": 0, "topology": 0}, "Every loss term has weight 0"),
    ],
)
def test_bad_changes_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        paper_terms(0.0, changes)


def test_a_name_cannot_be_taken_twice():
    with pytest.raises(InputError, match="taken by Measure"):
        register_loss("measure")(type("Other", (LossTerm,), {}))
