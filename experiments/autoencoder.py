"""An autoencoder whose code is asked to be a ring, beside a plain one and two principal components.

`python -m experiments.autoencoder` prints the tables of docs/layer.md and draws its picture.
"""

import argparse
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning.pytorch import LightningModule
from matplotlib.figure import Figure
from scipy import ndimage
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from torch import Tensor, nn
from torch.utils.data import DataLoader

from coverlearn import CoverlearnWarning, FuzzyCover
from coverlearn.cover import torn_share
from coverlearn.graph import UmapGraph
from coverlearn.losses import BatchNerveLoss
from coverlearn.models import CoverLayer
from coverlearn.training import build_trainer, quiet_lightning

N_COVER, N_STEPS, BATCH_SIZE = 8, 1000, 256
RING = sorted(tuple(sorted((element, (element + 1) % N_COVER))) for element in range(N_COVER))
SEEDS = range(30, 40)
METHODS = ("With the loss", "Plain autoencoder", "Two principal components")
_WIDTH, _N_IMAGES = 64, 5000


@cache
def turned_digit(digit: int) -> tuple[np.ndarray, np.ndarray]:
    """Noisy images of 20 × 20 pixels, at 0.5 to 1.5 times the brightness; and their angles."""
    rng = np.random.default_rng(digit)
    image = np.pad(ndimage.zoom(load_digits().images[digit] / 16, 2, order=1), 2)
    degrees = rng.uniform(0, 360, _N_IMAGES)
    turned = np.stack([ndimage.rotate(image, d, reshape=False, order=1).ravel() for d in degrees])
    noisy = turned * rng.uniform(0.5, 1.5, (_N_IMAGES, 1)) + rng.normal(0, 0.2, turned.shape)
    return noisy.astype(np.float32), np.radians(degrees)


def _head_direction_file() -> Path:
    return Path(os.environ.get("COVERLEARN_DATA", ""), "known_shapes", "head_direction.npz")


def _rows_and_angles(name: str) -> tuple[np.ndarray, np.ndarray]:
    if name != "head_direction":
        return turned_digit(int(name.removeprefix("turned ")))
    with np.load(_head_direction_file()) as stored:
        return stored["points"], stored["angle"]


def _perceptron(n_inputs: int, n_outputs: int) -> nn.Module:
    hidden = [nn.Linear(n_inputs, _WIDTH), nn.SiLU(), nn.Linear(_WIDTH, _WIDTH), nn.SiLU()]
    return nn.Sequential(*hidden, nn.Linear(_WIDTH, n_outputs))


class RingAutoencoder(LightningModule):
    """Every method has the cover layer, but in the baselines its loss does not reach the code."""

    def __init__(self, rows: Tensor, method: str) -> None:
        super().__init__()
        self.encoder, self.decoder = _perceptron(rows.shape[1], 2), _perceptron(2, rows.shape[1])
        self.cover, self.loss = CoverLayer(2, N_COVER), BatchNerveLoss(RING)
        self.shapes_code = method == METHODS[0]
        if method == METHODS[2]:
            pca = PCA(2, random_state=0).fit(rows)
            self.encoder = nn.Linear(rows.shape[1], 2, bias=False).requires_grad_(False)
            self.encoder.weight.copy_(
                torch.tensor(pca.components_ / pca.explained_variance_[:, None] ** 0.5)
            )

    def training_step(self, rows: Tensor) -> Tensor:
        code = self.encoder(rows)
        memberships = self.cover(code if self.shapes_code else code.detach())
        return nn.functional.mse_loss(self.decoder(code), rows) + self.loss(memberships, rows)

    def configure_optimizers(self) -> Any:
        optimizer = torch.optim.Adam(self.parameters(), 3e-3, fused=True)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, N_STEPS)
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


@dataclass(frozen=True)
class Scores:
    """Of the held-out rows."""

    is_ring: bool
    largest: float
    """The rows of the largest element, as a multiple of its even share."""
    torn: float
    error: float
    """The median gap in degrees between the true angle and the memberships' mean round the ring."""
    error_of_code: float
    """The same for the angle about the mean of the whitened code."""
    unexplained: float
    """The share of the variance that the decoder misses."""
    code: np.ndarray
    angles: np.ndarray

    @property
    def passes(self) -> bool:
        return self.is_ring and self.largest <= 3 and self.error < 20


def phase_error(found: np.ndarray, true: np.ndarray) -> float:
    """The median gap in degrees, after the best turn and reflection."""
    gaps = (np.exp(1j * (sign * found - true)) for sign in (1, -1))
    return min(float(np.degrees(np.median(abs(np.angle(gap / gap.mean()))))) for gap in gaps)


def trial(name: str, method: str, seed: int) -> Scores:
    points, angles = _rows_and_angles(name)
    # The last fifth, since the recording's neighbours in time are nearly copies.
    n_trained = int(0.8 * len(points))
    centred = points - points[:n_trained].mean(axis=0)
    rows = torch.from_numpy(centred / np.sqrt(centred[:n_trained].var(axis=0).mean()))
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    model = RingAutoencoder(rows[:n_trained], method)
    batches = DataLoader(rows[:n_trained], BATCH_SIZE, shuffle=True, drop_last=True)  # type: ignore[arg-type, var-annotated]
    with quiet_lightning():
        build_trainer({"max_steps": N_STEPS}).fit(model, batches)
    return _scores(model, rows[n_trained:], angles[n_trained:])


@torch.no_grad()
def _scores(model: RingAutoencoder, rows: Tensor, angles: np.ndarray) -> Scores:
    code = model.encoder(rows)
    cover = FuzzyCover(model.cover(code).numpy())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CoverlearnWarning)
        graph = UmapGraph().build(rows.numpy())
    edges = sorted(map(tuple, np.argwhere(np.triu(cover.overlaps(0.5), 1)).tolist()))
    directions = np.exp(2j * np.pi * np.arange(N_COVER) / N_COVER)
    return Scores(
        is_ring=edges == RING,
        largest=N_COVER * cover.sizes(0.5).max() / len(rows),
        torn=torn_share(cover, graph, 0.5),
        error=phase_error(np.angle(cover.memberships @ directions), angles),
        error_of_code=phase_error(np.angle(PCA(whiten=True).fit_transform(code) @ [1, 1j]), angles),
        unexplained=float((model.decoder(code) - rows).square().mean() / rows.var(dim=0).mean()),
        code=code.numpy(),
        angles=angles,
    )


def _line(runs: list[Scores]) -> str:
    def spread(name: str, pattern: str) -> str:
        low, middle, high = np.percentile([getattr(run, name) for run in runs], [0, 50, 100])
        return f"{middle:{pattern}} ({low:{pattern}}–{high:{pattern}})"

    counts = (f"{sum(getattr(run, name) for run in runs)}" for name in ("passes", "is_ring"))
    figures = {"largest": ".1f", "error": ".0f", "error_of_code": ".0f", "torn": ".1%"}
    unexplained = f"{np.median([run.unexplained for run in runs]):.0%}"
    return " | ".join([*counts, *(spread(*each) for each in figures.items()), unexplained])


def _draw(first_runs: dict[tuple[str, str], Scores], path: Path) -> None:
    n_rows = len(first_runs) // len(METHODS)
    figure = Figure(figsize=(9, 3 * n_rows), layout="constrained")
    for ax, ((name, method), run) in zip(
        figure.subplots(n_rows, len(METHODS)).flat, first_runs.items(), strict=True
    ):
        ax.scatter(*run.code.T, c=run.angles, cmap="hsv", s=3)
        ax.set(xticks=[], yticks=[], title=method, ylabel=name * (method == METHODS[0]))
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.autoencoder", description=__doc__)
    picture = Path(__file__).parents[1] / "docs" / "images" / "ring-autoencoder.png"
    parser.add_argument("--picture", type=Path, default=picture, help="where the codes are drawn")
    arguments, names = parser.parse_args(), ["turned 7"]
    if _head_direction_file().is_file():
        names.append("head_direction")
    else:
        print("head_direction is left out: set COVERLEARN_DATA to the data sets' folder.")
    first_runs = {}
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name, method in product(names, METHODS):
            runs = list(pool.map(trial, *zip(*product([name], [method], SEEDS), strict=True)))
            print(f"| {name} | {method} | {_line(runs)} |", flush=True)
            first_runs[name, method] = runs[0]
        _draw(first_runs, arguments.picture)
        digits = [f"turned {digit}" for digit in range(10)]
        runs = list(pool.map(trial, digits, [METHODS[0]] * 10, SEEDS))
        print("| Phase error of each digit |", *(f"{run.error:.0f} |" for run in runs))


if __name__ == "__main__":
    main()
