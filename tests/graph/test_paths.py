from itertools import pairwise

import numpy as np
from scipy.sparse import csgraph

from coverlearn.graph import KnnGraph, farthest_regions, walk_through


def test_regions_are_those_of_plain_farthest_point_sampling_and_walks_follow_edges():
    rng = np.random.default_rng(0)
    lengths = KnnGraph(8).build(rng.random((300, 2))).adjacency.astype(float)
    lengths.data = rng.uniform(1, 2, lengths.nnz)
    lengths = (lengths + lengths.T).tocsr()
    distances, seeds = csgraph.dijkstra(lengths), [7]
    while len(seeds) < 12:
        seeds.append(distances[seeds].min(axis=0).argmax())
    regions = farthest_regions(lengths, 12, 7)
    np.testing.assert_array_equal(regions, distances[seeds].argmin(axis=0))
    walk = walk_through(lengths.indptr, lengths.indices, regions, np.array(seeds[:4]))
    assert walk[0] == walk[-1] and set(seeds[:4]) <= set(walk)
    assert all(lengths[a, b] for a, b in pairwise(walk))
