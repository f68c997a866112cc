"""Where a job's progress and results are recorded, besides the files of its run folder."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from lightning.pytorch import Callback
    from lightning.pytorch.loggers import Logger

    from coverlearn.cover import FuzzyCover
    from coverlearn.data import Dataset


@dataclass(frozen=True)
class RunInfo:
    folder: Path
    name: str
    group: str | None
    """The name of the sweep that the job is part of."""
    overrides: list[str]
    settings: dict[str, Any]
    """The resolved config, as primitives."""
    plan: dict[str, Any] | None = None
    """What decides the cover, as in `plan.json`."""


class Tracker:
    """The base of trackers, which records nothing. A job calls its methods in this order."""

    def start(self, info: RunInfo) -> None:
        """Begin the record, once the data has been read."""

    def logger(self) -> "Logger | None":
        """The logger that is given a row of numbers each epoch."""
        return None

    def callbacks(self, data: "Dataset") -> "list[Callback]":
        return []

    def results(
        self,
        cover: "FuzzyCover",
        data: "Dataset",
        threshold: float,
        metrics: Mapping[str, Any],
        files: Mapping[str, Path],
    ) -> None:
        """Record the results. `files` has the run folder's files by name."""

    def finish(self, exit_code: int) -> None:
        """End the record. It is called however the job ends, even if `start` never was."""

    def whereabouts(self) -> str | None:
        """A line that tells the user where the record is."""
        return None


class CsvTracker(Tracker):
    """A tracker that writes `history.csv` a line an epoch, to be read while training goes on."""

    def __init__(self) -> None:
        self._path: Path | None = None
        self._file: TextIO | None = None
        self._columns: list[str] = []

    def start(self, info: RunInfo) -> None:
        self._path = info.folder / "history.csv"

    def logger(self) -> "Logger":
        from coverlearn.app.tracking._hooks import RowLogger

        return RowLogger(self._write)

    def callbacks(self, data: "Dataset") -> "list[Callback]":
        from coverlearn.app.tracking._hooks import ReplayHistory

        return [ReplayHistory(self._write)]

    def _write(self, row: Mapping[str, float]) -> None:
        assert self._path is not None
        if self._file is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open("w", buffering=1, encoding="utf-8", newline="")
            self._columns = list(row)
            csv.writer(self._file).writerow(self._columns)
        csv.writer(self._file).writerow([row.get(name, "") for name in self._columns])

    def finish(self, exit_code: int) -> None:
        if self._file is not None:
            self._file.close()

    def whereabouts(self) -> str | None:
        return None if self._file is None else f"History by epoch: {self._path}"


def flat_metrics(metrics: Mapping[str, Any]) -> dict[str, Any]:
    """The metrics under names such as `seconds/graph` and `betti/1`, with one value each."""
    flat: dict[str, Any] = {}
    for name, value in metrics.items():
        parts = dict(enumerate(value)) if isinstance(value, list | tuple) else value
        if isinstance(parts, Mapping):
            flat |= flat_metrics({f"{name}/{key}": part for key, part in parts.items()})
        elif value is not None:
            flat[name] = value
    return flat
