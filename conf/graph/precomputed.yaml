# The data is the adjacency matrix of a graph.
_target_: coverlearn.graph.PrecomputedGraph
