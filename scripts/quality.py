"""Print the tables of docs/quality.md: python scripts/quality.py [quotients] [n_init] [mnist]."""

import sys
from functools import partial
from typing import Any

import numpy as np

from coverlearn import ShapeDiscover, recovery_quotient
from coverlearn.cover import label_scores
from coverlearn.data import load_dataset
from coverlearn.models import MlpModel

N_COVER = {"sphere2": 5, "sphere3": 19, "human": 19, "dynamical": 52, "grid_cells": 15}


def quotient(name: str, seed: int, **options: Any) -> float:
    data = load_dataset(name, seed=seed)
    assert data.betti is not None
    model = ShapeDiscover(N_COVER[name], max_dim=len(data.betti) - 1, random_state=seed, **options)
    return recovery_quotient(model.fit(data.points).cover_.barcode(model.max_dim), data.betti)


def mnist_nmi(seed: int, **options: Any) -> float:
    data = load_dataset("mnist")
    assert data.labels is not None
    model = ShapeDiscover(tol=1e-5, random_state=seed, **options)
    return label_scores(model.fit_predict(data.points), data.labels)["nmi"]


def show(title: str, score: Any, seeds: range = range(5)) -> None:
    scores = [score(seed) for seed in seeds]
    spread = f"{min(scores):.3f}–{max(scores):.3f}"
    print(f"| {title} | {np.median(scores):.3f} | {spread} | {seeds[0]}–{seeds[-1]} |", flush=True)


def mini_batches(size: int, epochs: int) -> dict[str, Any]:
    return {"model": partial(MlpModel, batch_size=size), "max_epochs": epochs}


def main(sections: list[str]) -> None:
    if "quotients" in sections:
        for name in N_COVER:
            show(name, partial(quotient, name))
        for model in ("mlp", "gnn"):
            show(f"sphere2, {model}", partial(quotient, "sphere2", model=model))
        show("sphere2, mlp, batches of 256", partial(quotient, "sphere2", **mini_batches(256, 125)))
    if "n_init" in sections:
        for name in N_COVER:
            show(f"{name}, n_init=8", partial(quotient, name, n_init=8), range(10, 15))
    if "mnist" in sections:
        show("mlp, batches of 4096", partial(mnist_nmi, **mini_batches(4096, 50)), range(3))
        for model in ("matrix", "mlp", "gnn"):
            show(model, partial(mnist_nmi, model=model), range(3))


if __name__ == "__main__":
    main(sys.argv[1:] or ["quotients", "n_init", "mnist"])
