"""The first clustering, which training starts from.

An initializer is a function ``(graph, points, n_cover, rng)`` that gives each vertex an element
from 0 to ``n_cover - 1``. `points` has a row a vertex, or is None for data without coordinates.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base import InputError, warn
from coverlearn._base.kernels import one_thread
from coverlearn.graph import Graph, between, component_of, hop_lengths, louvain, region_centres
from coverlearn.inputs import Points

__all__ = ["communities", "geodesic", "kmeans", "random", "spectral"]

Initializer = Callable[[Graph, Points | None, int, np.random.Generator], np.ndarray]

# Bounds on the work. A start need only be rough, since training moves it.
_KMEANS_SAMPLE = 20_000
_KMEANS_RESTARTS = 3
_LLOYD_ROUNDS = 3
# A judgement: a cluster is tiny with under this share of the mean cluster's rows.
_TINY_SHARE = 0.2


def spectral(
    graph: Graph, points: Points | None, n_cover: int, rng: np.random.Generator
) -> np.ndarray:
    """k-means on the first k + 1 eigenvectors of the normalised Laplacian.

    Args:
        graph: The `Graph` whose vertices are covered.
        points: Vertices × features, or None for data without coordinates.
        n_cover: The number of elements.
        rng: A numpy random generator.

    Returns:
        Each vertex's element, from 0 to `n_cover` - 1.
    """
    return _by_component(
        graph, n_cover, lambda part, _, k: _kmeans(part.eigenvectors(k + 1), k, rng)
    )


def kmeans(
    graph: Graph, points: Points | None, n_cover: int, rng: np.random.Generator
) -> np.ndarray:
    """k-means on the coordinates.

    Args:
        graph: The `Graph` whose vertices are covered.
        points: Vertices × features, or None for data without coordinates.
        n_cover: The number of elements.
        rng: A numpy random generator.

    Returns:
        Each vertex's element, from 0 to `n_cover` - 1.
    """
    if points is None:
        raise InputError("init=kmeans needs coordinates. Use init=spectral or init=geodesic.")
    return _by_component(graph, n_cover, lambda _, vertices, k: _kmeans(points[vertices], k, rng))


def geodesic(
    graph: Graph, points: Points | None, n_cover: int, rng: np.random.Generator
) -> np.ndarray:
    """The regions of farthest-point seeds on the graph, after a few rounds of Lloyd's method.

    Args:
        graph: The `Graph` whose vertices are covered.
        points: Vertices × features, or None for data without coordinates.
        n_cover: The number of elements.
        rng: A numpy random generator.

    Returns:
        Each vertex's element, from 0 to `n_cover` - 1.
    """
    return _by_component(graph, n_cover, lambda part, _, k: _geodesic_regions(part, k, rng))


def communities(
    graph: Graph, points: Points | None, n_cover: int, rng: np.random.Generator
) -> np.ndarray:
    """Groups of high modularity, merged down to `n_cover`. It suits data that comes in clusters.

    Args:
        graph: The `Graph` whose vertices are covered.
        points: Vertices × features, or None for data without coordinates.
        n_cover: The number of elements.
        rng: A numpy random generator.

    Returns:
        Each vertex's element, from 0 to `n_cover` - 1.
    """
    return _by_component(graph, n_cover, lambda part, _, k: _merged_communities(part, k, rng))


def random(
    graph: Graph, points: Points | None, n_cover: int, rng: np.random.Generator
) -> np.ndarray:
    """An element drawn at random for each vertex.

    Args:
        graph: The `Graph` whose vertices are covered.
        points: Vertices × features, or None for data without coordinates.
        n_cover: The number of elements.
        rng: A numpy random generator.

    Returns:
        Each vertex's element, from 0 to `n_cover` - 1.
    """
    return rng.integers(n_cover, size=graph.n_vertices)


BY_NAME: dict[str, Initializer] = {
    f.__name__: f for f in (spectral, kmeans, geodesic, communities, random)
}


def first_clusters(
    init: Initializer,
    graph: Graph,
    points: Points | None,
    n_cover: int,
    seed: int | np.random.Generator,
) -> np.ndarray:
    """What `init` gives for each vertex, checked."""
    clusters = np.asarray(init(graph, points, n_cover, np.random.default_rng(seed)))
    if clusters.shape != (graph.n_vertices,) or not np.isin(clusters, range(n_cover)).all():
        raise InputError(
            f"init must give each of the {graph.n_vertices} vertices an element from 0 to "
            f"{n_cover - 1}."
        )
    return clusters.astype(np.int64)


def without_tiny_clusters(graph: Graph, clusters: np.ndarray, n_cover: int) -> np.ndarray:
    """Hand each tiny cluster to its neighbours, and use its element to split the largest one.

    Eigenvectors single out small tight groups, and leave the bulk of the data in few clusters.
    """
    clusters, adjacency = clusters.copy(), graph.adjacency
    rows = np.ones(graph.n_vertices) if graph._copies is None else graph._copies
    is_settled, is_whole = np.zeros(n_cover, bool), np.zeros(n_cover, bool)
    for _ in range(3 * n_cover):
        sizes = np.bincount(clusters, rows, n_cover)
        smallest = int(np.where(is_settled, np.inf, sizes).argmin())
        if is_settled[smallest] or sizes[smallest] >= _TINY_SHARE * sizes.mean():
            break
        inside = clusters == smallest
        ties = np.bincount(clusters, (adjacency @ inside) * ~inside, n_cover)
        if inside.any() and not ties.any():
            is_settled[smallest] = True
            continue
        merged = np.where(inside, ties.argmax(), clusters)
        largest = int((np.bincount(merged, rows, n_cover) * ~is_whole).argmax())
        half = smaller_half(graph, np.flatnonzero(merged == largest), rows)
        if rows[half].sum() > sizes[smallest]:
            clusters = merged
            clusters[half] = smallest
        else:
            is_whole[largest] = True
    return clusters


def smaller_half(graph: Graph, vertices: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The cut of least conductance along the Fiedler vector, between the quartiles."""
    if len(vertices) < 2:
        return vertices[:0]
    inside, part = component_of(Graph(graph.adjacency[vertices][:, vertices]), 0)
    if part.n_vertices < 2:
        return vertices[:0]
    degrees = part.adjacency.sum(axis=1)
    order = np.argsort(part.eigenvectors(2)[:, 1] / np.sqrt(degrees))
    to_earlier = sparse.tril(part.adjacency[order][:, order]).sum(axis=1)
    cuts, volumes = np.cumsum(degrees[order] - 2 * to_earlier)[:-1], np.cumsum(degrees[order])
    shares = np.cumsum(rows[vertices[inside[order]]])
    offsets = np.abs(shares[:-1] / shares[-1] - 0.5)
    conductance = cuts / volumes[:-1] / np.maximum(volumes[-1] - volumes[:-1], 1e-12)
    cut = np.where(offsets <= max(offsets.min(), 0.25), conductance, np.inf).argmin() + 1
    return vertices[inside[order[:cut] if shares[cut - 1] < shares[-1] / 2 else order[cut:]]]


def cut_across(graph: Graph, links: sparse.csr_array, is_inside: np.ndarray) -> float:
    """The weight of the `links` between the two halves of a group of vertices."""
    half = smaller_half(graph, np.flatnonzero(is_inside), np.ones(len(is_inside)))
    is_other_half = is_inside.copy()
    is_other_half[half] = False
    return float((links[half] @ is_other_half).sum())


def _by_component(
    graph: Graph, n_cover: int, cluster: Callable[[Graph, np.ndarray, int], np.ndarray]
) -> np.ndarray:
    """Cluster each component alone, so that no element starts across two of them."""
    clusters = np.full(graph.n_vertices, n_cover - 1)
    first_element = 0
    for component, share in enumerate(_shares(np.bincount(graph.components), n_cover)):
        vertices, part = component_of(graph, component)
        clusters[vertices] = first_element + (cluster(part, vertices, share) if share > 1 else 0)
        first_element += share
    return clusters


def _shares(sizes: np.ndarray, n_cover: int) -> list[int]:
    """Elements for each of the largest components; any others are pooled in the last element."""
    # A crowd of tiny components must not take the elements that the bulk of the data needs.
    n_tiny = int((sizes < sizes.sum() / (10 * n_cover)).sum())
    n_served = len(sizes) - (n_tiny if n_tiny > max(n_cover // 3, 1) else 0)
    if n_served < len(sizes) or n_served > n_cover:
        n_served = min(n_served, n_cover - 1)
        warn(
            f"The graph has {len(sizes)} components and n_cover={n_cover}, so the "
            f"{len(sizes) - n_served} smallest start in one element, and the nerve will miss some. "
            "Raise n_cover, or raise n_neighbors to join them."
        )
    shares = np.ones(n_served, int)
    n_spare = n_cover - n_served - (n_served < len(sizes))
    for _ in range(min(n_spare, int(sizes[:n_served].sum()) - n_served)):
        shares[np.argmax((sizes[:n_served] - shares) / shares)] += 1
    return shares.tolist()


def _kmeans(features: Points, n_clusters: int, rng: np.random.Generator) -> np.ndarray:
    from sklearn.cluster import KMeans

    n_rows = features.shape[0]
    sample = np.sort(rng.permutation(n_rows)[: max(_KMEANS_SAMPLE, 20 * n_clusters)])
    model = KMeans(n_clusters, n_init=_KMEANS_RESTARTS, random_state=int(rng.integers(2**31)))
    with one_thread():
        return model.fit(features[sample]).predict(features)


def _merged_communities(graph: Graph, count: int, rng: np.random.Generator) -> np.ndarray:
    resolution = count / 10
    while (groups := louvain(graph.adjacency, resolution, rng)).max() + 1 < count:
        resolution *= 2
    while groups.max() + 1 > count:
        ties = between(graph.adjacency, groups).toarray()
        volumes = ties.sum(axis=1)
        excess = np.triu(ties / np.outer(volumes, volumes), 1)
        kept, merged = np.unravel_index(excess.argmax(), excess.shape)
        groups = np.where(groups == merged, kept, groups - (groups > merged))
    return groups


def _geodesic_regions(graph: Graph, n_regions: int, rng: np.random.Generator) -> np.ndarray:
    lengths = hop_lengths(graph.adjacency)
    seeds = [int(rng.integers(graph.n_vertices))]
    nearest = np.full(graph.n_vertices, np.inf)
    while len(seeds) < n_regions:
        from_newest = csgraph.dijkstra(lengths, indices=seeds[-1], limit=nearest.max())
        nearest = np.minimum(nearest, from_newest)
        seeds.append(int(nearest.argmax()))
    regions = _voronoi_regions(lengths, np.array(seeds))
    for _ in range(_LLOYD_ROUNDS):
        regions = _voronoi_regions(lengths, region_centres(lengths, regions, rng))
    return regions


def _voronoi_regions(lengths: sparse.csr_array, seeds: np.ndarray) -> np.ndarray:
    sources = csgraph.dijkstra(lengths, indices=seeds, min_only=True, return_predecessors=True)[2]
    return np.unique(sources, return_inverse=True)[1]
