"""A job as a Weights & Biases run. Whatever goes wrong in here, the job goes on."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coverlearn._base import InputError, check_choice, check_integer, warn
from coverlearn.app.tracking import _wandb_account as account
from coverlearn.app.tracking._trackers import RunInfo, Tracker
from coverlearn.app.tracking._wandb_session import Session

if TYPE_CHECKING:
    from lightning.pytorch import Callback
    from lightning.pytorch.loggers import Logger

    from coverlearn.cover import FuzzyCover
    from coverlearn.data import Dataset

# W&B's limits.
_LONGEST_NAME = 128
_LONGEST_TAG = 64
_NOT_IN_PROJECT = "/\\#?%:"


class WandbTracker(Tracker):
    def __init__(
        self,
        mode: str = "auto",
        project: str | None = None,
        entity: str | None = None,
        name: str | None = None,
        group: str | None = None,
        tags: Sequence[str] = (),
        snapshots: int = 4,
    ) -> None:
        self._mode = check_choice("logger.mode", mode, ("auto", "online", "offline"))
        self._snapshots = check_integer("logger.snapshots", snapshots, 0)
        self._project = _checked_name("logger.project", project, forbidden=_NOT_IN_PROJECT)
        self._entity = _checked_name("logger.entity", entity)
        self._name = _checked_name("logger.name", name)
        self._group = _checked_name("logger.group", group)
        tags = tags if isinstance(tags, Sequence) and not isinstance(tags, str) else [tags]
        self._tags = [_checked_name("A tag", tag, _LONGEST_TAG) for tag in tags if tag is not None]
        self._session: Session | None = None
        self._whereabouts: str | None = None
        self._is_broken = False

    def start(self, info: RunInfo) -> None:
        if not info.settings.get("output", {}).get("pictures", True):
            self._snapshots = 0
        with self._guard():
            asked = account.asked_mode(self._mode)
            if asked != "disabled":
                self._session = self._open(info, asked)
                self._whereabouts = _whereabouts(self._session)

    def _open(self, info: RunInfo, asked: str | None) -> Session:
        from coverlearn.app.tracking._wandb_content import run_config

        options = {
            "project": self._project or account.user_setting("project") or account.DEFAULT_PROJECT,
            "entity": self._entity,
            "name": self._name or info.name[:_LONGEST_NAME],
            "group": self._group or (info.group and info.group[:_LONGEST_NAME]),
            "tags": self._tags or None,
            "config": run_config(info),
        }
        setback = None
        if asked in (None, *account.ONLINE_MODES) and account.has_key():
            session = Session(info.folder, asked or "online")
            try:
                session.open(**options)
            except Exception as error:
                setback = f"W&B could not go online ({_brief(error)})"
            else:
                return session
        elif asked in account.ONLINE_MODES:
            setback = "W&B has no key to go online with (`wandb login` stores one)"
        session = Session(info.folder, "offline")
        session.open(**options)
        if setback:
            warn(f"{setback}, so this run is recorded offline.")
        return session

    @property
    def _live(self) -> Session | None:
        return None if self._is_broken else self._session

    def logger(self) -> "Logger | None":
        from coverlearn.app.tracking._hooks import RowLogger

        return RowLogger(self._log_row) if self._live else None

    def callbacks(self, data: "Dataset") -> "list[Callback]":
        from coverlearn.app.tracking._hooks import NerveSnapshots, ReplayHistory

        if not self._live:
            return []
        return [
            ReplayHistory(self._log_row),
            NerveSnapshots(self._live.run, self._guard, self._snapshots, data.labels),
        ]

    def _log_row(self, row: Mapping[str, float]) -> None:
        if self._live:
            with self._guard():
                self._live.run.log(dict(row), step=int(row["epoch"]), commit=True)

    def results(
        self,
        cover: "FuzzyCover",
        data: "Dataset",
        threshold: float,
        metrics: Mapping[str, Any],
        files: Mapping[str, Path],
    ) -> None:
        from coverlearn.app.tracking._wandb_content import log_results

        if self._live:
            with self._guard(), self._live.contained():
                log_results(self._live.run, cover, data, threshold, metrics, files)

    def finish(self, exit_code: int) -> None:
        session, self._session = self._session, None
        if session:
            with self._guard():
                advice = _sync_command(session)
                try:
                    session.close(exit_code)
                except TimeoutError:
                    self._whereabouts = (
                        f"W&B's upload stalled, and is incomplete. To finish: {advice}"
                    )

    def whereabouts(self) -> str | None:
        return None if self._is_broken else self._whereabouts

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        # W&B exits the program if its service process has died.
        except (Exception, SystemExit) as error:
            was_broken, self._is_broken = self._is_broken, True
            if not was_broken:
                warn(
                    f"W&B failed ({_brief(error)}), so its record of this run is incomplete. "
                    "The fit and the files in the run folder are not affected."
                )


def _checked_name(
    option: str, value: Any, longest: int = _LONGEST_NAME, forbidden: str = ""
) -> str | None:
    """A name as checked text.

    Hydra reads `logger.name=7` as a number, so numbers pass as their text.
    """
    if value is None:
        return None
    text = str(value)
    is_usable = isinstance(value, str | int | float) and 0 < len(text) <= longest
    if not is_usable or set(text) & set(forbidden):
        without = f" without any of {' '.join(forbidden)}" if forbidden else ""
        raise InputError(
            f"{option} must be a text of 1 to {longest} characters{without}, not {value!r}."
        )
    return text


def _whereabouts(session: Session) -> str:
    if session.mode != "offline":
        return f"W&B: {session.run.url}"
    return f"W&B ran offline. To upload: {_sync_command(session)}"


def _sync_command(session: Session) -> str:
    folder = Path(session.run.dir).parent
    if folder.is_relative_to(Path.cwd()):
        folder = folder.relative_to(Path.cwd())
    return f"wandb sync {shlex.quote(str(folder))}"


def _brief(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}".removesuffix(": ")
