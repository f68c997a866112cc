"""The one place that recognises and checks a user's array, table, tensor or graph."""

from coverlearn.inputs._matrix import ADJACENCY, Input, Points, as_matrix, check_input

__all__: list[str] = []
