"""The baseline: ripser on a subsample, and two ways to read Betti numbers off its barcode."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from coverlearn.cover import betti_curves

# By max_dim. Ripser's cost grows as the landmarks to the power max_dim + 2.
LANDMARKS = {2: 300, 3: 110}

Diagram = dict[str, Any]


def rips_diagram(points: np.ndarray, max_dim: int, field: int, seed: int) -> Diagram:
    """Bars on farthest-point landmarks, with the landmarks' spacing."""
    from ripser import ripser

    shuffled = np.random.default_rng(seed).permutation(points)
    count = min(LANDMARKS[max_dim], len(points))
    bars = ripser(shuffled, max_dim, coeff=field, n_perm=count)["dgms"]
    spacing = np.median(bars[0][:, 1])
    return {"bars": [degree.tolist() for degree in bars], "spacing": float(spacing)}


def _bars(diagram: Diagram) -> list[np.ndarray]:
    return [np.reshape(degree, (-1, 2)) / diagram["spacing"] for degree in diagram["bars"]]


def long_bars(diagram: Diagram, piece: float, loop: float, void: float) -> tuple[int, ...]:
    """Count the bars longer than a multiple of the spacing, which depends on the degree."""
    bars = _bars(diagram)
    return tuple(
        int((np.diff(degree) > least).sum())
        for degree, least in zip(bars, (piece, loop, void, void), strict=False)
    )


def longest_plateau(diagram: Diagram, start: float, stop: float) -> tuple[int, ...]:
    """The commonest Betti numbers on a log scale, between two multiples of the spacing."""
    readings = betti_curves(_bars(diagram), np.geomspace(start, stop, 100))
    return Counter(map(tuple, readings.tolist())).most_common(1)[0][0]


READ_OFFS: dict[str, Callable[[Diagram], tuple[int, ...]]] = {
    **{
        f"bars longer than {piece}, {loop}, {void}": partial(
            long_bars, piece=piece, loop=loop, void=void
        )
        for piece in (2, 3, 4, 6)
        for loop in (0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)
        for void in (0.25, 0.5, 0.75, 1, 1.5, 2)
    },
    **{
        f"plateau from {start} to {stop}": partial(longest_plateau, start=start, stop=stop)
        for start in (1, 1.5, 2, 2.5, 3)
        for stop in (3.5, 4, 5, 6, 8, 12)
    },
}
"""The study keeps whichever scores best on the tuning shapes."""
