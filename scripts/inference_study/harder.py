"""Real data, and the held-out shapes under noise."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from scripts.inference_study.cases import Case
from scripts.inference_study.held_out import HELD_OUT


def known_shapes() -> dict[str, Path]:
    """Files with `points`, `holes` from degree 1 on, and perhaps a measured `angle`."""
    folder = Path(os.environ.get("COVERLEARN_DATA", "data"), "known_shapes")
    return {path.stem: path for path in sorted(folder.glob("*.npz"))}


def _stored(path: Path, seed: int) -> np.ndarray:
    return np.load(path)["points"]


def _four_fifths(case: Case, seed: int) -> np.ndarray:
    points = case.points(seed)
    return points[np.random.default_rng([seed, 3]).random(len(points)) < 0.8]


def _in_noise(case: Case, seed: int) -> np.ndarray:
    """In 60 dimensions, each with noise of a tenth of the shape's root-mean-square radius."""
    points, rng = case.points(seed), np.random.default_rng([seed, 1])
    radius = np.sqrt(points.var(axis=0).sum())
    turn = np.linalg.qr(rng.normal(size=(60, points.shape[1])))[0]
    return points @ turn.T + rng.normal(0, radius / 10, (len(points), 60))


def _with_outliers(case: Case, seed: int) -> np.ndarray:
    """15% more points, uniform in the bounding box."""
    points, rng = case.points(seed), np.random.default_rng([seed, 2])
    shape = (int(0.15 * len(points)), points.shape[1])
    return np.vstack([points, rng.uniform(points.min(axis=0), points.max(axis=0), shape)])


REAL = [
    Case(name, "real", (1, *np.load(path)["holes"].tolist()), partial(_stored, path))
    for name, path in known_shapes().items()
]

FOUR_FIFTHS = [replace(case, points=partial(_four_fifths, case)) for case in REAL]

_CLEAN = [case for case in HELD_OUT if case.kind == "well sampled" and " in R" not in case.name]
UNDER_NOISE = [
    *(replace(case, kind="in noise", points=partial(_in_noise, case)) for case in _CLEAN),
    *(replace(c, kind="with outliers", points=partial(_with_outliers, c)) for c in _CLEAN),
]
