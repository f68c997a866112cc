"""Draw each detector's best score on shapeless samples, and store the draws with the package.

    python -m scripts.inference_study.null [detector ...]

A detector's draws are made anew. With --resume, those that are stored are kept.
"""

import argparse
import json
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from joblib import Parallel, delayed

from coverlearn._base import write_text
from coverlearn.cover import DEFAULT_FIELD
from coverlearn.graph import UmapGraph
from coverlearn.inference import (
    DRAWS_FILE,
    FEWEST_ROWS_FOR_TIPS,
    MOST_ROWS,
    MOST_ROWS_FOR_CIRCLES,
    MOST_ROWS_FOR_TIPS,
    HoleSearch,
    PointSample,
    best_score,
    best_scores,
    best_split_score,
    fitted_circle,
    hollows,
    whitened_plane,
)

# Scores jump where the covers gain a finer size, as they do at 48, 72, 108, 240, 540 and 6000 rows.
SIZES = (12, 16, 24, 32, 48, 72, 108, 240, 540, 1200, 3000, MOST_ROWS)
_DRAWS, _DRAWS_AT_THE_LARGEST = 400, 200
_DECIMALS = 3


def _cube(dim: int, n_rows: int, seed: int) -> np.ndarray:
    return np.random.default_rng([seed, n_rows]).random((n_rows, dim))


def _by_covers(degree: int, n_rows: int, seed: int) -> float:
    """Of shapeless samples, even ones of one more dimension make the strongest chance holes."""
    search = HoleSearch(degree, DEFAULT_FIELD, seed)
    points = _cube(degree + 1, n_rows, seed)
    return best_score(PointSample(points, UmapGraph(), search.rng), search)


def _in_plane(n_rows: int, seed: int) -> float:
    """Before the checks on the neighbour graph, which only ever take a ring away."""
    scores = [score for score, _ in hollows(whitened_plane(_cube(2, n_rows, seed)))]
    return max([10.0**-_DECIMALS, *scores])


def _near_circle(n_rows: int, seed: int) -> float:
    """In a disc, which is rounder than a square."""
    areas, turns = _cube(2, n_rows, seed).T
    points = np.sqrt(areas) * np.exp(2j * np.pi * turns)
    return fitted_circle(whitened_plane(np.column_stack([points.real, points.imag])))[0]


def _on_line(n_rows: int, seed: int) -> float:
    rng = np.random.default_rng(seed)
    return best_split_score(PointSample(_cube(1, n_rows, seed), UmapGraph(), rng), rng)


def _in_triangle(n_rows: int, seed: int) -> float:
    """Of shapeless samples, those with three sharp corners make the strongest chance forks."""
    points = np.random.default_rng([seed, n_rows]).dirichlet([1, 1, 1], n_rows)
    return max(10.0**-_DECIMALS, best_scores(points)[1])


def _in_oval(n_rows: int, seed: int) -> float:
    """A line must be more drawn out than a Gaussian that is twice as long as it is wide."""
    return best_scores(np.random.default_rng([seed, n_rows]).normal(0, [2, 1], (n_rows, 2)))[0]


DETECTORS: dict[str, Callable[[int, int], float]] = {
    "splits": _on_line,
    "plane rings": _in_plane,
    "circles": _near_circle,
    "loops": partial(_by_covers, 1),
    "voids": partial(_by_covers, 2),
    "forks": _in_triangle,
    "lines": _in_oval,
}


def draws_due(detector: str) -> dict[int, int]:
    """The number of draws at each size at which a detector is used."""
    if detector in ("forks", "lines"):
        fewer = (n for n in SIZES if FEWEST_ROWS_FOR_TIPS <= n < MOST_ROWS_FOR_TIPS)
        return dict.fromkeys((*fewer, MOST_ROWS_FOR_TIPS), _DRAWS)
    most = MOST_ROWS_FOR_CIRCLES if detector == "circles" else MOST_ROWS
    return {n: _DRAWS if n < MOST_ROWS else _DRAWS_AT_THE_LARGEST for n in SIZES if n <= most}


def draw(detector: str, n_rows: int, seed: int) -> float:
    with warnings.catch_warnings(action="ignore"):
        return round(DETECTORS[detector](n_rows, seed), _DECIMALS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detectors", nargs="*", metavar="detector", help=", ".join(DETECTORS))
    parser.add_argument("--resume", action="store_true")
    args = parser.parse_args()
    stored = json.loads(DRAWS_FILE.read_bytes())
    for detector in args.detectors or DETECTORS:
        kept, stored[detector] = stored.get(detector, {}) if args.resume else {}, {}
        for n_rows, n_draws in draws_due(detector).items():
            scores = kept.get(str(n_rows), [])
            jobs = (delayed(draw)(detector, n_rows, seed) for seed in range(len(scores), n_draws))
            stored[detector][str(n_rows)] = scores + Parallel(-1)(jobs)
            text = json.dumps(stored | {detector: kept | stored[detector]}, separators=(",", ":"))
            write_text(DRAWS_FILE, text.replace("],", "],\n").replace("},", "},\n") + "\n")
            print(f"{detector}: {n_draws} draws of {n_rows} rows", flush=True)


if __name__ == "__main__":
    main()
