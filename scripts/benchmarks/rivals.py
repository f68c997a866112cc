"""Other tools, from an array in memory to a graph or a barcode, beside the estimator."""

import multiprocessing
import subprocess
import venv
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA

from coverlearn import ShapeDiscover, infer_topology, recovery_quotient
from coverlearn.cover import Barcode
from coverlearn.data import load_dataset
from scripts.benchmarks.processes import scratch
from scripts.benchmarks.timing import Rows, faster, median_seconds, medians_in_turn, seconds

_RIPS_POINTS = 400
_PATIENCE = 60


def other_tools() -> Rows:
    yield from _mappers()
    for name, n_cover in (("dynamical", 52), ("grid_cells", 15)):
        yield _ripser(name, n_cover)


def _mappers() -> Rows:
    """Each Mapper gets a 2-D PCA lens, 10 × 10 cubes with 30% overlap, and 2-means in a cube."""
    import kmapper

    points = load_dataset("mnist").points

    def kepler_mapper() -> None:
        lens = PCA(2, random_state=0).fit_transform(points)
        clusterer = KMeans(2, n_init=1, random_state=0)
        kmapper.KeplerMapper().map(lens, points, clusterer, kmapper.Cover(10, 0.3))

    def nerve(setting: dict[str, Any]) -> None:
        fitted = ShapeDiscover(**setting).fit(points)
        fitted.cover_.nerve(floor=fitted.threshold_)

    settings = {"the paper's": {}, "auto": {"reg": "auto", "threshold": "auto"}}
    ours_by_setting = (partial(nerve, setting) for setting in settings.values())
    kepler, *times = medians_in_turn([kepler_mapper, *ours_by_setting], 5)
    rivals = [("KeplerMapper", kepler), _current_tda_mapper(points)]
    for name, ours in zip(settings, times, strict=True):
        for rival in rivals:
            yield faster(f"Points to nerve, mnist, {name} settings", ours, *rival)


def _current_tda_mapper(points: np.ndarray) -> tuple[str, float]:
    """Its newest release can't be installed beside our packages."""
    folder = scratch() / "tda-mapper"
    venv.create(folder, with_pip=True)
    python, data = folder / "bin/python", folder / "points.npy"
    np.save(data, points)
    install = [str(python), "-m", "pip", "install", "tda-mapper", "scikit-learn"]
    subprocess.run(install, check=True, capture_output=True)
    script = Path(__file__).with_name("tda_mapper.py")
    version, taken = subprocess.check_output([python, script, data], text=True).split()[-2:]
    return f"tda-mapper {version}", float(taken)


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
