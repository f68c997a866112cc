"""A fuzzy cover: how far each point belongs to each element."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from coverlearn._base import (
    InputError,
    PathLike,
    as_html,
    check_field,
    check_integer,
    check_number,
    check_threshold,
    load_arrays,
    save_arrays,
)
from coverlearn.cover._pyg import nerve_data
from coverlearn.cover._spreading import spread
from coverlearn.cover.nerve import (
    DEFAULT_FIELD,
    MAX_SIMPLICES,
    Barcode,
    Floor,
    Nerve,
    bounded_barcode,
    build_nerve,
)
from coverlearn.graph import Graph
from coverlearn.inputs import in_row_order

if TYPE_CHECKING:
    from torch_geometric.data import Data

FORMAT_VERSION = 1
# Below this, spread shares are the series' rounding, and would join elements that never met.
_LEAST_SHARE = 1e-5
# A rough line, past which most pairs are empty and a sparse product is quicker.
_MOST_ELEMENTS_DENSE = 128
# With fewer copies there is little memory to save.
_ROWS_A_VERTEX = 4


class _Copies(NamedTuple):
    memberships: np.ndarray
    of_row: np.ndarray
    counts: np.ndarray


class FuzzyCover:
    """A fuzzy cover: the memberships of n rows in k elements, with 1 as each row's largest.

    At a threshold, element i is the set of rows whose membership in it is above the threshold. An
    element's id is its column in every output, whether or not it is empty.

    Args:
        memberships: An n × k matrix, not negative and without a zero row. Each row is divided by
            its maximum.
        row_ids: A name for each row.

    Example:
        >>> FuzzyCover([[1, 1, 0], [0, 1, 1], [1, 0, 1]]).betti(0.5)
        [1, 1, 0]
    """

    _copies: _Copies | None = None
    _borders: np.ndarray | None = None
    """The graph's weight between each two elements, where the cover comes from a fit."""

    def __init__(self, memberships: ArrayLike, row_ids: ArrayLike | None = None) -> None:
        self.memberships = _normalised(memberships)
        self._set_ids(row_ids)

    @classmethod
    def _of_vertices(cls, memberships: np.ndarray, vertex_of_row: np.ndarray) -> "FuzzyCover":
        """A cover in which each row copies a vertex. Many copies are spelled out only on demand."""
        if len(vertex_of_row) < _ROWS_A_VERTEX * len(memberships):
            return cls(memberships[vertex_of_row])
        counts = np.bincount(vertex_of_row, minlength=len(memberships))
        of_row = (np.cumsum(counts > 0, dtype=np.int32) - 1)[vertex_of_row]
        cover = cls.__new__(cls)
        cover._copies = _Copies(_normalised(memberships[counts > 0]), of_row, counts[counts > 0])
        cover.row_ids = None
        return cover

    def _with_ids(self, row_ids: ArrayLike | None) -> "FuzzyCover":
        named = copy(self)
        named._set_ids(row_ids)
        return named

    def _set_ids(self, row_ids: ArrayLike | None) -> None:
        self.row_ids = None if row_ids is None else np.asarray(row_ids).astype(str)
        if self.row_ids is not None and self.row_ids.shape != (self.n_points,):
            raise InputError(f"There are {self.row_ids.size} row ids for {self.n_points} rows.")

    @cached_property
    def memberships(self) -> np.ndarray:
        """The memberships: rows × elements, from 0 to 1."""
        return self._rows(slice(None))

    def _rows(self, rows: np.ndarray | slice) -> np.ndarray:
        """The memberships of some rows."""
        return self._distinct[self._distinct_of(rows)]

    def _distinct_of(self, rows: np.ndarray | slice) -> np.ndarray | slice:
        return rows if self._copies is None else self._copies.of_row[rows]

    @property
    def _distinct(self) -> np.ndarray:
        """The memberships without known copies, which add nothing to the nerve."""
        return self.memberships if self._copies is None else self._copies.memberships

    @property
    def n_points(self) -> int:
        return len(self.memberships if self._copies is None else self._copies.of_row)

    @property
    def n_cover(self) -> int:
        return int(self._distinct.shape[1])

    @property
    def labels(self) -> np.ndarray:
        """Each point's strongest element."""
        return self._distinct.argmax(axis=1)[self._distinct_of(slice(None))]

    def __repr__(self) -> str:
        return f"FuzzyCover(n_points={self.n_points}, n_cover={self.n_cover})"

    def _repr_html_(self) -> str:
        return as_html("cover", self, 0.5)

    def members(self, element: int, threshold: float = 0.5) -> np.ndarray:
        """The positions of the rows in an element.

        Args:
            element: The element's id, from 0.
            threshold: A row is in an element if its membership is above this, from 0 to below 1.
        """
        if check_integer("element", element, 0) >= self.n_cover:
            raise InputError(f"There is no element {element}: ids end at {self.n_cover - 1}.")
        is_inside = self._distinct[:, element] > check_threshold(threshold)
        return np.flatnonzero(is_inside[self._distinct_of(slice(None))])

    def sizes(self, threshold: float = 0.5) -> np.ndarray:
        """The number of rows in each element.

        Args:
            threshold: A row is in an element if its membership is above this, from 0 to below 1.
        """
        is_inside = self._distinct > check_threshold(threshold)
        return is_inside.sum(axis=0) if self._copies is None else self._copies.counts @ is_inside

    def overlaps(self, threshold: float = 0.5) -> np.ndarray:
        """A k × k matrix of the number of rows in both elements; sizes are on the diagonal.

        Args:
            threshold: A row is in an element if its membership is above this, from 0 to below 1.
        """
        is_inside = self._distinct > check_threshold(threshold)
        if self._copies is not None:
            return ((is_inside.T * self._copies.counts.astype(float)) @ is_inside).astype(np.int64)
        if self.n_cover > _MOST_ELEMENTS_DENSE:
            inside = sparse.csr_array(is_inside, dtype=np.int64)
            return (inside.T @ inside).toarray()
        # A block's counts are exact in single precision.
        n_blocks = self.n_points // 10_000 + 1
        blocks = (b.astype(np.float32) for b in np.array_split(is_inside, n_blocks))
        return np.sum([(block.T @ block).astype(np.int64) for block in blocks], axis=0)

    def connectivities(self, threshold: float = 0.5) -> np.ndarray:
        """A k × k matrix: each overlap over the geometric mean of the two elements' sizes.

        Args:
            threshold: A row is in an element if its membership is above this, from 0 to below 1.
        """
        return connectivity(self.overlaps(threshold))

    def nerve(
        self,
        max_dim: int = 2,
        *,
        floor: Floor = "auto",
        max_simplices: int = MAX_SIMPLICES,
        filtration: str = "max",
    ) -> Nerve:
        """The filtered nerve, as a `Nerve`.

        Each row has a least membership among a simplex's elements. The simplex's value is the "max"
        of those, as in Scoccola, Lim and Harrington (2025), or their sum, its "mass", which no one
        row decides.

        Args:
            max_dim: The highest dimension of a simplex.
            floor: Simplices with no higher value are left out. "auto" keeps all that are
                affordable, and warns of a cut.
            max_simplices: The most simplices that the nerve may have.
            filtration: "max" or "mass": how a simplex gets its value from the rows.
        """
        # Single precision would lose the small terms of a long sum.
        memberships = self.memberships.astype(float) if filtration == "mass" else self._distinct
        return build_nerve(memberships, max_dim, floor, max_simplices, filtration)

    def barcode(
        self,
        max_dim: int = 2,
        *,
        field: int = DEFAULT_FIELD,
        floor: Floor = "auto",
        max_simplices: int = MAX_SIMPLICES,
        filtration: str = "max",
    ) -> Barcode:
        """The nerve's barcode over Z/`field` in degrees 0 to `max_dim`, on the -log scale.

        With ``floor="auto"`` it is also cut, with a warning, where it would take minutes.

        Args:
            max_dim: The highest degree of homology: 1 for loops, 2 for voids.
            field: The prime p of the coefficients Z/p.
            floor: Simplices with no higher value are left out. "auto" keeps all that are
                affordable, and warns of a cut.
            max_simplices: The most simplices that the nerve may have.
            filtration: "max" or "mass": how a simplex gets its value from the rows.
        """
        check_field(field)
        top = check_integer("max_dim", max_dim, 0) + 1
        nerve = self.nerve(top, floor=floor, max_simplices=max_simplices, filtration=filtration)
        return bounded_barcode(nerve, field) if floor == "auto" else nerve.barcode(field)

    def betti(
        self,
        threshold: float = 0.5,
        max_dim: int = 2,
        *,
        field: int = DEFAULT_FIELD,
        max_simplices: int = MAX_SIMPLICES,
    ) -> list[int]:
        """The Betti numbers of the nerve at a threshold, in degrees 0 to `max_dim`.

        Args:
            threshold: A row is in an element if its membership is above this, from 0 to below 1.
            max_dim: The highest degree of homology: 1 for loops, 2 for voids.
            field: The prime p of the coefficients Z/p.
            max_simplices: The most simplices that the nerve may have.
        """
        floor = check_threshold(threshold)
        top = check_integer("max_dim", max_dim, 0) + 1
        nerve = self.nerve(top, floor=floor, max_simplices=max_simplices)
        # All at once, so that the holes of higher thresholds cost nothing.
        flat = replace(nerve, values=tuple(map(np.ones_like, nerve.values)))
        return [int(np.isinf(degree[:, 1]).sum()) for degree in flat.barcode(field)]

    def spread(self, graph: Any, overlap: float = 0.5) -> "FuzzyCover":
        """A cover whose elements have diffused over the graph until they overlap by a set share.

        Args:
            graph: A `Graph`, or an adjacency matrix over the rows.
            overlap: The share of their strongest membership that rows lose on average, counted down
                to where each component is wholly mixed. A cover that overlaps as much already stays
                as it is.
        """
        overlap = check_number("overlap", overlap, 0.0, below=1.0)
        graph = graph if isinstance(graph, Graph) else Graph(graph)
        if len(graph.vertex_of_row) != self.n_points:
            raise InputError(
                f"The graph has {len(graph.vertex_of_row)} rows and the cover has {self.n_points}."
            )
        shares = spread(
            self.memberships[graph.row_of_vertex], graph.adjacency, graph.components, overlap
        )
        shares[shares < _LEAST_SHARE] = 0
        return FuzzyCover(shares[graph.vertex_of_row], self.row_ids)

    def to_pyg(
        self, columns: Any = None, threshold: float = 0.5, triangles: bool = False
    ) -> "Data":
        """The nerve at a threshold as a torch-geometric graph, with a node a non-empty element.

        `x` holds each element's share of the rows, then its means of `columns`, weighted by
        membership; `element` holds its id. `edge_weight` is an edge's mass over the number of rows.
        With `triangles` there are also `face` (3 × t) and `triangle_weight`. Memberships no higher
        than the threshold count as 0.

        Args:
            columns: Rows × features, to average in each element.
            threshold: A row is in an element if its membership is above this, from 0 to below 1.
            triangles: Whether to add the nerve's triangles.
        """
        return nerve_data(
            self.memberships, in_row_order(columns, self.row_ids), threshold, triangles
        )

    def save(self, path: PathLike) -> None:
        """Write an .npz file with `memberships`, `format_version` and any `row_ids`.

        Args:
            path: The file.
        """
        ids = {} if self.row_ids is None else {"row_ids": self.row_ids}
        save_arrays(path, FORMAT_VERSION, {"memberships": self.memberships, **ids})

    @classmethod
    def load(cls, path: PathLike) -> "FuzzyCover":
        """Read the cover that `save` wrote.

        Args:
            path: The file.
        """
        arrays = load_arrays(path, FORMAT_VERSION, "cover", required=["memberships"])
        return cls(arrays["memberships"], arrays.get("row_ids"))


def connectivity(overlaps: np.ndarray) -> np.ndarray:
    roots = np.sqrt(np.maximum(overlaps.diagonal(), 1))
    return (overlaps - np.diag(overlaps.diagonal())) / np.outer(roots, roots)


def require_cover(cover: Any) -> FuzzyCover:
    if not isinstance(cover, FuzzyCover):
        raise InputError(f"cover must be a FuzzyCover, not a {type(cover).__name__}.")
    return cover


def _normalised(memberships: ArrayLike) -> np.ndarray:
    matrix = np.asarray(memberships)
    if matrix.ndim != 2 or matrix.size == 0 or matrix.dtype.kind not in "biuf":
        raise InputError(
            "memberships must be a matrix of numbers with a row a point and a column an element, "
            f"not of shape {matrix.shape} and type {matrix.dtype}."
        )
    matrix = np.ascontiguousarray(matrix, np.float32 if matrix.dtype == np.float32 else np.float64)
    is_valid = np.isfinite(matrix) & (matrix >= 0)
    if not is_valid.all():
        row, column = np.argwhere(~is_valid)[0]
        raise InputError(
            f"memberships must be finite and not negative, but row {row}, column {column} is "
            f"{matrix[row, column]}."
        )
    largest = matrix.max(axis=1, keepdims=True)
    if not largest.all():
        raise InputError(f"Row {largest.argmin()} is in no element: all its memberships are 0.")
    return matrix / largest
