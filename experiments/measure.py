"""The jobs behind Tables 1 and 2 and the torus."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from coverlearn.cover import betti_curves, recovery_quotient
from coverlearn.data import load_dataset
from experiments.jobs import Row
from experiments.methods import METHODS


def _load(data: str, seed: int) -> tuple[np.ndarray, tuple[int, ...]]:
    dataset = load_dataset(data, seed=seed)
    assert dataset.betti is not None
    return np.asarray(dataset.coordinates(), dtype=float), dataset.betti


def quotients(
    folder: Path,
    method: str,
    data: str,
    seed: int,
    sizes: Sequence[int],
    stop_at: float = math.inf,
    max_dim: int | None = None,
) -> Iterator[Row]:
    """The quotient at each size in turn, until one reaches `stop_at`."""
    points, betti = _load(data, seed)
    betti = betti if max_dim is None else betti[: max_dim + 1]
    for size in sizes:
        filtration = METHODS[method].build(points, size, len(betti) - 1, seed)
        bars = filtration.barcode()
        quotient = recovery_quotient(bars, betti)
        np.savez(folder / f"barcode-{size}.npz", *bars)
        ends = np.unique(np.concatenate(bars))
        ends = ends[np.isfinite(ends)]
        is_right = (betti_curves(bars, ends) == betti).all(axis=1)
        yield {
            "size": size,
            "quotient": quotient,
            "simplices": filtration.n_simplices(),
            "span": float(np.ptp(ends)),
            "right_at_end": bool(is_right[-1]),
        }
        if quotient >= stop_at:
            return


def simplex_counts(
    folder: Path, method: str, data: str, seed: int, sizes: Sequence[int]
) -> Iterator[Row]:
    points, betti = _load(data, seed)
    for size in sizes:
        filtration = METHODS[method].build(points, size, len(betti) - 1, seed)
        yield {"size": size, "simplices": filtration.n_simplices()}
