"""One job of the command: its settings, its plan, and whether its folder holds it already."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import getitem
from pathlib import Path
from typing import Any, cast

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from coverlearn._base import InputError, check_choice, check_number, factory_of, write_text
from coverlearn._compat.settings import as_comparable, upgraded_config
from coverlearn.plan import DEFAULT_N_COVER, Plan, make_plan

_DIGEST = "data.sha256"
_TASKS_OF_A_RUN = ("repeat", "reopen", "place")
_SWITCHES = (
    *("infer", "trust", "stopping.enabled", "cache.enabled"),
    *("output.progress", "output.tables", "output.pictures"),
)


@dataclass(frozen=True)
class Job:
    settings: dict[str, Any]
    given: frozenset[str]
    """Those keys with a preset that were set, on the command line or in a file."""
    folder: Path
    overrides: list[str]
    """As typed. They name the job and are quoted in advice, and decide nothing."""
    sweep: str | None

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.settings)

    @property
    def checkpoint(self) -> Path | None:
        """The checkpoint to go on from."""
        if self.settings["resume"] is None:
            return None
        path = Path(str(self.settings["resume"]))
        return path / "last.ckpt" if path.is_dir() else path

    def data_files(self) -> list[Path]:
        named = (self.settings["data"].get(key) for key in ("path", "labels_path"))
        files = []
        for path in (Path(name).expanduser() for name in named if isinstance(name, str)):
            # A matrix's barcodes and genes lie beside it.
            beside = path.parent.glob("*.tsv*") if ".mtx" in path.suffixes else []
            files += sorted(path.iterdir()) if path.is_dir() else [path, *sorted(beside)]
        return [file for file in files if file.is_file()]

    def record_data(self) -> None:
        """Note the data's digest in a sweep's job, for `was_begun`."""
        if self.sweep and (digest := self._digest()):
            write_text(self.folder / _DIGEST, digest)

    def was_begun(self) -> bool:
        """Whether the folder holds this very job: the same settings and the same data."""
        settings, digest = self.folder / "settings.json", self.folder / _DIGEST
        try:
            stored = json.loads(settings.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return False
        both = as_comparable(stored, self.plan.settled(self.settings), self.settings["loss"])
        if _affecting_the_result(both[0]) != _affecting_the_result(both[1]):
            return False
        if digest.is_file():
            return digest.read_text(encoding="utf-8") == self._digest()
        return all(file.stat().st_mtime <= settings.stat().st_mtime for file in self.data_files())

    def _digest(self) -> str:
        lines = []
        for path in self.data_files():
            with path.open("rb") as file:
                lines.append(f"{hashlib.file_digest(file, 'sha256').hexdigest()}  {path.name}\n")
        return "".join(lines)


def _affecting_the_result(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings without those that only watch a job or speed it up."""
    output = {**settings.get("output", {}), "progress": None}
    return settings | dict.fromkeys(("logger", "cache", "resume", "trust")) | {"output": output}


def folder_and_sweep() -> tuple[Path, str | None]:
    hydra = HydraConfig.get()
    sweep = Path(hydra.sweep.dir).resolve().name if hydra.mode == RunMode.MULTIRUN else None
    return Path(hydra.runtime.output_dir), sweep


def typed_overrides() -> list[str]:
    return list(HydraConfig.get().overrides.task)


def job_from(config: DictConfig) -> Job:
    overrides = typed_overrides()
    written = upgraded_config(cast(dict[str, Any], OmegaConf.to_container(config)), overrides)
    settings = _resolved(written)
    given = (key for key in settings.pop("preset", ()) if written[key] != f"${{preset.{key}}}")
    settings["val_fraction"] = _taken_val_fraction(settings["data"])
    _check_settings(settings)
    folder, sweep = folder_and_sweep()
    return Job(settings, frozenset(given), folder, overrides, sweep)


def _taken_val_fraction(data: dict[str, Any]) -> Any:
    """Take that key for the plan, unless it is an argument of a user's own reader."""
    if "val_fraction" in data and not str(data.get("_target_")).startswith("coverlearn."):
        with suppress(InputError):
            factory_of("data", data)
            return 0.0
    return data.pop("val_fraction", None) or 0.0


def _resolved(written: dict[str, Any]) -> dict[str, Any]:
    # A user's ${n_cover} wants a number, also where the plan is to choose the size.
    is_open = written["n_cover"] is None
    numbered = OmegaConf.create(written | {"n_cover": DEFAULT_N_COVER} if is_open else written)
    try:
        settings: Any = OmegaConf.to_container(numbered, resolve=True, throw_on_missing=True)
    except MissingMandatoryValue as error:
        raise InputError(f"{error.full_key} is not set. Add {error.full_key}=...") from error
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from error
    return dict(settings, n_cover=None) if is_open else dict(settings)


def _check_settings(settings: dict[str, Any]) -> None:
    """Check the settings that are the command's own. The plan checks the rest."""
    task = check_choice("task", settings["task"], ("fit", "infer", *_TASKS_OF_A_RUN))
    if (settings["run"] is not None) != (task in _TASKS_OF_A_RUN):
        raise InputError(
            "task=repeat, task=reopen and task=place need run=<a run's folder>; no other task does."
        )
    check_number("cache.max_gib", settings["cache"]["max_gib"])
    for switch in _SWITCHES:
        value = reduce(getitem, switch.split("."), settings)
        if not isinstance(value, bool):
            raise InputError(f"{switch} must be true or false, not {value!r}.")
    output = settings["output"]
    check_choice("output.projection", output["projection"], ("auto", "pca", "umap"))
    if not isinstance(output["formats"], list):
        raise InputError("output.formats must be a list, as in output.formats=[png,pdf].")
    for suffix in output["formats"]:
        check_choice("Each of output.formats", suffix, ("png", "svg", "pdf"))
