"""The one place that recognises and checks a user's array, table, tensor or graph."""

from coverlearn.inputs._column_names import (
    label_rank,
    names_a_date,
    names_a_time,
    names_an_id,
    names_an_index,
)
from coverlearn.inputs._doubts import doubts_about_columns, looks_like_counts
from coverlearn.inputs._matching import (
    by_row_ids,
    column_names,
    in_column_order,
    in_row_order,
    square_order,
)
from coverlearn.inputs._matrix import (
    ADJACENCY,
    Input,
    Points,
    as_matrix,
    check_input,
    check_sparse,
    check_whole_input,
)
from coverlearn.inputs._pairwise import square_distances

__all__: list[str] = []
