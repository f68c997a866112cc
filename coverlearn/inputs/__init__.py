"""The one place that recognises and checks a user's array, table, tensor or graph."""

from coverlearn.inputs._columns import (
    doubts_about_columns,
    label_rank,
    looks_like_counts,
    names_a_date,
    names_a_time,
    names_an_id,
    names_an_index,
)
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
from coverlearn.inputs._times import (
    STEP_TOLERANCE,
    Times,
    cycle_times,
    is_time_text,
    joined_times,
    read_times,
    time_name,
)

__all__: list[str] = []
