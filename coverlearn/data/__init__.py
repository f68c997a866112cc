"""Where points come from: named data sets, synthetic shapes and users' files."""

from coverlearn.data._dataset import Dataset

__all__ = ["Dataset"]
