"""Points become a weighted neighbourhood graph, which has Laplacian eigenvectors."""

from coverlearn.graph._builders import KnnGraph, PrecomputedGraph, UmapGraph
from coverlearn.graph._graph import Graph

__all__ = ["Graph", "KnnGraph", "PrecomputedGraph", "UmapGraph"]
