import networkx as nx
import numpy as np
import pytest

from coverlearn.data import load_dataset
from coverlearn.graph import UmapGraph, louvain


@pytest.mark.parametrize("resolution", [0.3, 1.0, 4.0])
def test_louvain_reaches_the_modularity_of_networkx(resolution):
    adjacency = UmapGraph().build(load_dataset("digits").points[:700]).adjacency
    graph = nx.from_scipy_sparse_array(adjacency)
    groups = louvain(adjacency, resolution, np.random.default_rng(0))
    ours = [np.flatnonzero(groups == group) for group in range(groups.max() + 1)]
    theirs = nx.community.louvain_communities(graph, resolution=resolution, seed=0)
    found, expected = (
        nx.community.modularity(graph, p, "weight", resolution) for p in (ours, theirs)
    )
    assert found > expected - 0.005
