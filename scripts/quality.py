"""The tables of docs/quality.md on the paper's loss: python -m scripts.quality [section ...]."""

import argparse
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from coverlearn import CoverlearnWarning, ShapeDiscover, recovery_quotient
from coverlearn.cover import betti_shares
from coverlearn.data import load_dataset
from coverlearn.models import GnnModel, MlpModel
from scripts.inference_study.cases import CORE

N_COVER = {"sphere2": 5, "sphere3": 19, "human": 19, "dynamical": 52, "grid_cells": 15}
# The constants were chosen on seeds 100 to 106.
SEEDS = range(20, 30)
_CORE_SIZE = 24
_LONG: dict[str, Any] = {"early_stopping": False}


def quotient(name: str, seed: int, **options: Any) -> float:
    data = load_dataset(name, seed=seed)
    assert data.betti is not None
    model = ShapeDiscover(N_COVER[name], max_dim=len(data.betti) - 1, random_state=seed, **options)
    return recovery_quotient(model.fit(data.points).cover_.barcode(model.max_dim), data.betti)


def summary(score: Callable[[int], float], seeds: range = SEEDS, digits: int = 2) -> str:
    scores = [score(seed) for seed in seeds]
    return f"{np.median(scores):.{digits}f} ({min(scores):.{digits}f}–{max(scores):.{digits}f})"


def show(*entries: object) -> None:
    print("|", " | ".join(map(str, entries)), "|", flush=True)


def quotients(title: str, names: Iterable[str] = N_COVER, **options: Any) -> None:
    show(title, *(summary(partial(quotient, name, **options)) for name in names))


def models() -> None:
    for model in ("matrix", "gnn", "mlp"):
        quotients(model, model=model)


def starts() -> None:
    quotients("matrix, `n_init=8`", n_init=8)


def quotient_on_other_sample(name: str, seed: int, **options: Any) -> float:
    """A sphere of 500 to 4000 points, by the seed; or a random four fifths of a measured set."""
    size = {"n_points": 500 * 2 ** (seed % 4)} if name.startswith("sphere") else {}
    data = load_dataset(name, seed=seed, **size)
    assert data.betti is not None
    rows = np.random.default_rng(seed).permutation(data.n_points)[
        0 if size else data.n_points // 5 :
    ]
    model = ShapeDiscover(N_COVER[name], max_dim=len(data.betti) - 1, random_state=seed, **options)
    return recovery_quotient(model.fit(data.points[rows]).cover_.barcode(model.max_dim), data.betti)


def other_samples() -> None:
    variants: dict[str, tuple[Iterable[str], dict[str, Any]]] = {
        "matrix": (N_COVER, {}),
        "gnn": (N_COVER, {"model": "gnn"}),
        "matrix, `n_init=8`": (("sphere2", "sphere3"), {"n_init": 8}),
    }
    for title, (names, options) in variants.items():
        scores = (partial(quotient_on_other_sample, name, **options) for name in names)
        show(title, *(summary(score, range(40, 48)) for score in scores))


def long_training() -> None:
    quotients("`loss=default`", ("human", "dynamical"), **_LONG)
    quotients("`loss=stable`", ("human", "dynamical"), loss={"anchor": 3.0}, **_LONG)


def core_shapes() -> None:
    """How many shapes have their true Betti numbers for longer than any others but a point's."""
    variants: dict[str, dict[str, Any]] = {
        "matrix": {},
        "matrix, `loss=stable`": {"loss": {"anchor": 3.0}},
        "gnn": {"model": "gnn"},
        "gnn, `depth=null`": {"model": partial(GnnModel, depth=None)},
        "mlp": {"model": "mlp"},
        "mlp, `depth=null`": {"model": partial(MlpModel, depth=None)},
    }
    holed = [case for case in CORE if any(case.betti[1:])]
    for title, options in variants.items():
        wrong = []
        for case in holed:
            model = ShapeDiscover(_CORE_SIZE, random_state=SEEDS[0], **options)
            cover = model.fit(case.points(SEEDS[0])).cover_
            shares = betti_shares(cover.barcode(len(case.betti) - 1, field=case.field))
            with_holes = {betti: share for betti, share in shares.items() if any(betti[1:])}
            if max(with_holes, key=with_holes.__getitem__, default=None) != case.betti:
                wrong.append(case.name)
        show(title, f"{len(holed) - len(wrong)} of {len(holed)}", ", ".join(wrong))


SECTIONS = {f.__name__: f for f in (models, starts, other_samples, long_training, core_shapes)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="section", help=", ".join(SECTIONS))
    warnings.simplefilter("ignore", CoverlearnWarning)
    for section in parser.parse_args().sections or SECTIONS:
        SECTIONS[section]()
