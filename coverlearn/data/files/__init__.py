"""Users' files: one module a format, and the steps that tables share."""

from coverlearn.data.files._anndata import dataset_from_anndata, described_cells, genes_of
from coverlearn.data.files._read_file import new_rows, read_file, read_table

__all__: list[str] = []
