"""Jobs that run once, each in a process of its own, under caps on CPU time and memory."""

import ctypes
import hashlib
import json
import multiprocessing
import resource
import shutil
import signal
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import psutil

from coverlearn._base import check_version, write_text

FORMAT_VERSION = 1
DONE, FAILED, TIME_CAP, MEMORY_CAP = "done", "failed", "time cap", "memory cap"
_OUT_OF_MEMORY = 12  # An exit code.

_NAMING = ("experiment", "data", "seed")

Row = dict[str, Any]
Work = Callable[..., Iterator[Row]]


@dataclass(frozen=True)
class Caps:
    cpu_seconds: int
    gibibytes: float
    """Resident memory beyond what the process started with."""


@dataclass(frozen=True)
class Job:
    """`function(folder, **settings)` yields rows. Those yielded before a cap are kept."""

    function: Work
    settings: dict[str, Any]
    caps: Caps
    is_kept: bool = True
    """Whether a stored outcome stands in for another run."""

    @property
    def name(self) -> str:
        identity = json.dumps([self.settings, asdict(self.caps)], sort_keys=True)
        words = [str(self.settings[key]) for key in _NAMING if key in self.settings]
        digest = hashlib.sha256(identity.encode()).hexdigest()[:10]
        return "-".join([self.function.__name__, *words, digest])


@dataclass(frozen=True)
class Outcome:
    job: Job
    folder: Path
    status: str
    rows: list[Row]


class Runner:
    """Runs jobs `workers` at a time. Finished and capped jobs are read back, failed ones rerun."""

    def __init__(self, root: Path, workers: int) -> None:
        self.root = root
        self.workers = workers
        self.failures: list[Path] = []

    def run(self, group: str, jobs: Sequence[Job]) -> list[Outcome]:
        folders = [self.root / group / job.name for job in jobs]
        waiting = {
            folder: job
            for job, folder in zip(jobs, folders, strict=True)
            if not job.is_kept or _stored_status(folder) in (None, FAILED)
        }
        running: list[_Process] = []
        try:
            while waiting or running:
                while waiting and len(running) < self.workers:
                    folder = next(iter(waiting))
                    running.append(_Process(waiting.pop(folder), folder))
                wait([each.process.sentinel for each in running], timeout=0.05)
                running = [each for each in running if not each.has_ended()]
        finally:
            for each in running:
                each.process.kill()
        outcomes = [_read(job, folder) for job, folder in zip(jobs, folders, strict=True)]
        self.failures += [each.folder for each in outcomes if each.status == FAILED]
        return outcomes


class _Process:
    def __init__(self, job: Job, folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        self.job, self.folder = job, folder
        # A job could grow unseen into freed memory that it inherits.
        if release_freed := getattr(ctypes.CDLL(None), "malloc_trim", None):
            release_freed(0)
        self.memory_limit = _own_memory(psutil.Process()) + job.caps.gibibytes * 2**30
        self.is_too_large = False
        self.cpu_seconds = 0.0
        # A fork inherits the imports, which would otherwise cost more than most jobs.
        self.process = multiprocessing.get_context("fork").Process(target=_work, args=(job, folder))
        self.process.start()

    def has_ended(self) -> bool:
        """Enforce the memory cap, and record the outcome once there is one."""
        if self.process.is_alive():
            try:
                watched = psutil.Process(self.process.pid)
                self.cpu_seconds = sum(watched.cpu_times()[:2])
                self.is_too_large |= _own_memory(watched) > self.memory_limit
            except psutil.NoSuchProcess:
                return False
            if self.is_too_large:
                self.process.kill()
            return False
        endings = {0: DONE, -signal.SIGXCPU: TIME_CAP, _OUT_OF_MEMORY: MEMORY_CAP}
        code = _OUT_OF_MEMORY if self.is_too_large else self.process.exitcode or 0
        record = {
            "format_version": FORMAT_VERSION,
            "status": endings.get(code, FAILED),
            "cpu_seconds": self.cpu_seconds,
            "settings": self.job.settings,
        }
        write_text(self.folder / "outcome.json", json.dumps(record))
        method = self.job.settings.get("method", "")
        print(
            f"{time.strftime('%X')} {self.folder.name} {method}: {record['status']}, "
            f"{self.cpu_seconds:.1f} CPU-s",
            flush=True,
        )
        return True


def _own_memory(process: psutil.Process) -> int:
    """Resident bytes without mapped libraries, which a fork is not charged for at first."""
    memory = process.memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))


def _work(job: Job, folder: Path) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    hard_limit = resource.getrlimit(resource.RLIMIT_CPU)[1]
    resource.setrlimit(resource.RLIMIT_CPU, (job.caps.cpu_seconds, hard_limit))
    rows = []
    try:
        for row in job.function(folder, **job.settings):
            rows.append(row)
            write_text(folder / "rows.json", json.dumps(rows))
    except MemoryError:
        raise SystemExit(_OUT_OF_MEMORY) from None
    except Exception:
        write_text(folder / "failed.txt", traceback.format_exc())
        raise SystemExit(1) from None


def _stored_status(folder: Path) -> str | None:
    path = folder / "outcome.json"
    if not path.is_file():
        return None
    record = json.loads(path.read_text())
    check_version(path, record.get("format_version"), FORMAT_VERSION, "job outcome")
    return str(record["status"])


def _read(job: Job, folder: Path) -> Outcome:
    path = folder / "rows.json"
    rows = json.loads(path.read_text()) if path.is_file() else []
    return Outcome(job, folder, _stored_status(folder) or FAILED, rows)
