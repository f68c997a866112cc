"""Flag filtrations: Rips and lazy witness, and their edge collapse."""

from dataclasses import dataclass

import numpy as np
from gudhi.flag_filtration.edge_collapse import reduce_graph
from gudhi.sklearn import RipsPersistence
from scipy import sparse
from scipy.spatial.distance import cdist

from coverlearn.cover import DEFAULT_FIELD, Barcode
from experiments.baselines.landmarks import farthest_points, skeleton_size


@dataclass(frozen=True, eq=False)
class FlagFiltration:
    """Vertices at scale 0, edges at `scales` (never, if infinite), and every clique they form."""

    scales: np.ndarray
    max_dim: int

    def barcode(self) -> Barcode:
        ripser = RipsPersistence(
            list(range(self.max_dim + 1)),
            input_type="full distance matrix",
            homology_coeff_field=DEFAULT_FIELD,
        )
        return Barcode(ripser.fit_transform([self.scales])[0])

    def n_simplices(self) -> int:
        present = np.isfinite(self.scales)
        if present.all():
            return skeleton_size(len(present), self.max_dim + 1)
        return _count_cliques(np.triu(present, 1).astype(float), self.max_dim + 2)

    def collapsed(self) -> "FlagFiltration":
        """One round of edge collapse (Boissonnat and Pritam), which keeps the barcode."""
        pairs = np.triu_indices(len(self.scales), 1)
        kept = reduce_graph(sparse.coo_matrix((self.scales[pairs], pairs), self.scales.shape))
        scales = np.full_like(self.scales, np.inf)
        scales[kept.row, kept.col] = scales[kept.col, kept.row] = kept.data
        np.fill_diagonal(scales, 0)
        return FlagFiltration(scales, self.max_dim)


def _count_cliques(later: np.ndarray, largest: int) -> int:
    """Cliques of 1 to `largest` vertices; `later` is the adjacency above the diagonal."""
    if largest <= 3:
        counts = len(later), later.sum(), (later @ later * later).sum()
        return int(sum(counts[:largest]))
    links = (np.flatnonzero(row) for row in later)
    return sum(1 + _count_cliques(later[np.ix_(link, link)], largest - 1) for link in links)


def rips(points: np.ndarray, size: int, max_dim: int, seed: int) -> FlagFiltration:
    landmarks = farthest_points(points, size, seed)
    return FlagFiltration(cdist(landmarks, landmarks), max_dim)


def collapsed_rips(points: np.ndarray, size: int, max_dim: int, seed: int) -> FlagFiltration:
    return rips(points, size, max_dim, seed).collapsed()


def lazy_witness(points: np.ndarray, size: int, max_dim: int, seed: int, v: int) -> FlagFiltration:
    """De Silva and Carlsson's complex, with every point as a witness.

    Landmarks a and b are joined at min over x of max(d(a, x), d(b, x)) − m(x), where m(x) is the
    distance from x to its v-th nearest landmark, and 0 if v is 0.
    """
    reach = cdist(farthest_points(points, size, seed), points)
    if v:
        reach = np.maximum(reach - np.partition(reach, v - 1, axis=0)[v - 1], 0)
    scales = np.zeros((size, size))
    for a in range(1, size):
        scales[a, :a] = scales[:a, a] = np.maximum(reach[a], reach[:a]).min(axis=1)
    return FlagFiltration(scales, max_dim)
