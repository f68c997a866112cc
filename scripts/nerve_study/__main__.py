"""Print the tables: python -m scripts.nerve_study [section ...]. It needs COVERLEARN_DATA."""

import argparse
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn.cover import label_scores, undrawn_borders
from coverlearn.data import load_dataset
from scripts.inference_study.cases import CORE
from scripts.nerve_study.checks import goes_round_the_loops, is_steady
from scripts.nerve_study.fits import FOLDER, SEEDS, each, fitted, points_of
from scripts.nerve_study.training import noisy_cells, poor_starts, surfaces
from scripts.quality import show

_MODELS = ("matrix", "mlp", "gnn")
_MNIST = {"n_cover": 12, "init": "communities", "overlap": 0.05}


def _picture(name: str | Path, seed: int) -> tuple[float, ...]:
    model = fitted(points_of(name, seed), seed)
    assert model.topology_ is not None and model.topology_.angles is not None
    return (
        is_steady(model.cover_, model.topology_.betti),
        goes_round_the_loops(model.cover_, model.topology_.angles),
        not undrawn_borders(model.cover_, model.threshold_),
        model.torn_share_,
    )


def pictures() -> None:
    """Runs whose nerve is steady, winds, and draws every strong border; and the torn share."""
    groups: dict[str, list[Any]] = {
        "measured": sorted((FOLDER / "known_shapes").glob("*.npz")),
        "lineages": sorted((FOLDER / "lineages").glob("*.npz")),
        "core shapes": [case.name for case in CORE],
        "tables": sorted((FOLDER / "tables").glob("*.csv*")),
    }
    for title, names in groups.items():
        jobs = list(product(names, SEEDS))
        *checks, torn = np.transpose(each(_picture, jobs))
        tears = f"{np.median(torn):.2%} ({torn.max():.1%})"
        show(title, len(jobs), *(int(passed.sum()) for passed in checks), tears)
        for check, passed in zip(("unsteady", "not winding", "weak links"), checks, strict=True):
            missed = (job for job, is_right in zip(jobs, passed, strict=True) if not is_right)
            print(f"  {check}:", ", ".join(f"{Path(name).stem} {seed}" for name, seed in missed))


def _label_scores(name: str, model: Any, seed: int) -> tuple[float, bool, bool]:
    data = load_dataset(name)
    assert data.labels is not None
    found = fitted(data.points, seed, model=model, **(_MNIST if name == "mnist" else {}))
    assert found.topology_ is not None
    is_digit = data.labels[:, None] == np.unique(data.labels)
    leaders = (is_digit.T @ (found.cover_.memberships > 0.5).astype(int)).argmax(axis=0)
    nmi = label_scores(found.labels_, data.labels)["nmi"]
    return nmi, len(set(leaders)) == 10, is_steady(found.cover_, found.topology_.betti)


def labelled() -> None:
    """NMI; the runs in which each digit leads an element; and those with a steady nerve."""
    for name, title in [*product(["digits"], _MODELS), *product(["mnist"], ["matrix", "gnn"])]:
        nmi, leads, steady = np.transpose(each(_label_scores, product([name], [title], SEEDS)))
        scores = f"{np.median(nmi):.3f} ({nmi.min():.3f}–{nmi.max():.3f})"
        show(name, title, scores, int(leads.sum()), int(steady.sum()))


SECTIONS = {
    section.__name__: section
    for section in (pictures, labelled, surfaces, noisy_cells, poor_starts)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="section", help=", ".join(SECTIONS))
    for section in parser.parse_args().sections or SECTIONS:
        SECTIONS[section]()
