"""Print the table of docs/clustering.md. Each rival gets its best single setting, by the labels."""

import random
import warnings
from collections.abc import Callable
from functools import partial

import igraph
import numpy as np
from sklearn.cluster import HDBSCAN
from sklearn.metrics import adjusted_rand_score

from coverlearn import CoverClustering
from coverlearn.graph import UmapGraph
from scripts.clustering_study.cases import OTHERS, SMALL_CLUSTERS, TUNED_ON, Case

# The constants were chosen on seeds 100 to 129.
SEEDS = range(10, 20)
Method = Callable[[np.ndarray, int], np.ndarray]


def ours(points: np.ndarray, seed: int) -> np.ndarray:
    return CoverClustering(random_state=seed).fit_predict(points)


def hdbscan(size: int, samples: int, points: np.ndarray, seed: int) -> np.ndarray:
    return HDBSCAN(size, samples, copy=True).fit_predict(points)


def leiden(resolution: float, points: np.ndarray, seed: int) -> np.ndarray:
    graph = UmapGraph().build(points)
    edges = graph.adjacency.tocoo()
    is_upper = edges.row < edges.col
    random.seed(seed)
    groups = igraph.Graph(graph.n_vertices, np.array(edges.coords).T[is_upper]).community_leiden(
        "modularity", edges.data[is_upper].tolist(), resolution
    )
    return np.array(groups.membership)[graph.vertex_of_row]


def median_ari(method: Method, case: Case) -> float:
    # HDBSCAN takes no seed, so on fixed data it runs once.
    is_fixed = getattr(method, "func", None) is hdbscan and np.array_equal(case(0)[0], case(1)[0])
    draws = [(seed, *case(seed)) for seed in SEEDS[: 1 if is_fixed else None]]
    return float(np.median([adjusted_rand_score(y, method(x, seed)) for seed, x, y in draws]))


def main() -> None:
    families: list[dict[str, Method]] = [
        {"CoverClustering": ours},
        {
            f"HDBSCAN, min_cluster_size {size}, min_samples {samples}": partial(
                hdbscan, size, samples
            )
            for size, samples in ((5, 5), (15, 15), (15, 3), (30, 3), (30, 10), (60, 3))
        },
        {f"Leiden, resolution {r}": partial(leiden, r) for r in (0.02, 0.05, 0.1, 0.2, 0.4, 1)},
    ]
    print("| Method |", " | ".join([*TUNED_ON, "Mean", *SMALL_CLUSTERS, *OTHERS]), "|")
    for family in families:
        scores = {
            title: [median_ari(method, case) for case in TUNED_ON.values()]
            for title, method in family.items()
        }
        best = max(scores, key=lambda title: sum(scores[title]))
        others = (median_ari(family[best], case) for case in (SMALL_CLUSTERS | OTHERS).values())
        entries = (f"{score:.2f}" for score in (*scores[best], np.mean(scores[best]), *others))
        print(f"| {best} |", " | ".join(entries), "|", flush=True)
    for width in (1, 2, 5, 50):
        draws = [
            np.random.default_rng(seed).normal(size=(n_rows, width))
            for n_rows in (100, 1000, 10_000)
            for seed in SEEDS
        ]
        n_right = sum(not ours(points, 0).any() for points in draws)
        print(f"A Gaussian in {width} dimensions is one cluster in {n_right} of {len(draws)} runs.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
