"""The one place that recognises and checks a user's array, table, tensor or graph."""

from coverlearn.inputs._matrix import (
    ADJACENCY,
    Input,
    Points,
    as_matrix,
    check_input,
    check_whole_input,
)
from coverlearn.inputs._names import by_row_ids
from coverlearn.inputs._pairwise import square_distances

__all__: list[str] = []
