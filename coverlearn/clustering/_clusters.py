"""A graph's communities, a fine cover of them, and its elements merged into clusters."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from coverlearn import initializers
from coverlearn._base import InputError, check_integer, warn
from coverlearn.clustering._hierarchy import groups_in, merge_tree
from coverlearn.cover import FuzzyCover, one_hot
from coverlearn.graph import Diffusion, Graph, between, cut_between, louvain, unweighted
from coverlearn.initializers import cut_across

# Tuned on the cases of docs/clustering.md.
_MOST_ELEMENTS, _ELEMENTS_PER_ROOT_OF_ROWS = 40, 0.6
# About a step, so that a mass measures a border's width and little beyond it.
_SPREADING_TIME = 1.3
# A round number. Smaller shares are the tails of diffusion.
_LEAST_SHARE = 0.01
# In a flat sample chance gaps leave borders up to this much thinner than the cuts beside them. Its
# logarithm falls with the border's dimension, where a gap is ever harder to leave.
_CHANCE_RATIO_IF_FLAT = 3.0
# Keeps the ratio of two nearly empty cuts near 1.
_SLACK = 0.05


@dataclass(frozen=True, eq=False)
class Clusters:
    hierarchy: np.ndarray
    element_labels: np.ndarray
    memberships: np.ndarray
    """Rows × clusters, the largest cluster first. A row sums to 1."""

    @property
    def labels(self) -> np.ndarray:
        return self.memberships.argmax(axis=1)


def find_clusters(
    graph: Graph, n_clusters: int | None, n_cover: int | None, seed: int
) -> tuple[Clusters, FuzzyCover]:
    graph = graph._with_copies()
    links = unweighted(graph).adjacency
    communities, apart = separate_communities(graph, links, seed)
    size = _cover_size(graph, n_clusters, n_cover, len(apart))
    if len(apart) > size:
        communities, apart = np.zeros_like(communities), np.zeros((1, 1))
    # No region then lies across two communities.
    within = cut_between(graph, communities)
    regions = initializers.spectral(within, None, size, np.random.default_rng(seed))
    regions = initializers.without_tiny_clusters(within, regions, size)
    firsts, regions = np.unique(regions, return_index=True, return_inverse=True)[1:]
    own = one_hot(regions, regions.max() + 1)
    shares = Diffusion(links).after(own, _SPREADING_TIME)
    shares[shares < np.minimum(_LEAST_SHARE, shares.max(axis=1, keepdims=True))] = 0
    least_lives = apart[communities[firsts]][:, communities[firsts]]
    tree = merge_tree(shares, regions, _log_densities(graph), least_lives)
    count = min(n_clusters or 1 + int((tree[:, 2] > 1).sum()), len(tree) + 1)
    if (n_parts := 1 + np.isinf(tree[:, 2]).sum()) > count:
        warn(
            f"The graph falls into {n_parts} parts, so for n_clusters={count} the smallest were "
            "pooled, however far apart. A higher n_neighbors may join them."
        )
    groups = groups_in(tree, count)
    by_size = np.argsort(-np.bincount(groups[regions[graph.vertex_of_row]]), kind="stable")
    groups = np.argsort(by_size)[groups]
    soft = _by_cluster(shares, groups)
    if len(np.unique(soft.argmax(axis=1))) < count:
        # Spreading has drowned a small cluster, so each row gives most to its own region.
        soft = 0.49 * soft + 0.51 * _by_cluster(own, groups)
    rows = graph.vertex_of_row
    return Clusters(tree, groups, soft[rows]), FuzzyCover(shares[rows])


def _cover_size(graph: Graph, n_clusters: int | None, n_cover: int | None, n_parts: int) -> int:
    least = 1 if n_clusters is None else check_integer("n_clusters", n_clusters, 1)
    if least > graph.n_vertices:
        raise InputError(
            f"n_clusters={least} is more than the distinct rows (n_samples={graph.n_vertices})."
        )
    if n_cover is not None:
        return min(check_integer("n_cover", n_cover, least), graph.n_vertices)
    usual = min(_MOST_ELEMENTS, int(_ELEMENTS_PER_ROOT_OF_ROWS * graph.n_vertices**0.5))
    return min(max(usual, 2 * least, 2 * min(n_parts, 10 * _MOST_ELEMENTS)), graph.n_vertices)


def _log_densities(graph: Graph) -> np.ndarray:
    """Log densities per unit of length, whatever the dimension. A bare graph has none."""
    reach = graph._reach
    if reach is None or not (reach > 0).any():
        return np.zeros(graph.n_vertices)
    return -np.log(np.where(reach > 0, reach, np.median(reach[reach > 0])))


def _by_cluster(shares: np.ndarray, groups: np.ndarray) -> np.ndarray:
    sums = np.column_stack([shares[:, groups == g].sum(axis=1) for g in range(groups.max() + 1)])
    return sums / sums.sum(axis=1, keepdims=True)


def separate_communities(
    graph: Graph, links: sparse.csr_array, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's group, and for each two groups how far apart they are. That is over 1.

    Louvain finds small groups that eigenvectors miss, but it cuts shapeless data too. So two
    communities stay apart only if their border is clearly thinner than the cuts across them.
    """
    regions = louvain(links, 1.0, np.random.default_rng(seed))
    borders = between(links, regions).toarray()
    cuts = np.array([cut_across(graph, links, regions == region) for region in range(len(borders))])
    slack = _SLACK * np.median(cuts) + 1e-9
    line = np.log(_CHANCE_RATIO_IF_FLAT) / max(graph._dimension - 1, 0.1)
    group_of, alive = np.arange(len(cuts)), list(range(len(cuts)))
    while True:
        among = borders[np.ix_(alive, alive)]
        cohesions = np.sqrt(np.outer(cuts[alive], cuts[alive]))
        apart = np.where(among > 0, np.log((cohesions + slack) / (among + slack)) / line, np.inf)
        np.fill_diagonal(apart, np.inf)
        if apart.min() > 1:
            np.fill_diagonal(apart, 0)
            return np.unique(group_of, return_inverse=True)[1][regions], apart
        kept, merged = sorted(alive[i] for i in divmod(int(apart.argmin()), len(alive)))
        group_of[group_of == merged], cuts[kept] = kept, max(cuts[kept], cuts[merged])
        borders[kept] = borders[:, kept] = np.maximum(borders[kept], borders[merged])
        alive.remove(merged)
