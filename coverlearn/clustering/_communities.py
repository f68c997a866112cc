"""Communities that hold together better than they hold to one another."""

import numpy as np
from scipy import sparse

from coverlearn.graph import Graph, between, louvain
from coverlearn.initializers import smaller_half

# In a flat sample chance gaps leave borders up to this much thinner than the cuts beside them. Its
# logarithm falls with the border's dimension, where a gap is ever harder to leave.
_CHANCE_RATIO_IF_FLAT = 3.0
# Keeps the ratio of two nearly empty cuts near 1.
_SLACK = 0.05


def separate_communities(
    graph: Graph, links: sparse.csr_array, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's group, and for each two groups how far apart they are. That is over 1.

    Louvain finds small groups that eigenvectors miss, but it cuts shapeless data too. So two
    communities stay apart only if their border is clearly thinner than the cuts across them.
    """
    cells = louvain(links, 1.0, np.random.default_rng(seed))
    borders = between(links, cells).toarray()
    cuts = np.array([_cut_across(graph, links, cells == cell) for cell in range(len(borders))])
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
            return np.unique(group_of, return_inverse=True)[1][cells], apart
        kept, merged = sorted(alive[i] for i in divmod(int(apart.argmin()), len(alive)))
        group_of[group_of == merged], cuts[kept] = kept, max(cuts[kept], cuts[merged])
        borders[kept] = borders[:, kept] = np.maximum(borders[kept], borders[merged])
        alive.remove(merged)


def _cut_across(graph: Graph, links: sparse.csr_array, inside: np.ndarray) -> float:
    half = smaller_half(graph, np.flatnonzero(inside), np.ones(len(inside)))
    inside[half] = False
    return float((links[half] @ inside).sum())
