"""Points become a weighted neighbourhood graph, which has Laplacian eigenvectors."""

from coverlearn.graph._builders import (
    MOST_ROWS_IN_A_GRAPH,
    GraphBuilder,
    KnnGraph,
    PrecomputedGraph,
    UmapGraph,
    averaged_over,
    builder_for,
    check_square,
    graph_of,
    intrinsic_dimension,
    sampled_graph_of,
)
from coverlearn.graph._cache import ArrayCache, content_key
from coverlearn.graph._diffusion import Diffusion
from coverlearn.graph._far_groups import with_far_groups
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
from coverlearn.graph._neighbors import (
    links_to,
    nearest_among,
    nearest_neighbors,
    nearest_others,
    neighborhood_size,
)
from coverlearn.graph._regions import (
    between,
    farthest_regions,
    hop_lengths,
    louvain,
    pooled,
    region_centres,
    walk_through,
)
from coverlearn.graph._remoteness import remoteness, warn_of_remote_rows
from coverlearn.graph._repeats import (
    FEWEST_GROUPS,
    distinct_rows,
    has_few_distinct_rows,
)

__all__ = ["Graph", "KnnGraph", "PrecomputedGraph", "UmapGraph"]
