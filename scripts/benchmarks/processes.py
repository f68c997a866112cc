"""One run of the command in a new process, from this checkout or from the last release."""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from scripts.benchmarks.timing import duration

HERE, RELEASE = Path(__file__).parents[2], "3e13035"
# A process inherits its parent's peak memory, so a small parent stands in between.
_PEAK_OF_CHILD = (
    "import resource, subprocess, sys; subprocess.check_call(sys.argv[1:], stdout=sys.stderr); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True)
class Measured:
    seconds: float
    gibibytes: float
    metrics: dict[str, Any]

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.gibibytes:.2f} GiB"

    def stages(self) -> str:
        """Those before training run beside the imports, so they need not add up."""
        stages = {name: taken for name, taken in self.metrics["seconds"].items() if taken >= 0.5}
        return ", ".join(f"{name} {taken:.1f}" for name, taken in stages.items())


@cache
def scratch() -> Path:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    return Path(folder)


@cache
def released() -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE)
    (folder := scratch() / RELEASE).mkdir()
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def measure(overrides: str, root: Path = HERE, **environment: str) -> Measured:
    """The memory is the larger of one process's peak, and the sampled sum over all of them."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as said:
        command = [sys.executable, str(root / "train.py"), *overrides.split()]
        command += ["cache.enabled=false", "output.progress=false", f"hydra.run.dir={folder}"]
        began, together = time.perf_counter(), 0
        process = subprocess.Popen(
            [sys.executable, "-c", _PEAK_OF_CHILD, *command],
            env=os.environ | {"WANDB_MODE": "offline"} | environment,
            stdout=subprocess.PIPE,
            stderr=said,
        )
        while process.poll() is None:
            together = max(together, _memory_under(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
        taken = time.perf_counter() - began
        if process.returncode:
            said.seek(0)
            raise RuntimeError(said.read())
        metrics = json.loads(Path(folder, "metrics.json").read_text())
    peak = int(process.communicate()[0]) * (1 if sys.platform == "darwin" else 1024)
    return Measured(taken, max(peak, together) / 2**30, metrics)


def _memory_under(pid: int) -> int:
    total = 0
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            # Pages that forks share count once.
            total += getattr(child.memory_full_info(), "pss", 0)
    return total
