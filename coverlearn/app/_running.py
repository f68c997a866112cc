"""One job of the command: its folder, its messages, and how it ends."""

import shlex
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hydra.errors import CompactHydraException
from omegaconf import DictConfig

from coverlearn._base import (
    CoverlearnWarning,
    InputError,
    Interrupted,
    TrainingError,
    is_handled_by_launcher,
    write_text,
)
from coverlearn.app._job import folder_and_sweep, job_from, typed_overrides
from coverlearn.app._start_up import import_lasting


class JobError(CompactHydraException):
    """A job's failure, which Hydra prints without a traceback after a sweep's other jobs."""


def run_job(config: DictConfig) -> None:
    folder, sweep = folder_and_sweep()
    earlier_files = _saved_files(folder)
    try:
        with _short_warnings(), _terminate_as_interrupt():
            job = job_from(config)
            _ = job.plan  # Its mistakes are named before the slow imports.
            if sweep and job.was_begun():
                if (folder / "metrics.json").exists():
                    print(f"Finished earlier: {folder.name}")
                    return
                if (folder / "last.ckpt").exists() and not (folder / "failed.txt").exists():
                    job = replace(job, settings={**job.settings, "resume": str(folder)})
            run_task = import_lasting("coverlearn.app._tasks").run_task
            with _notice_of_compiling():
                run_task(job)
    except KeyboardInterrupt as interrupt:
        if isinstance(interrupt, Interrupted) and is_handled_by_launcher(interrupt.signal_number):
            # The checkpoint is written, so now the launcher may requeue the job.
            signal.raise_signal(interrupt.signal_number)
        saved = {name for name, _ in _saved_files(folder) - earlier_files}
        print(f"Interrupted. {_how_to_go_on(folder, saved, bool(sweep))}", file=sys.stderr)
        raise SystemExit(128 + getattr(interrupt, "signal_number", signal.SIGINT)) from None
    except (InputError, TrainingError, MemoryError, OSError) as error:
        cause = f"Out of memory. {error}" if isinstance(error, MemoryError) else str(error)
        _mark_failed(folder, cause, is_sweep=bool(sweep))
        raise JobError(f"Error{f' in job {folder.name}' if sweep else ''}: {cause}") from None
    except Exception as error:
        _mark_failed(folder, f"{error!r}\n\n{traceback.format_exc()}", is_sweep=bool(sweep))
        raise


def _mark_failed(folder: Path, cause: str, is_sweep: bool) -> None:
    if is_sweep:
        print(f"Failed: {folder.name}: {cause.splitlines()[0]}", file=sys.stderr)
        (folder / "metrics.json").unlink(missing_ok=True)
    try:
        write_text(folder / "failed.txt", cause + "\n")
    except OSError as error:
        print(f"warning: the cause could not be saved ({error}).", file=sys.stderr)


def _saved_files(folder: Path) -> set[tuple[str, int]]:
    """The files that a run can go on from, each with its time, to tell it from an earlier run's."""
    paths = (folder / name for name in ("run.npz", "last.ckpt"))
    return {(path.name, path.stat().st_mtime_ns) for path in paths if path.is_file()}


def _how_to_go_on(folder: Path, saved: set[str], is_sweep: bool) -> str:
    if is_sweep:
        return f"To go on, run the same sweep with hydra.sweep.dir={folder.parent}"
    if "run.npz" in saved:
        command = shlex.join(["coverlearn", "task=reopen", f"run={folder}"])
        return f"The cover is saved. For the rest:\n  {command}"
    overrides = [each for each in typed_overrides() if not each.startswith("resume=")]
    if "last.ckpt" in saved and "task=reopen" not in overrides:
        command = shlex.join(["coverlearn", *overrides, f"resume={folder / 'last.ckpt'}"])
        return f"The state is saved. To go on:\n  {command}"
    return "There is nothing new to go on from, so run the same command again."


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """Unwind on SIGTERM too, so that no half-written file stays behind."""
    if threading.current_thread() is not threading.main_thread() or is_handled_by_launcher(
        signal.SIGTERM
    ):
        yield
        return

    def interrupt(number: int, frame: Any) -> None:
        raise Interrupted(number)

    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    except SystemError as error:
        # An interrupt inside a compiled kernel comes out wrapped.
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise
    finally:
        signal.signal(signal.SIGTERM, previous)


def _notice_of_compiling() -> AbstractContextManager[Any]:
    from coverlearn._base.kernels import on_first_compile

    words = "Compiling kernels. Each is compiled once after an install; later runs start sooner."
    return on_first_compile(partial(print, words, file=sys.stderr, flush=True))


@contextmanager
def _short_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        show_in_full = warnings.showwarning
        shown = set()

        def show(message: Any, category: type[Warning], *rest: Any, **named: Any) -> None:
            if not issubclass(category, CoverlearnWarning):
                show_in_full(message, category, *rest, **named)
            elif str(message) not in shown:
                shown.add(str(message))
                print(f"warning: {message}", file=sys.stderr)

        warnings.showwarning = show
        yield
