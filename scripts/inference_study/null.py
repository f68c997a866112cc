"""Simulate the laws of coverlearn/inference/_null.py: python -m scripts.inference_study.null."""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed

from coverlearn import infer_topology
from coverlearn.inference import (
    LAWS,
    LEVEL,
    ROWS,
    NullLaw,
    fitted_circle,
    hollows,
    whitened_plane,
)

_N_HIGHEST = 20


def _by_covers(degree: int, n_rows: int, seed: int) -> float:
    warnings.simplefilter("ignore")
    points = np.random.default_rng([seed, n_rows]).random((n_rows, degree + 1))
    found = infer_topology(points, degree, random_state=seed)
    seen = [h for h in (*found.holes, *found.near_misses) if h.degree == degree and len(h.by_cover)]
    return max((hole.strength for hole in seen), default=0) * LAWS[
        "LOOPS" if degree == 1 else "VOIDS"
    ].critical_value(n_rows)


def _in_plane(n_rows: int, seed: int) -> float:
    """Before the checks on the neighbour graph, which only ever take a ring away."""
    points = np.random.default_rng([seed, n_rows]).random((n_rows, 2))
    return max((score for score, _ in hollows(whitened_plane(points))), default=0.0)


def _near_circle(n_rows: int, seed: int) -> float:
    """In a disc, which is rounder than a square."""
    areas, turns = np.random.default_rng([seed, n_rows]).random((2, n_rows))
    points = np.sqrt(areas) * np.exp(2j * np.pi * turns)
    return fitted_circle(whitened_plane(np.column_stack([points.real, points.imag])))[0]


_SEARCHES: dict[str, tuple[Callable[[int, int], float], int]] = {
    "LOOPS": (lambda n_rows, seed: _by_covers(1, n_rows, seed), 100),
    "VOIDS": (lambda n_rows, seed: _by_covers(2, n_rows, seed), 50),
    "PLANE_RINGS": (_in_plane, 500),
    "CIRCLES": (_near_circle, 1000),
}


def fitted_law(scores: np.ndarray, share: float, is_local: bool) -> NullLaw:
    """From scores by size and draw: one power law through the highest draws of each size."""
    count = min(_N_HIGHEST, scores.shape[1] // 5)
    highest = -np.sort(-scores, axis=1)[:, :count]
    chances = np.log((np.arange(count) + 0.7) / scores.shape[1])
    # A size at which hardly a draw has a candidate takes the next size's critical value.
    is_seen = (highest > 0).all(axis=1)
    logs = np.log(highest[is_seen])
    slope = float(np.median(np.polyfit(chances, logs.T, 1)[0]))
    lines = np.exp(logs.mean(axis=1) + slope * (np.log(share * LEVEL) - chances.mean()))
    lines = np.maximum.accumulate(lines) if is_local else lines
    lines = np.interp(range(len(scores)), np.flatnonzero(is_seen), lines)
    return NullLaw(share, tuple(lines.round(2).tolist()), round(-1 / slope, 1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("searches", nargs="*", metavar="search", help=", ".join(_SEARCHES))
    for name in parser.parse_args().searches or _SEARCHES:
        score, n_draws = _SEARCHES[name]
        law, sizes = LAWS[name], ROWS[: len(LAWS[name].critical_values)]
        jobs = (delayed(score)(n_rows, seed) for n_rows in sizes for seed in range(n_draws))
        scores = np.reshape(Parallel(2)(jobs), (-1, n_draws))
        print(name, "=", fitted_law(scores, law.share, is_local=name != "CIRCLES"), flush=True)
