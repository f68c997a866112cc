"""Where points come from: named data sets, synthetic shapes and users' files."""

from coverlearn.data._dataset import Dataset
from coverlearn.data._named import load_dataset
from coverlearn.data._read_file import read_file

__all__ = ["Dataset", "load_dataset", "read_file"]
