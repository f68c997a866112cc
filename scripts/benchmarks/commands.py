"""Whole commands, each in a new process with no graph cached."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn.cover import Barcode, betti_curves
from scripts.benchmarks.timing import Rows, duration, seconds

TRAIN = [sys.executable, str(Path(__file__).parents[2] / "train.py")]
# A process inherits its parent's peak memory, so a small parent stands in between.
_PEAK_OF_CHILD = (
    "import resource, subprocess, sys; subprocess.check_call(sys.argv[1:]); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True)
class Measured:
    seconds: float
    gibibytes: float
    metrics: dict[str, Any]
    barcode: Barcode

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.gibibytes:.2f} GiB"

    def stages(self) -> str:
        stages = {name: taken for name, taken in self.metrics["seconds"].items() if taken >= 0.5}
        stages["imports and the rest"] = self.seconds - sum(stages.values())
        listed = ", ".join(f"{name} {taken:.1f}" for name, taken in stages.items())
        return f"{self.metrics['epochs']} epochs; seconds: {listed}"


def measure(*overrides: str) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        settings = ["cache.enabled=false", "output.progress=false", f"hydra.run.dir={folder}"]
        began = time.perf_counter()
        printed = subprocess.check_output(
            [sys.executable, "-c", _PEAK_OF_CHILD, *TRAIN, *overrides, *settings],
            env=os.environ | {"WANDB_MODE": "offline"},
        )
        taken = time.perf_counter() - began
        table = np.loadtxt(Path(folder, "barcode.csv"), delimiter=",", skiprows=1, ndmin=2)
        metrics = json.loads(Path(folder, "metrics.json").read_text())
    bars = (table[table[:, 0] == degree, 1:3] for degree in range(len(metrics["betti"])))
    peak = int(printed.split()[-1]) / (2**30 if sys.platform == "darwin" else 2**20)
    return Measured(taken, peak, metrics, Barcode(bars, metrics.get("barcode_cut", np.inf)))


def start_to_end() -> Rows:
    help_time = seconds(lambda: subprocess.run([*TRAIN, "--help"], capture_output=True, check=True))
    yield "`train.py --help`", duration(help_time), "", ""
    measure()
    for overrides in ("", "data=mnist", "data=mnist model=gnn", "data=mnist model=mlp"):
        run = measure(*overrides.split())
        yield f"`{f'train.py {overrides}'.strip()}`", str(run), run.stages(), ""


def scale() -> Rows:
    runs = []
    for n_points in (100_000, 1_000_000):
        run = measure(
            "data=torus", f"data.n_points={n_points}", "data.ambient_dim=10", "n_cover=32"
        )
        runs.append(run)
        scales = np.arange(0, min(run.barcode.cut, 10), 0.05)
        right = scales[(betti_curves(run.barcode, scales) == [1, 2, 1]).all(axis=1)]
        shown = f"a torus on {0.05 * len(right):.2f} units of scale"
        shown += f" from {right[0]:.2f}" if len(right) else ""
        yield f"Torus of {n_points:,} in R¹⁰, k = 32", str(run), f"{run.stages()}; {shown}", ""
    small, large = runs
    growth = f"time {large.seconds / small.seconds:.1f}×, "
    growth += f"memory {large.gibibytes / small.gibibytes:.1f}×"
    yield "Ten times the points", "", "", growth
