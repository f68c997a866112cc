"""What the topology term does to a random start: python -m scripts.topology_term.

It draws docs/images/topology-term.png, and prints the table that stands beside it.
"""

from pathlib import Path
from typing import Any

import numpy as np
from lightning.pytorch import Callback
from matplotlib.figure import Figure
from scipy.sparse import csgraph

from coverlearn import initializers, recovery_quotient
from coverlearn._base import RunContext
from coverlearn.data import load_dataset
from coverlearn.graph import UmapGraph
from coverlearn.models import CoverDataModule, problem_on
from coverlearn.plan import make_plan
from coverlearn.training import fit_model, recipe_from
from scripts.quality import N_COVER, SEEDS, show

VARIANTS: dict[str, tuple[dict[str, Any], str, str]] = {
    "No term": ({"weight": 0.0}, "0.4", "-"),
    "Exact": ({"gradient": "exact"}, "C1", "--"),
    "Exact, weight 10": ({"gradient": "exact", "weight": 10.0}, "C1", "-"),
    "Big steps": ({}, "C0", "--"),
    "Big steps, min_persistence 0": ({"min_persistence": 0.0}, "C2", ":"),
    "Big steps, weight 10": ({"weight": 10.0}, "C0", "-"),
}
EPOCHS = range(10, 501, 10)


class CountPieces(Callback):
    """The mean number of connected pieces in an element at threshold 0.5."""

    def __init__(self) -> None:
        self.means: list[float] = []

    def on_train_epoch_end(self, trainer: Any, model: Any) -> None:
        if trainer.current_epoch + 1 in EPOCHS:
            graph = model.problem.graph
            inside = model.memberships()[graph.row_of_vertex].T > 0.5
            parts = (graph.adjacency[rows][:, rows] for rows in inside if rows.any())
            self.means.append(float(np.mean([csgraph.connected_components(p)[0] for p in parts])))


def measure(name: str, term: dict[str, Any], seed: int) -> list[float]:
    """The pieces at each of `EPOCHS`, and last the quotient."""
    data, counter = load_dataset(name, seed=seed), CountPieces()
    settings = {"n_cover": N_COVER[name], "init": initializers.random, "seed": seed}
    plan = make_plan(settings | {"stopping": {"enabled": False}}, {"topology": term})
    module = CoverDataModule._of(problem_on(UmapGraph().build(data.points), plan))
    fit = fit_model(module, recipe_from(plan), RunContext(callbacks=[counter]))
    return [*counter.means, recovery_quotient(fit.cover.barcode(), data.betti or ())]


def main() -> None:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for name, ax in zip(("human", "sphere2"), figure.subplots(1, 2), strict=True):
        for title, (term, colour, line) in VARIANTS.items():
            *pieces, quotient = np.median([measure(name, term, seed) for seed in SEEDS[:5]], axis=0)
            ax.semilogy(EPOCHS, pieces, line, color=colour, label=title)
            show(name, title, f"{pieces[9]:.1f}", f"{pieces[-1]:.1f}", f"{quotient:.2f}")
        ax.set(title=name, xlabel="Epoch", ylabel="Pieces an element")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("{x:g}" if ax.get_ylim()[1] < 10 else "")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs/images/topology-term.png", dpi=110)


if __name__ == "__main__":
    main()
