"""What inference asks of the few thousand rows that it looks at."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from coverlearn.graph import (
    Graph,
)
from coverlearn.inference._anchors import Anchors
from coverlearn.inference._denoising import Denoising
from coverlearn.inputs import Points

# Surfaces in space have small handles and limbs, and their rows are cheap.
MOST_ROWS, MOST_ROWS_IN_SPACE = 6_000, 12_000


class Rows(NamedTuple):
    """What each row of the data takes from the sample."""

    vertex: np.ndarray
    host: np.ndarray
    """The position, among the kept vertices, of the one nearest to `vertex`."""


class Sample(Protocol):
    """The part of the data that is searched. Each vertex stands for one or more rows."""

    size: int
    rows: np.ndarray
    """A row for each vertex."""
    denoising: Denoising
    anchors: Anchors

    def graph(self, vertices: np.ndarray) -> Graph: ...

    def lengths(self, vertices: np.ndarray, graph: Graph) -> sparse.csr_array: ...

    def drop_outliers(self, vertices: np.ndarray) -> Iterator[np.ndarray]: ...

    def dimension(self, vertices: np.ndarray) -> float: ...

    def points_and_neighbors(
        self, vertices: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None: ...

    def coordinates(self) -> np.ndarray: ...

    def extend_to_outliers(
        self, matrix: Points, kept: np.ndarray, angles: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]: ...

    def carry(
        self, matrix: Points, host: np.ndarray, angles: np.ndarray
    ) -> tuple[Rows, np.ndarray]: ...
