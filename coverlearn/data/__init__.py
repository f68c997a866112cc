"""Where points come from: named data sets, synthetic shapes and users' files."""

from coverlearn.data._dataset import (
    UNLABELLED,
    Dataset,
    dataset_of,
    for_metric,
    input_of,
    label_texts,
    without_rows,
)
from coverlearn.data._named import load_dataset
from coverlearn.data._preprocessing import Preprocessing
from coverlearn.data._references import orientation_named, root_named
from coverlearn.data._shapes import SHAPES
from coverlearn.data.files import (
    dataset_from_anndata,
    described_cells,
    genes_of,
    new_rows,
    read_file,
    read_table,
)

__all__ = ["Dataset", "load_dataset", "read_file", "read_table"]
