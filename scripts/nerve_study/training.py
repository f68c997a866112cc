"""What training adds to the projection: on the fitted rows, on unseen ones, from a poor start."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy import sparse

from coverlearn import FuzzyCover
from coverlearn.cover import check_cover
from coverlearn.graph import UmapGraph
from coverlearn.models import MatrixModel, MlpModel
from scripts.nerve_study.checks import is_steady
from scripts.nerve_study.fits import FOLDER, SEEDS, each, fitted, points_of
from scripts.quality import show

_MODELS: dict[str, dict[str, Any]] = {
    "projection": {"max_epochs": 0},
    **{model: {"model": model} for model in ("matrix", "mlp", "gnn")},
}
_SURFACES = ("torus", "flat_torus", "klein_bottle", "noisy_sphere")
_NOISY = ("b_cell_line", "dendritic_line", "marrow_tree", "pancreas_tree")
_FRESH_SAMPLES = 10


def _scores(model: Any) -> tuple[bool, float, int]:
    faults = check_cover(model.cover_, model.graph_).major_faults
    return is_steady(model.cover_, model.topology_.betti), model.torn_share_, len(faults)


def _on_a_surface(name: str, seed: int, options: dict[str, Any]) -> tuple[float, ...]:
    model = fitted(points_of(name, seed), seed, **options)
    samples = (points_of(name, 1000 + 100 * seed + index) for index in range(_FRESH_SAMPLES))
    betti = model.cover_.betti()
    return *_scores(model), sum(FuzzyCover(model.transform(x)).betti() == betti for x in samples)


def _with_rows_held_out(path: Path, seed: int, options: dict[str, Any]) -> tuple[float, ...]:
    """The scores on four fifths, and the torn share of the edges that end in the other rows."""
    points = points_of(path, seed)
    is_held = np.random.default_rng(seed).random(len(points)) < 0.2
    model = fitted(points[~is_held], seed, **options)
    is_inside = model.transform(points) > 0.5
    edges = sparse.triu(UmapGraph().build(points).row_adjacency(), format="coo")
    weights = edges.data * (is_held[edges.row] | is_held[edges.col])
    is_torn = ~(is_inside[edges.row] & is_inside[edges.col]).any(axis=1)
    return *_scores(model), weights[is_torn].sum() / weights.sum()


def _entries(scores: np.ndarray) -> list[str]:
    steady, torn, faults = scores.T[:3]
    tears = f"{np.median(torn):.3%} ({torn.max():.3%})"
    return [f"{steady.sum():.0f} of {len(steady)}", tears, f"{faults.sum():.0f}"]


def surfaces() -> None:
    """Steady runs, torn share, major faults, and fresh samples that have the nerve's holes."""
    for title, options in _MODELS.items():
        scores = np.array(each(_on_a_surface, product(_SURFACES, SEEDS, [options])))
        show(
            title, *_entries(scores), f"{scores[:, 3].sum():.0f} of {len(scores) * _FRESH_SAMPLES}"
        )


def noisy_cells() -> None:
    """Steady runs, torn share, major faults, and the torn share of held-out rows."""
    paths = [FOLDER / "lineages" / f"{name}.npz" for name in _NOISY]
    for title, options in _MODELS.items():
        scores = np.array(each(_with_rows_held_out, product(paths, SEEDS, [options])))
        show(title, *_entries(scores), f"{np.median(scores[:, 3]):.1%} ({scores[:, 3].max():.1%})")


class ScrambledMatrix(MatrixModel):
    def fit_start(self) -> None:
        torch.nn.init.normal_(self.matrix)


class UnfittedMlp(MlpModel):
    start_steps = 0


def _from_a_start(name: str, seed: int, model: Any, term: Any) -> tuple[float, ...]:
    loss = {"nerve": 1, "connectedness": term}
    return _scores(fitted(points_of(name, seed), seed, model=model, loss=loss, max_epochs=300))


def poor_starts() -> None:
    """Steady runs, torn share and major faults, with and without the connectedness term."""
    terms = {"off": 0, "on": {"always": True}, "exact": {"always": True, "gradient": "exact"}}
    terms["overlaps too"] = {"always": True, "overlaps": 0.01}
    variants = [*product([ScrambledMatrix], terms), *product([UnfittedMlp], ["off", "on"])]
    for model, title in variants:
        jobs = product(("flat_torus", "noisy_sphere"), SEEDS, [model], [terms[title]])
        show(model.__name__, title, *_entries(np.array(each(_from_a_start, jobs))))
