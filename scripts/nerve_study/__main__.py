"""Print the tables: python -m scripts.nerve_study [section ...]. It needs COVERLEARN_DATA."""

import argparse
import os
import warnings
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from coverlearn import CoverlearnWarning, FuzzyCover, ShapeDiscover
from coverlearn.cover import label_scores
from coverlearn.data import load_dataset, read_file
from scripts.inference_study.cases import CORE
from scripts.nerve_study.checks import goes_round_the_loops, is_steady
from scripts.quality import show

# The constants were chosen on seeds 0 to 2.
SEEDS = range(30, 33)
_FOLDER = Path(os.environ.get("COVERLEARN_DATA", "data"))
_MODELS = ("matrix", "mlp", "gnn")
_FRESH_SAMPLES = 10
_MNIST = {"n_cover": 12, "init": "communities", "overlap": 0.05}


def _each(work: Callable[..., Any], jobs: Iterable[tuple[Any, ...]]) -> list[Any]:
    return list(Parallel(2)(delayed(work)(*job) for job in jobs))


def _fitted(points: Any, seed: int, **options: Any) -> ShapeDiscover:
    warnings.simplefilter("ignore", CoverlearnWarning)
    return ShapeDiscover(**{"loss": "nerve", "random_state": seed, **options}).fit(points)


def _points(name: str | Path, seed: int) -> Any:
    if isinstance(name, str):
        return load_dataset(name, seed=seed).points
    if name.suffix == ".npz":
        return np.load(name)["points"]
    return read_file(name, standardize=True, drop_incomplete=True).coordinates()


def _picture(name: str | Path, seed: int) -> tuple[bool, bool, float, float]:
    points = _points(name, seed)
    # The command's default size.
    model = _fitted(points, seed, n_cover=min(15, max(len(points) // 7, 1)))
    assert model.topology_ is not None and model.topology_.angles is not None
    shares = np.bincount(model.labels_, minlength=model.cover_.n_cover) / len(points)
    return (
        is_steady(model.cover_, model.topology_.betti),
        goes_round_the_loops(model.cover_, model.topology_.angles),
        shares.min(),
        shares.max(),
    )


def pictures() -> None:
    """Runs whose nerve is steady, and winds; and the least and largest share of an element."""
    groups: dict[str, list[Any]] = {
        "measured": sorted((_FOLDER / "known_shapes").glob("*.npz")),
        "core shapes": [case.name for case in CORE],
        "tables": sorted((_FOLDER / "tables").glob("*.csv*")),
    }
    for title, names in groups.items():
        jobs = list(product(names, SEEDS))
        steady, winds, least, largest = np.transpose(_each(_picture, jobs))
        missed = [
            f"{Path(name).stem} {seed}"
            for (name, seed), is_right in zip(jobs, steady * winds, strict=True)
            if not is_right
        ]
        sizes = (
            f"{np.median(least):.1%} ({least.min():.1%})",
            f"{np.median(largest):.0%} ({largest.max():.0%})",
        )
        show(title, len(jobs), int(steady.sum()), int(winds.sum()), *sizes, ", ".join(missed))


def _n_fresh_right(name: str, seed: int, options: dict[str, Any]) -> int:
    data = load_dataset(name, seed=seed)
    model = _fitted(data.points, seed, **options)
    samples = (_points(name, 1000 + 100 * seed + index) for index in range(_FRESH_SAMPLES))
    return sum(tuple(FuzzyCover(model.transform(new)).betti()) == data.betti for new in samples)


def fresh_samples() -> None:
    """Fresh samples whose memberships, by themselves, have the true Betti numbers at 0.5."""
    losses = {"": "nerve", ", no roughness": {"nerve": 1, "roughness": 0}}
    for (suffix, loss), model in product(losses.items(), _MODELS):
        counts = [
            sum(_each(_n_fresh_right, product([name], SEEDS, [{"model": model, "loss": loss}])))
            for name in ("sphere2", "torus", "klein_bottle")
        ]
        show(model + suffix, *(f"{count} of {len(SEEDS) * _FRESH_SAMPLES}" for count in counts))


def _label_scores(name: str, model: Any, seed: int) -> tuple[float, bool, bool]:
    data = load_dataset(name)
    assert data.labels is not None
    fitted = _fitted(data.points, seed, model=model, **(_MNIST if name == "mnist" else {}))
    assert fitted.topology_ is not None
    is_digit = data.labels[:, None] == np.unique(data.labels)
    leaders = (is_digit.T @ (fitted.cover_.memberships > 0.5).astype(int)).argmax(axis=0)
    nmi = label_scores(fitted.labels_, data.labels)["nmi"]
    return nmi, len(set(leaders)) == 10, is_steady(fitted.cover_, fitted.topology_.betti)


def labelled() -> None:
    """NMI; the runs in which each digit leads an element; and those with a steady nerve."""
    for name, title in [*product(["digits"], _MODELS), *product(["mnist"], ["matrix", "gnn"])]:
        nmi, leads, steady = np.transpose(_each(_label_scores, product([name], [title], SEEDS)))
        scores = f"{np.median(nmi):.3f} ({nmi.min():.3f}–{nmi.max():.3f})"
        show(name, title, scores, int(leads.sum()), int(steady.sum()))


SECTIONS = {section.__name__: section for section in (pictures, fresh_samples, labelled)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="section", help=", ".join(SECTIONS))
    for section in parser.parse_args().sections or SECTIONS:
        SECTIONS[section]()
