"""From the graph and the inferred shape to a complex for the nerve, and a cover to start from."""

from coverlearn.target._build import build_target, diffused_target, start_overlap
from coverlearn.target._start import Start, clusters_on, graph_to_train_on, most_elements, start_on

__all__: list[str] = []
