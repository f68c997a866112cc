"""Fit covers of many sizes on one graph, and put their nerves to the vote."""

from collections import Counter
from dataclasses import replace

import numpy as np
from tqdm.auto import tqdm

from coverlearn import initializers
from coverlearn._errors import InputError
from coverlearn._recipe import Recipe
from coverlearn._training.fit import fit_on_graph
from coverlearn.cover import FuzzyCover
from coverlearn.cover._barcode import betti_curves
from coverlearn.data._dataset import Points
from coverlearn.graph import Graph
from coverlearn.inference._result import InferredTopology

SCALES = np.arange(1.25, 3.51, 0.125)


def infer_on_graph(
    graph: Graph, rows: Points | None, recipe: Recipe, max_dim: int, field: int, progress: bool
) -> InferredTopology:
    sizes = [k for k in (96, 64, 48, 32, 24, 16) if 8 * k <= graph.n_vertices]
    recipes = [
        replace(recipe, n_cover=size, init=init, max_epochs=50, stopping=None)
        for size in sizes or [min(8, graph.n_vertices)]
        for init in (initializers.geodesic, initializers.spectral)
    ]
    covers = [fit_on_graph(graph, rows, r).cover for r in tqdm(recipes, disable=not progress)]
    recipes, covers = recipes[::-1], covers[::-1]
    readings = np.array([_read(cover, max_dim, field) for cover in covers])
    votes = Counter(map(tuple, readings[readings[..., 0] >= 0].tolist()))
    (betti, count), *others = votes.most_common(4)
    shows = (readings == betti).all(axis=2)
    chosen = int(shows.any(axis=1).argmax())
    return InferredTopology(
        list(betti),
        count / votes.total(),
        count / votes.total() >= 0.5,
        [(list(other), n / votes.total()) for other, n in others],
        covers[chosen],
        float(np.exp(-SCALES[shows[chosen].argmax()])),
        SCALES.copy(),
        [f"{r.n_cover} {r.init.__name__}" for r in recipes],
        readings,
        recipes[chosen],
    )


def _read(cover: FuzzyCover, max_dim: int, field: int) -> np.ndarray:
    readings = np.full((len(SCALES), max_dim + 1), -1)
    for end in range(len(SCALES), 0, -2):
        floor = float(np.exp(-SCALES[end - 1] - 1e-6))
        try:
            bars = cover.barcode(max_dim, field=field, floor=floor, max_simplices=50_000)
        except InputError:
            continue
        readings[:end] = betti_curves(bars, SCALES[:end])
        break
    return readings
