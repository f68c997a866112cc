"""Many covers of one graph, combined into one answer about the data's topology."""

from coverlearn.inference._ensemble import infer_on_graph
from coverlearn.inference._infer import infer_topology
from coverlearn.inference._result import InferredTopology
from coverlearn.inference._vote import tally

__all__ = ["InferredTopology", "infer_topology"]
