"""The job folders of a sweep, read into a table."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from coverlearn._base import InputError, PathLike
from coverlearn.app.tracking import flat_metrics

FINISHED, FAILED, INTERRUPTED = "finished", "failed", "interrupted"
SEEDS = ("seed", "data.seed")
_WITHOUT_EFFECT = ("launcher", "logger", "resume", "output.progress")
_UNSET = "(unset)"
_NUMBERS = ("integer", "floating", "mixed-integer-float", "boolean")


@dataclass(frozen=True)
class Sweep:
    jobs: pd.DataFrame
    keys: list[str]
    """The settings that differ between jobs, seeds apart."""
    metrics: list[str]
    """The results that are numbers."""


def read_sweep(folder: PathLike) -> pd.DataFrame:
    """A row for each job of a sweep that has begun, in the order of launch.

    The columns are `job` (its folder's name), `status` (finished, failed or interrupted), each
    overridden key, each entry of metrics.json (`nmi`, `betti/1`, `seconds/graph`, ...) and the
    `cause` of a failure. A result that shares its name with a key is under `result/<name>`.

    Args:
        folder: The sweep's folder, which holds a folder for each job.
    """
    return load_sweep(Path(folder)).jobs


def load_sweep(folder: Path) -> Sweep:
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}.")
    jobs = [_Job(path.parent) for path in sorted(folder.rglob(".hydra")) if path.parent != folder]
    if not jobs:
        raise InputError(
            f"{folder} holds no job of a sweep. Give the folder above the jobs' own, such as "
            "multirun/<date>."
        )
    jobs.sort(key=lambda job: job.number)
    keys = list(dict.fromkeys(key for job in jobs for key in job.overrides))
    outcomes = [_outcome(job.folder) for job in jobs]
    results = pd.DataFrame([metrics for _, metrics, _ in outcomes])
    taken = [*keys, "job", "status", "cause"]
    results = results.rename(columns={name: f"result/{name}" for name in taken})
    table = pd.DataFrame(
        {
            "job": [job.folder.relative_to(folder).as_posix() for job in jobs],
            "status": [status for status, _, _ in outcomes],
            **{key: [job.value_of(key) for job in jobs] for key in keys},
            **dict(results.items()),
            "cause": [cause for _, _, cause in outcomes],
        }
    )
    swept = [
        key for key in keys if table[key].nunique() > 1 and key not in (*SEEDS, *_WITHOUT_EFFECT)
    ]
    numbers = [name for name in results if pd.api.types.infer_dtype(results[name]) in _NUMBERS]
    return Sweep(table, swept, numbers)


class _Job:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._hydra = self._read("hydra.yaml", dict).get("hydra", {})
        self.number = self._hydra.get("job", {}).get("num", 0)
        try:
            parsed = OverridesParser.create().parse_overrides(self._read("overrides.yaml", list))
        except HydraException as error:
            raise InputError(f"The overrides of {folder} cannot be read: {error}") from error
        self.overrides = {
            override.get_key_element().lstrip("+~"): (
                _UNSET if override.is_delete() else _entry(override.value())
            )
            for override in parsed
        }

    def _read(self, name: str, kind: type) -> Any:
        """A job's file, or an empty value of its kind.

        A job that was stopped as it began may lack a file, or have half of one.
        """
        try:
            text = (self.folder / ".hydra" / name).read_bytes()
            content = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        except (FileNotFoundError, yaml.YAMLError):
            return kind()
        return content if isinstance(content, kind) else kind()

    def value_of(self, key: str) -> Any:
        """What the job ran with, also where only other jobs override the key."""
        if key in self.overrides:
            return self.overrides[key]
        if choice := self._hydra.get("runtime", {}).get("choices", {}).get(key):
            return choice
        try:
            config = OmegaConf.create(self._read("config.yaml", dict))
            return _entry(OmegaConf.select(config, key, default=_UNSET))
        except OmegaConfBaseException:
            return _UNSET


def _entry(value: Any) -> int | float | str:
    """A value for a table: a number as it is, and the rest as one would type it."""
    if isinstance(value, bool) or value is None:
        return json.dumps(value)
    if isinstance(value, int | float) and math.isfinite(value):
        return value
    return str(value)


def _outcome(folder: Path) -> tuple[str, dict[str, Any], str]:
    if (path := folder / "metrics.json").exists():
        try:
            metrics = json.loads(path.read_bytes())
        except ValueError:
            metrics = None
        if not isinstance(metrics, dict):
            return FAILED, {}, "metrics.json is damaged."
        metrics.pop("format_version", None)
        return FINISHED, flat_metrics(metrics), ""
    if (path := folder / "failed.txt").exists():
        return FAILED, {}, path.read_text("utf-8", "replace").strip().partition("\n")[0]
    return INTERRUPTED, {}, ""
