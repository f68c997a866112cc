"""Each stage beside the least that any way of doing it must do, in plain NumPy and SciPy."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from coverlearn.cover import WIDE_OVERLAP, WIDE_THRESHOLD, check_on_graph, widened
from coverlearn.data import load_dataset
from coverlearn.graph import Graph, UmapGraph
from coverlearn.results import write_memberships
from scripts.benchmarks.kernels import paper_fit
from scripts.benchmarks.processes import measure, scratch
from scripts.benchmarks.timing import Rows, duration, median_seconds

_LIBRARIES = "gudhi, hydra, lightning, matplotlib.figure, numba, sklearn.cluster, wandb"
_EPOCHS = 20


def _share(work: str, ours: float, least_name: str, least: float) -> tuple[str, str, str, str]:
    return work, duration(ours), f"{least_name} {duration(least)}", f"{least / ours:.0%} of it"


def _edge_lengths(points: np.ndarray, graph: Graph) -> None:
    edges, ordered = graph.adjacency.tocoo(), points[graph.row_of_vertex]
    ends = np.array(edges.coords)[:, edges.row < edges.col]
    for tails, heads in np.array_split(ends, ends.size * points.shape[1] // 200_000, axis=1):
        gaps = ordered[tails] - ordered[heads]
        np.einsum("ij,ij->i", gaps, gaps)


def imports() -> Rows:
    source = f"import gc, os; gc.disable(); import {_LIBRARIES}; os._exit(0)"
    least = median_seconds(partial(subprocess.check_call, [sys.executable, "-c", source]), 3)
    ours = median_seconds(partial(measure, ""), 3)
    yield _share("`train.py`", ours, "importing its libraries", least)


def stages() -> Rows:
    data = load_dataset("mnist")
    graph = UmapGraph().build(data.points)
    train = partial(paper_fit, graph, 15, max_epochs=_EPOCHS, stopping=None)
    learned = train().cover
    cover, path = widened(learned, graph, WIDE_OVERLAP), scratch() / "membership.csv"
    write_memberships(path, cover, data)
    shares, edges = cover.memberships, graph.adjacency
    pairs: dict[tuple[str, str], tuple[Callable[[], Any], Callable[[], Any]]] = {
        ("Graph", "its edges' lengths"): (
            partial(UmapGraph().build, data.points),
            partial(_edge_lengths, data.points, graph),
        ),
        (f"k-means and {_EPOCHS} epochs", "a product with the graph an epoch"): (
            train,
            lambda: [edges @ shares for _ in range(_EPOCHS)],
        ),
        ("Spreading", "one such product"): (
            partial(widened, learned, graph, WIDE_OVERLAP),
            lambda: edges @ shares,
        ),
        ("Barcode", "ordering each row"): (cover.barcode, partial(np.argsort, shares)),
        ("Nerve check", "the graph's components"): (
            partial(check_on_graph, cover, graph, WIDE_THRESHOLD, 11, False),
            partial(csgraph.connected_components, edges),
        ),
        ("`membership.csv`", "writing its bytes"): (
            partial(write_memberships, path, cover, data),
            partial(path.write_bytes, path.read_bytes()),
        ),
    }
    for (name, least_name), (ours, least) in pairs.items():
        yield _share(
            f"{name}, mnist", median_seconds(ours, 1), least_name, median_seconds(least, 3)
        )
