"""Other tools, from an array in memory to a graph or a barcode, beside the estimator."""

import multiprocessing
import subprocess
import venv
from contextlib import ExitStack
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn import ShapeDiscover, infer_topology, recovery_quotient
from coverlearn.cover import Barcode
from coverlearn.data import load_dataset
from scripts.benchmarks.processes import (
    HERE,
    RELEASE,
    Measured,
    in_turn,
    released,
    scratch,
    warm_call,
)
from scripts.benchmarks.timing import Rows, faster, median_seconds, seconds

_RIPS_POINTS = 400
_PATIENCE = 60


def _saved(name: str, points: np.ndarray) -> Path:
    np.save(path := scratch() / f"{name}.npy", points)
    return path


def _tree(n_rows: int) -> Path:
    """Five limbs of length 10 with four tips in R³⁰, under noise of 0.5. Row 0 is at the root."""
    rng = np.random.default_rng(0)
    limbs = 10 * np.linalg.qr(rng.normal(size=(30, 5)))[0].T
    forks = np.array([0 * limbs[0], *[limbs[0]] * 2, *[limbs[0] + limbs[2]] * 2])
    limb, along = rng.integers(5, size=n_rows), rng.random((n_rows, 1))
    limb[0] = along[0] = 0
    points = forks[limb] + along * limbs[limb] + rng.normal(0, 0.5, (n_rows, 30))
    return _saved(f"tree of {n_rows}", points.astype(np.float32))


def _in_turn(repeats: int, *calls: tuple[Any, ...]) -> list[Measured]:
    with ExitStack() as stack:
        return in_turn([stack.enter_context(warm_call(*call)) for call in calls], repeats)


def scanpy() -> Rows:
    tree = _tree(100_000)
    ours, old, theirs = _in_turn(
        3, ("lineage", tree), ("nerve", tree, released()), ("scanpy", tree)
    )
    work = f"100,000 × 30 to {ours.metrics['found']}, pseudotime and nerve"
    rival = f"scanpy {theirs.metrics['found']}'s neighbours, Leiden, PAGA and DPT"
    yield faster(work, ours.seconds, rival, theirs.seconds)
    yield faster("", ours.seconds, f"{RELEASE}, the nerve alone,", old.seconds)


def growth() -> Rows:
    """Up to 200,000 rows the graph is that of all rows, and past them that of a sample."""
    sizes = (10_000, 100_000, 1_000_000)
    runs = (_in_turn(1, ("lineage", _tree(size)))[0] for size in sizes)
    for size, (small, large) in zip(sizes[1:], pairwise(runs), strict=True):
        work = f"{size:,} × 30 to {large.metrics['found']}, pseudotime and nerve"
        yield work, str(large), f"a tenth of the rows {small}", large.growth_from(small)


def mapper() -> Rows:
    """Each Mapper gets a 2-D PCA lens, 10 × 10 cubes with 30% overlap, and 2-means in a cube."""
    mnist = _saved("mnist", load_dataset("mnist").points)
    losses = {"nerve": "the nerve loss", "papers_nerve": "the paper's loss"}
    ours = [(name, mnist, root) for name in losses for root in (HERE, released())]
    kepler, *runs = _in_turn(2, ("kepler_mapper", mnist), *ours)
    for loss, new, old in zip(losses.values(), runs[::2], runs[1::2], strict=True):
        rival = f"KeplerMapper {kepler.metrics['found']}"
        yield faster(f"MNIST to nerve, {loss}", new.seconds, rival, kepler.seconds)
        yield faster("", new.seconds, RELEASE, old.seconds)


def tda_mapper() -> Rows:
    """Its newest release can't be installed beside our packages."""
    venv.create(folder := scratch() / "tda-mapper", with_pip=True)
    python, mnist = folder / "bin/python", _saved("mnist", load_dataset("mnist").points)
    install = [str(python), "-m", "pip", "install", "tda-mapper", "scikit-learn"]
    subprocess.run(install, check=True, capture_output=True)
    ours, theirs = _in_turn(2, ("papers_nerve", mnist), ("tda_mapper", mnist, HERE, python))
    rival = f"tda-mapper {theirs.metrics['found']}"
    yield faster("MNIST to nerve, the paper's loss", ours.seconds, rival, theirs.seconds)


def barcodes() -> Rows:
    for name, n_cover in (("dynamical", 52), ("grid_cells", 15)):
        yield _ripser(name, n_cover)


def holes() -> Rows:
    points = load_dataset("torus", n_points=15_000, noise=0.05, ambient_dim=10).points
    ours = median_seconds(partial(infer_topology, points), 1)
    work = f"Points to holes, a torus of 15,000 rows, found {infer_topology(points).betti}"
    # It can't be interrupted, and its memory grows until it is done.
    helper = multiprocessing.get_context("spawn").Process(target=_ripser_with_voids, args=[points])
    helper.start()
    theirs = seconds(partial(helper.join, _PATIENCE))
    name = "ripser on 1,000 landmarks" + ", stopped after" * helper.is_alive()
    helper.kill()
    yield faster(work, ours, name, theirs)


def _ripser_with_voids(points: np.ndarray) -> None:
    from ripser import ripser

    ripser(points, 2, n_perm=1000)


def _ripser(name: str, n_cover: int) -> tuple[str, str, str, str]:
    from ripser import ripser

    points = load_dataset(name).points
    bars: dict[str, list[np.ndarray]] = {}

    def run(tool: str) -> None:
        if tool == "ripser":
            bars[tool] = Barcode(ripser(points, 2, coeff=11, n_perm=_RIPS_POINTS)["dgms"])
        else:
            bars[tool] = ShapeDiscover(n_cover).fit(points).cover_.barcode()

    ours, theirs = (seconds(partial(run, tool)) for tool in ("ours", "ripser"))
    quotient = {tool: recovery_quotient(found, [1, 2, 1]) for tool, found in bars.items()}
    rival = f"ripser on {_RIPS_POINTS} points (quotient {quotient['ripser']:.2f})"
    return faster(
        f"Points to barcode, {name} (quotient {quotient['ours']:.2f})", ours, rival, theirs
    )
