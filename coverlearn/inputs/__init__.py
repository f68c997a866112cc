"""The one place that recognises and checks a user's array, table, tensor or graph."""

from coverlearn.inputs._columns import (
    WIDE,
    describes_a_gene,
    label_rank,
    looks_like_counts,
    names_a_covariate,
    names_a_date,
    names_a_gene,
    names_a_time,
    names_an_id,
    names_an_index,
    place_columns,
)
from coverlearn.inputs._doubts import (
    BARCODE,
    GENE_ID,
    RAW_COUNTS,
    InputDoubt,
    doubts_about_angles,
    doubts_about_fill_values,
    doubts_about_orientation,
    doubts_about_roles,
    doubts_about_units,
    fill_values,
    mostly,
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
