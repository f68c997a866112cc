"""From whatever a user passes to a matrix that the later stages can trust."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from coverlearn._base import InputError, warn
from coverlearn.inputs._columns import looks_like_counts, place_columns
from coverlearn.inputs._doubts import (
    RAW_COUNTS,
    InputDoubt,
    doubts_about_angles,
    doubts_about_fill_values,
    doubts_about_orientation,
    doubts_about_roles,
    doubts_about_units,
)
from coverlearn.inputs._matching import column_names, square_order
from coverlearn.inputs._pairwise import doubt_weights, square_distances, without_infinities

Points: TypeAlias = np.ndarray | sparse.csr_array

ADJACENCY = "adjacency"
"""In a metric's place: the matrix holds a graph's weights."""
# These go by the columns' lengths alone, so that units and angles matter.
_BY_LENGTH = (
    "euclidean",
    "sqeuclidean",
    "l2",
    "minkowski",
    "manhattan",
    "cityblock",
    "l1",
    "chebyshev",
)
_READ_TABLE = "coverlearn.data.read_table"


@dataclass(frozen=True, eq=False)
class Input:
    matrix: Points
    """Finite, float32 or float64, and suited to the metric."""
    is_graph: bool
    row_ids: Any = None
    column_names: Sequence[str] | None = None
    doubts: Sequence[str] = ()
    """What is doubtful about the reading. An answer about this input is not confident."""


def check_input(value: Any, metric: str = "euclidean") -> Input:
    """Recognise an array, table, tensor or graph. A graph object overrules `metric`."""
    if ready := ready_graph(value):
        (value, row_ids), metric = ready, ADJACENCY
    else:
        row_ids = value.index if hasattr(value, "iloc") else None
    if hasattr(value, "iloc") and (order := place_columns(column_names(value), metric)):
        value = value.iloc[:, order]
    matrix = without_infinities(as_matrix(value)) if metric == "precomputed" else as_matrix(value)
    return Input(_checked(matrix, metric), metric == ADJACENCY, row_ids, column_names(value))


def check_whole_input(value: Any, metric: str, is_from_a_file: bool = False) -> Input:
    """`check_input` for data to fit, whose distances may also be a triangle or a vector.

    It warns as a file's reader does, unless that has spoken already.
    """
    if hasattr(value, "_as_input"):  # A Dataset, whose class lies in a later layer.
        return value._as_input(metric)
    if ready_graph(value):
        return check_input(value, metric)
    if (
        metric in ("precomputed", ADJACENCY)
        and hasattr(value, "columns")
        and hasattr(value, "iloc")
    ):
        order = square_order(as_matrix(value), value.index, value.columns)
        value = value if order is None else value.iloc[:, order]
    if metric == "precomputed":
        row_ids, matrix = getattr(value, "index", None), from_tensor(value)
        is_vector = not sparse.issparse(matrix) and np.ndim(matrix) == 1
        matrix = square_distances(
            as_matrix(np.asanyarray(matrix)[None] if is_vector else matrix), warn
        )
        has_ids = hasattr(value, "iloc") and len(value) == matrix.shape[0]
        row_ids = row_ids if has_ids else None
        return Input(_checked(matrix, metric), False, row_ids, column_names(value))
    given = check_input(value, metric)
    if metric == ADJACENCY:
        doubt_weights(given.matrix)
    elif not is_from_a_file:
        doubts = list(_doubts_about(given, metric))
        for doubt in doubts:
            warn(f"{doubt.sentence} {_READ_TABLE} reads a DataFrame with a file's options.")
        return replace(given, doubts=tuple(doubt.cause for doubt in doubts if doubt.cause))
    return given


def _doubts_about(given: Input, metric: str) -> Iterator[InputDoubt]:
    matrix, names = given.matrix, given.column_names
    id_name = str(getattr(given.row_ids, "name", ""))
    yield from doubts_about_orientation(names, given.row_ids, id_name, "transpose the table")
    wrong = [
        *doubts_about_fill_values(matrix, names),
        *doubts_about_roles(matrix, names, "drop it, as exclude does for a file"),
    ]
    yield from wrong
    if metric in _BY_LENGTH:
        yield from doubts_about_angles(matrix, names)
        yield from () if wrong else doubts_about_units(matrix, names)
    if metric == "euclidean" and looks_like_counts(matrix):
        yield InputDoubt(
            "These look like raw counts, whose distances are mostly those of the rows' totals. "
            "Scale and log them first, as normalize_counts does for a file.",
            RAW_COUNTS,
        )


def check_sparse(matrix: Any) -> Any:
    """Check a sparse matrix's indices, since SciPy's kernels crash on a wrong one."""
    try:
        if hasattr(matrix, "check_format"):
            matrix.check_format()
        elif matrix.format == "coo":
            sparse.coo_array((matrix.data, matrix.coords), matrix.shape)
    except ValueError as error:
        raise InputError(f"The sparse matrix is damaged: {error}.") from error
    return matrix


class _NotNumbersError(InputError, TypeError):
    """Bad input that is also the TypeError which scikit-learn expects of an entry of text."""


def as_matrix(value: Any) -> Points:
    """An array or CSR matrix of numbers, whose values are not looked at."""
    value = from_tensor(coordinates_in(value))
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        value = np.ma.filled(value.astype(float), np.nan)
    if hasattr(value, "select_dtypes") and len(
        text := value.select_dtypes(exclude=["number", "bool"]).columns
    ):
        raise InputError(
            f"Column {text[0]!r} is not numeric. Pass {_READ_TABLE}(table), which sets it aside, "
            "or takes it as categories if features names it."
        )
    if sparse.issparse(value) or isinstance(value, np.ndarray):
        is_sparse = sparse.issparse(value)
        value = sparse.csr_array(check_sparse(value)) if is_sparse else np.asarray(value)
        if value.ndim == 2 and value.dtype.kind in "biuf":
            return value
    from sklearn.utils import check_array

    try:
        matrix = check_array(value, accept_sparse="csr", ensure_all_finite=False)
    except (ValueError, TypeError) as error:
        kind = InputError if isinstance(error, ValueError) else _NotNumbersError
        raise kind(f"The data must be a matrix of numbers with a row a point. {error}") from error
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"The data must be a matrix of numbers, not of type {matrix.dtype}.")
    return sparse.csr_array(matrix) if sparse.issparse(matrix) else matrix


def _checked(matrix: Any, metric: str) -> Points:
    if 0 in matrix.shape:
        lacking = "feature" if matrix.shape[0] else "sample"
        raise InputError(
            f"The data has 0 {lacking}(s) (shape={matrix.shape}) while a minimum of 1 is required."
        )
    matrix = matrix.astype(
        np.float32 if np.can_cast(matrix.dtype, "f4") else np.float64, copy=False
    )
    if sparse.issparse(matrix):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.indices, matrix.indptr = sparse.safely_cast_index_arrays(matrix, np.int32)
    entries = matrix.data if sparse.issparse(matrix) else matrix
    advice = f"Remove or fill in missing and infinite values. {_READ_TABLE} has impute for gaps."
    _refuse_any(matrix, ~np.isfinite(entries), advice)
    if metric == ADJACENCY:
        _refuse_any(matrix, entries < 0, "Negative values in data: weights are at least 0.")
        matrix = sparse.csr_array(matrix)
    if metric == "precomputed":
        _refuse_any(matrix, entries < 0, "Negative values in data: distances are at least 0.")
    elif sparse.issparse(matrix):
        matrix.eliminate_zeros()
    if metric in ("cosine", "correlation"):
        _refuse_rows_without_direction(matrix, metric)
    if metric.startswith("haversine"):
        _check_places(matrix, in_degrees=metric != "haversine")
    return matrix


def _check_places(matrix: Any, in_degrees: bool) -> None:
    if matrix.shape[1] != 2 or sparse.issparse(matrix):
        raise InputError("The haversine metric needs two columns: latitude, then longitude.")
    latitude, longitude = np.abs(matrix).max(axis=0) / (1 + 1e-4)
    if not in_degrees and (latitude > np.pi / 2 or longitude > 2 * np.pi):
        raise InputError(
            f"metric=haversine needs radians, latitude first, and {np.abs(matrix).max():g} "
            "looks like degrees. For degrees, set the metric to haversine_degrees."
        )
    if latitude > 90 or longitude > 360:
        raise InputError(
            "A latitude is over 90 degrees, or a longitude over 360. Latitude is first."
        )


def _refuse_any(matrix: Any, is_bad: np.ndarray, advice: str) -> None:
    if not is_bad.any():
        return
    first = int(is_bad.argmax())
    if sparse.issparse(matrix):
        row, column = np.searchsorted(matrix.indptr, first, "right") - 1, matrix.indices[first]
    else:
        row, column = divmod(first, matrix.shape[1])
    value = "NaN" if np.isnan(matrix[row, column]) else f"{matrix[row, column]:g}"
    raise InputError(f"The data has {value} in row {row}, column {column} (from 0). {advice}")


def _refuse_rows_without_direction(matrix: Any, metric: str) -> None:
    highest, lowest = matrix.max(axis=1), matrix.min(axis=1)
    if sparse.issparse(matrix):
        highest, lowest = highest.toarray(), lowest.toarray()
    is_flat = (highest == lowest) & ((highest == 0) | (metric == "correlation"))
    if is_flat.any():
        kind = "all zero" if metric == "cosine" else "constant"
        raise InputError(
            f"Row {is_flat.argmax()} (from 0) is {kind}, so it has no {metric} distance to the "
            "others. Remove it or choose another metric."
        )


def _is_instance(value: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def from_tensor(value: Any) -> Any:
    """A tensor as an array or a scipy matrix; anything else as it is."""
    if not _is_instance(value, "torch", "Tensor"):
        return value
    torch = sys.modules["torch"]
    tensor = value.detach().cpu()
    if tensor.dtype in (torch.float16, torch.bfloat16):
        tensor = tensor.float()
    if tensor.layout == torch.strided:
        return tensor.numpy()
    entries = tensor.to_sparse_coo().coalesce()
    stored = (entries.values().numpy(), tuple(entries.indices().numpy()))
    return sparse.csr_array(stored, shape=tuple(tensor.shape))


def coordinates_in(value: Any) -> Any:
    """The points of a torch-geometric `Data` without edges; anything else as it is."""
    if _is_instance(value, "anndata", "AnnData"):
        raise InputError("Give an AnnData to learn_anndata, or give one of its matrices here.")
    if not _is_instance(value, "torch_geometric.data", "Data"):
        return value
    if value.pos is None and value.x is None:
        raise InputError("The Data has no edge_index, and no points in pos or x.")
    return value.x if value.pos is None else value.pos


def ready_graph(value: Any) -> tuple[sparse.csr_array, np.ndarray | None] | None:
    """The adjacency and node names of a networkx or torch-geometric graph; None for other input."""
    if _is_instance(value, "networkx", "Graph"):
        adjacency = sys.modules["networkx"].to_scipy_sparse_array(value, dtype=np.float32)
        return adjacency, np.array([str(node) for node in value])
    if _is_instance(value, "torch_geometric.data", "Data") and value.edge_index is not None:
        ends = tuple(from_tensor(value.edge_index))
        # from_networkx keeps networkx's name for them.
        stored = value.get("edge_weight", value.get("weight"))
        weights = np.ones(len(ends[0])) if stored is None else np.ravel(from_tensor(stored))
        if len(weights) != len(ends[0]):
            raise InputError(f"The graph has {len(ends[0])} edges and {len(weights)} weights.")
        shape = (value.num_nodes, value.num_nodes)
        return sparse.csr_array((weights, ends), shape, dtype=np.float32), None
    return None
