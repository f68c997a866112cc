"""Points become a weighted neighbourhood graph, which has Laplacian eigenvectors."""

from coverlearn.graph._builders import (
    MOST_ROWS_IN_A_GRAPH,
    GraphBuilder,
    KnnGraph,
    PrecomputedGraph,
    UmapGraph,
    builder_for,
    check_square,
    graph_of,
    intrinsic_dimension,
    sampled_graph_of,
)
from coverlearn.graph._cache import ArrayCache, content_key
from coverlearn.graph._communities import between, louvain
from coverlearn.graph._diffusion import Diffusion
from coverlearn.graph._graph import (
    Graph,
    arrays_of,
    border_weights,
    coarsened,
    component_of,
    cut_along,
    cut_between,
    graph_from_arrays,
    unweighted,
)
from coverlearn.graph._neighbors import nearest_neighbors, nearest_others, neighborhood_size
from coverlearn.graph._paths import cell_centres, farthest_cells, hop_lengths, pooled, walk_through
from coverlearn.graph._remoteness import remoteness, warn_of_remote_rows
from coverlearn.graph._repeats import distinct_rows
from coverlearn.graph._replicates import FEWEST_GROUPS, has_few_distinct_rows, replicate_groups

__all__ = ["Graph", "KnnGraph", "PrecomputedGraph", "UmapGraph"]
