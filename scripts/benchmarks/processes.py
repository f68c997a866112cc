"""A command or a call in a new process, from this checkout or from the last release."""

import atexit
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from scripts.benchmarks.timing import duration

HERE, RELEASE = Path(__file__).parents[2], "3e13035"
# A process inherits its parent's peak memory, so a small parent stands in between.
_PEAK_OF_CHILD = (
    "import resource, subprocess, sys; subprocess.check_call(sys.argv[1:]); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
_GIBIBYTES_A_UNIT = 2**-30 if sys.platform == "darwin" else 2**-20


@dataclass(frozen=True)
class Measured:
    seconds: float
    gibibytes: float
    metrics: dict[str, Any]
    seconds_to_shape: float = float("nan")
    """Until a command prints the topology."""

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.gibibytes:.2f} GiB"

    def growth_from(self, small: "Measured") -> str:
        longer, larger = self.seconds / small.seconds, self.gibibytes / small.gibibytes
        return f"{longer:.1f}× as long, in {larger:.1f}× the memory"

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


def in_turn(works: Sequence[Callable[[], Measured]], repeats: int) -> list[Measured]:
    """Each work's medians. They take turns, since a machine's speed drifts."""
    rounds = [[work() for work in works] for _ in range(repeats)]

    def medians(runs: Sequence[Measured]) -> Measured:
        names = ("seconds", "gibibytes", "seconds_to_shape")
        found = {name: statistics.median(getattr(run, name) for run in runs) for name in names}
        return replace(runs[-1], **found)

    return list(map(medians, zip(*rounds, strict=True)))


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
            text=True,
        )
        with process, ThreadPoolExecutor(1) as reader:
            printed = reader.submit(_timed_lines, process.stdout or ())
            while process.poll() is None:
                together = max(together, _memory_under(process.pid))
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.5)
        if process.returncode:
            said.seek(0)
            raise RuntimeError(said.read())
        metrics = json.loads(Path(folder, "metrics.json").read_text())
    *lines, (ended, peak) = printed.result()
    shown = next((when for when, line in lines if line.startswith("Topology:")), ended)
    gibibytes = max(int(peak) * _GIBIBYTES_A_UNIT, together / 2**30)
    return Measured(ended - began, gibibytes, metrics, shown - began)


def _timed_lines(lines: Iterable[str]) -> list[tuple[float, str]]:
    return [(time.perf_counter(), line) for line in lines]


@contextmanager
def warm_call(
    name: str, data: Path, root: Path = HERE, python: str | Path = sys.executable
) -> Iterator[Callable[[], Measured]]:
    """Yield a function that measures one of `calls` on an .npy file, in a process that is warm."""
    command = [python, "-P", Path(__file__).with_name("calls.py"), name, data]
    with (
        tempfile.TemporaryFile("w+") as said,
        subprocess.Popen(
            [sys.executable, "-c", _PEAK_OF_CHILD, *command],
            env=os.environ | {"PYTHONPATH": str(root)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=said,
            text=True,
        ) as process,
    ):

        def answer() -> str:
            if process.stdout and (line := process.stdout.readline()):
                return line.strip()
            said.seek(0)
            raise RuntimeError(said.read())

        def call() -> Measured:
            print(file=process.stdin, flush=True)
            taken, peak, found = answer().split(maxsplit=2)
            return Measured(float(taken), int(peak) * _GIBIBYTES_A_UNIT, {"found": found})

        answer()
        yield call
        process.communicate()


def _memory_under(pid: int) -> int:
    total = 0
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            # Pages that forks share count once.
            total += getattr(child.memory_full_info(), "pss", 0)
    return total
