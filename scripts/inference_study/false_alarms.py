"""How p-values fall on shapeless data: python -m scripts.inference_study.false_alarms."""

import argparse
import warnings
from itertools import product

import numpy as np
from joblib import Parallel, delayed
from numpy.random import Generator

from coverlearn import infer_topology
from scripts.inference_study.cases import Sampler, cube, gaussian

_ROWS, _DRAWS = (25, 60, 150, 400, 1000), 8
_LEVELS = (0.01, 0.05, 0.2, 0.5)


def _in_noise(points: np.ndarray, noise: float, rng: Generator) -> np.ndarray:
    turn = np.linalg.qr(rng.normal(size=(12, points.shape[1])))[0]
    return points @ turn.T + rng.normal(0, noise, (len(points), 12))


def _on_circle(angles: np.ndarray) -> np.ndarray:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _arc(n: int, rng: Generator) -> np.ndarray:
    """Of a half to four fifths of a turn."""
    return _in_noise(_on_circle(rng.uniform(0, np.pi * rng.uniform(1, 1.6), n)), 0.08, rng)


def _tree(n: int, rng: Generator) -> np.ndarray:
    """Five branches, each from a point on an earlier one."""
    starts, steps = np.zeros((5, 6)), rng.normal(size=(5, 6)) / 2
    for branch in range(1, 5):
        parent = rng.integers(branch)
        starts[branch] = starts[parent] + rng.random() * steps[parent]
    branches = rng.integers(5, size=n)
    return _in_noise(starts[branches] + rng.random((n, 1)) * steps[branches], 0.04, rng)


def _clusters(n: int, rng: Generator) -> np.ndarray:
    """Three to five, evenly round an empty middle."""
    count = rng.integers(3, 6)
    return _in_noise(_on_circle(2 * np.pi * rng.integers(count, size=n) / count), 0.12, rng)


KINDS: dict[str, Sampler] = {
    "Square": cube(2),
    "Cube": cube(3),
    "Gaussian, 2 to 20 dimensions": lambda n, rng: gaussian(rng.choice([2, 3, 5, 20]))(n, rng),
    "Skewed": lambda n, rng: rng.lognormal(0, 0.8, (n, rng.choice([2, 4, 10]))),
    "Heavy tails": lambda n, rng: rng.standard_t(2.5, (n, rng.choice([2, 4, 10]))),
    "Arc": _arc,
    "Tree": _tree,
    "Clusters round an empty middle": _clusters,
}


def least_p_value(kind: str, n_rows: int, seed: int) -> float:
    warnings.simplefilter("ignore")
    points = KINDS[kind](n_rows, np.random.default_rng([500 + seed, n_rows]))
    found = infer_topology(points, random_state=seed)
    return min((hole.p_value for hole in (*found.holes, *found.near_misses)), default=1.0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--rows", nargs="+", type=int, default=_ROWS)
    parser.add_argument("--draws", type=int, default=_DRAWS)
    args = parser.parse_args()
    jobs = product(args.kinds, args.rows, range(args.draws))
    found = Parallel(2)(delayed(least_p_value)(*job) for job in jobs)
    p_values = np.reshape(found, (len(args.kinds), len(args.rows), args.draws))
    groups = dict(zip(args.kinds, p_values, strict=True))
    groups |= {f"All of {n} rows": p_values[:, i] for i, n in enumerate(args.rows)}
    for name, own in (groups | {"All": p_values}).items():
        shares = " | ".join(f"{np.mean(own <= level):.1%}" for level in _LEVELS)
        print(f"| {name} | {own.size} | {shares} |")


if __name__ == "__main__":
    main()
