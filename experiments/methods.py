"""The rows of Tables 1 and 2. To add a method, add an entry to `METHODS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

import coverlearn
from coverlearn.cover import Barcode, FuzzyCover
from experiments.baselines import flag, morse, trees
from experiments.baselines.landmarks import skeleton_size


class Filtration(Protocol):
    def barcode(self) -> Barcode:
        """The bars in degrees 0 to `max_dim`."""

    def n_simplices(self) -> int:
        """The simplices that the barcode needs: those up to dimension `max_dim` + 1."""


@dataclass(frozen=True)
class Method:
    title: str
    build: Callable[[np.ndarray, int, int, int], Filtration]
    """Takes the points, the number of vertices, `max_dim` and a seed."""
    is_learned: bool = False
    reduces: str | None = None
    """The method whose barcode this one keeps, and whose search it therefore shares."""


@dataclass(frozen=True)
class CoverFiltration:
    cover: FuzzyCover
    max_dim: int

    def barcode(self) -> Barcode:
        return self.cover.barcode(self.max_dim, floor=0.0)

    def n_simplices(self) -> int:
        return skeleton_size(self.cover.n_cover, self.max_dim + 1)


def learned(title: str, **options: Any) -> Method:
    """ShapeDiscover with these constructor arguments."""

    def build(points: np.ndarray, size: int, max_dim: int, seed: int) -> Filtration:
        model = coverlearn.ShapeDiscover(n_cover=size, random_state=seed, **options)
        return CoverFiltration(model.fit(points).cover_, max_dim)

    return Method(title, build, is_learned=True)


METHODS = {
    "shapediscover": learned("ShapeDiscover"),
    "witness1": Method("Witness, v = 1", partial(flag.lazy_witness, v=1)),
    "witness2": Method("Witness, v = 2", partial(flag.lazy_witness, v=2)),
    "witness0": Method("Witness, v = 0", partial(flag.lazy_witness, v=0)),
    "alpha": Method("Alpha, by squared radius", partial(trees.alpha, squared=True)),
    "alpha_radius": Method("Alpha, by radius", partial(trees.alpha, squared=False)),
    "rips": Method("Rips", flag.rips),
    "collapse": Method("Rips, edge collapse", flag.collapsed_rips, reduces="rips"),
    "morse": Method("Rips, Morse reduction", morse.morse_rips, reduces="rips"),
    "sparse_0.5": Method("Sparse Rips, ε = 0.5", partial(trees.sparse_rips, epsilon=0.5)),
    "sparse_0.9": Method("Sparse Rips, ε = 0.9", partial(trees.sparse_rips, epsilon=0.9)),
}
