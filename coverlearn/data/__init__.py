"""Where points come from: named data sets, synthetic shapes and users' files."""

from coverlearn.data._dataset import Dataset
from coverlearn.data._named import load_dataset

__all__ = ["Dataset", "load_dataset"]
