"""Simulate the laws of coverlearn/inference/_null.py: python -m scripts.inference_study.null."""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed

from coverlearn import infer_topology
from coverlearn.graph import nearest_others
from coverlearn.inference import _null
from coverlearn.inference._plane import plane_ring

# The tail is fitted to this share of the draws.
_TOP = 0.2


def _by_covers(degree: int, n_rows: int, seed: int) -> float:
    warnings.simplefilter("ignore")
    points = np.random.default_rng([seed, n_rows]).random((n_rows, degree + 1))
    found = infer_topology(points, degree, random_state=seed)
    seen = [h for h in (*found.holes, *found.near_misses) if h.degree == degree and len(h.by_cover)]
    return max((hole.strength for hole in seen), default=0) * _null.law_of(degree).line(n_rows)


def _in_plane(n_rows: int, seed: int) -> float:
    points = np.random.default_rng([seed, n_rows]).random((n_rows, 2))
    ring = plane_ring(points, *nearest_others(points, min(15, n_rows // 4 + 1), "euclidean"))
    return ring.score if ring else 0.0


_SEARCHES: dict[str, tuple[Callable[[int, int], float], int]] = {
    "LOOPS": (lambda n_rows, seed: _by_covers(1, n_rows, seed), 100),
    "VOIDS": (lambda n_rows, seed: _by_covers(2, n_rows, seed), 50),
    "PLANE_RINGS": (_in_plane, 1000),
}


def fitted_law(scores: np.ndarray, share: float) -> _null.NullLaw:
    """From scores by size and draw: Hill's estimate of the tail, pooled over the sizes."""
    starts = np.quantile(scores, 1 - _TOP, axis=1, method="lower")
    # Where most draws have no candidate, the tail starts at the weakest one.
    starts = np.maximum(starts, np.where(scores > 0, scores, scores.max()).min(axis=1))
    excess = np.log(np.maximum(scores / starts[:, None], 1))
    tail = (excess > 0).sum() / excess.sum()
    lines = starts * ((excess > 0).mean(axis=1) / (share * _null.LEVEL)) ** (1 / tail)
    return _null.NullLaw(
        share, tuple(np.maximum.accumulate(lines).round(1).tolist()), round(tail, 1)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("searches", nargs="*", metavar="search", help=", ".join(_SEARCHES))
    for name in parser.parse_args().searches or _SEARCHES:
        score, n_draws = _SEARCHES[name]
        jobs = (delayed(score)(n_rows, seed) for n_rows in _null.ROWS for seed in range(n_draws))
        scores = np.reshape(Parallel(2)(jobs), (-1, n_draws))
        np.save(f"/tmp/w/null_{name}.npy", scores)
        print(name, "=", fitted_law(scores, getattr(_null, name).share), flush=True)
