import numpy as np
import pytest
import torch
from scipy import sparse
from torch_geometric.nn import GCNConv

from coverlearn.cover import softened
from coverlearn.data import load_dataset
from coverlearn.graph import Graph, UmapGraph
from coverlearn.initializers import spectral
from coverlearn.losses import Anchor
from coverlearn.models import GnnModel, MatrixModel, MlpModel, Problem
from coverlearn.models._convolution import NormalisedAdjacency, SymmetricGCNConv
from coverlearn.models._memberships import training_memberships
from coverlearn.models._mlp import MiniBatches
from tests.losses.terms import paper_terms


@pytest.fixture(scope="module")
def problem():
    points = load_dataset("sphere2", n_points=400).points
    graph = UmapGraph().build(points)
    clusters = spectral(graph, points, 5, np.random.default_rng(0))
    return Problem(graph, 5, points, clusters, paper_terms(10.0), torch.optim.Adam)


@pytest.mark.parametrize(("n", "k"), [(1, 1), (3, 5), (600, 16), (1100, 19), (50, 52)])
@pytest.mark.parametrize("spread", [1, 60])
def test_the_membership_kernel_equals_the_plain_form(n, k, spread):
    values, upstream = np.random.default_rng(0).normal(size=(2, n, k)).astype(np.float32)
    results = []
    for dtype in (torch.float32, torch.float64):
        logits = torch.tensor(values * spread, dtype=dtype, requires_grad=True)
        memberships, peaks = training_memberships(logits)
        memberships.backward(torch.tensor(upstream, dtype=dtype))
        results.append((memberships.detach(), peaks, logits.grad))
    for found, expected in zip(*results, strict=True):
        np.testing.assert_allclose(found, expected, atol=3e-5)


def test_the_convolution_equals_torch_geometrics():
    graph = Graph(sparse.random_array((30, 30), density=0.1, rng=0))
    edges = graph.adjacency.tocoo()
    ours, theirs = SymmetricGCNConv(4, 3), GCNConv(4, 3)
    theirs.load_state_dict(ours.state_dict())
    features = torch.rand(30, 4, generator=torch.Generator().manual_seed(0), requires_grad=True)
    found = ours(features, NormalisedAdjacency(graph)())
    expected = theirs(
        features, torch.tensor(np.array(edges.coords)).long(), torch.tensor(edges.data)
    )
    torch.testing.assert_close(found, expected)
    gradients = [torch.autograd.grad(out.square().sum(), features) for out in (found, expected)]
    torch.testing.assert_close(*gradients)


@pytest.mark.parametrize("model", [MatrixModel, MlpModel, GnnModel])
def test_every_model_starts_at_the_clustering(problem, model):
    torch.manual_seed(0)
    module = model(problem)
    module.fit_start()
    assert (module.memberships().argmax(axis=1) == problem.clusters).mean() > 0.9


@pytest.mark.parametrize("model", [MlpModel, GnnModel])
def test_a_network_starts_at_the_softened_clustering_and_stays_above_its_floor(problem, model):
    torch.manual_seed(0)
    module = model(problem, depth=3.0)
    module.fit_start()
    logs = np.log(module.memberships())
    assert logs.min() >= -3.0
    assert np.abs(logs - softened(problem.graph, problem.clusters, 5, 3.0)).mean() < 0.15


def test_the_anchor_vanishes_at_the_softened_start_alone(problem):
    term = Anchor()
    term._begin(problem.graph, problem.clusters, 5)
    logs = torch.from_numpy(softened(problem.graph, problem.clusters, 5))
    values = [term(training_memberships(each)[0], problem.graph) for each in (logs, 2 * logs)]
    assert values[0] < 1e-8 and values[1] > 1


@pytest.mark.parametrize("name", ["measure", "geometry", "topology", "regularity"])
def test_tiny_batches_average_to_the_full_gradient(name):
    torch.manual_seed(0)
    graph = Graph(np.eye(8, k=1) * np.arange(8))
    logits = torch.randn(8, 3, requires_grad=True)
    terms = torch.nn.ModuleDict({name: paper_terms(1.0)[name]})
    memberships = training_memberships(logits)[0]
    loss = terms[name](memberships, graph)
    (expected,) = torch.autograd.grad(loss, logits, retain_graph=True)
    batches = MiniBatches(graph, 4)
    batches.linearise(terms, memberships, {name: loss})
    estimates = [sum(batches.estimates(terms, logits.__getitem__, (s, 0))) for s in range(3000)]
    (found,) = torch.autograd.grad(torch.stack(estimates).mean(), logits)
    assert (found - expected).norm() < 0.07 * expected.norm()
