"""The data, the seeds and the fits that the study's tables share."""

import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from coverlearn import CoverlearnWarning, ShapeDiscover
from coverlearn.data import load_dataset, read_file

# The constants and the rules were chosen on lower seeds.
SEEDS = range(60, 63)
FOLDER = Path(os.environ.get("COVERLEARN_DATA", "data"))


def each(work: Callable[..., Any], jobs: Iterable[tuple[Any, ...]]) -> list[Any]:
    return list(Parallel(2)(delayed(work)(*job) for job in jobs))


def fitted(points: Any, seed: int, **options: Any) -> ShapeDiscover:
    warnings.simplefilter("ignore", CoverlearnWarning)
    return ShapeDiscover(**{"loss": "nerve", "random_state": seed, **options}).fit(points)


def points_of(name: str | Path, seed: int) -> Any:
    if isinstance(name, str):
        return load_dataset(name, seed=seed).points
    if name.suffix == ".npz":
        return np.load(name)["points"]
    return read_file(name, standardize=True, drop_incomplete=True).coordinates()
