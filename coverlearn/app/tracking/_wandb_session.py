"""One W&B run with a service process of its own, which leaves this process as it found it."""

import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


class Session:
    def __init__(self, folder: Path, mode: str) -> None:
        self.mode = mode
        self.run: Any = None
        self._folder = folder.resolve()

    @contextmanager
    def contained(self) -> Iterator[None]:
        """Set, for this block, those of W&B's settings that exist only as environment variables."""
        defaults = {
            "WANDB_SILENT": "true",
            "WANDB_ERROR_REPORTING": "false",
            "WANDB_DATA_DIR": str(self._folder / "wandb"),
            "WANDB_CACHE_DIR": str(self._folder / "wandb" / "cache"),
            "WANDB_INIT_TIMEOUT": "20",
            "WANDB_FINISH_TIMEOUT": "300",
        }
        before = _wandb_variables()
        stdin, hooks = sys.stdin, (sys.exit, sys.excepthook)
        os.environ.update({**defaults, **before, "WANDB_MODE": self.mode})
        # W&B prompts only on a terminal.
        sys.stdin = io.StringIO()
        try:
            yield
        finally:
            # W&B wraps these anew for each service, which a long sweep would pile up.
            sys.stdin, (sys.exit, sys.excepthook) = stdin, hooks
            for name in _wandb_variables().keys() - before.keys():
                del os.environ[name]
            os.environ.update(before)

    def open(self, **options: Any) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        with self.contained():
            wandb = _import_wandb()
            # The system monitor is slow to start, and may query a cloud's metadata service.
            settings = wandb.Settings(
                mode=self.mode,
                console="off",
                finish_timeout_raises=True,
                x_disable_stats=True,
                x_disable_machine_info=True,
                x_disable_meta=True,
                x_save_requirements=False,
            )
            try:
                self.run = wandb.init(
                    dir=self._folder, reinit="create_new", settings=settings, **options
                )
            except BaseException:
                with suppress(Exception, SystemExit):
                    wandb.teardown(1)
                raise

    def close(self, exit_code: int) -> None:
        import wandb

        with self.contained():
            try:
                self.run.finish(exit_code)
            finally:
                # Workers of a parallel sweep exit without running W&B's own clean-up.
                wandb.teardown(exit_code)


def _import_wandb() -> Any:
    """Import W&B, round two things that multiply the cost once torch is loaded."""
    was_collecting = gc.isenabled()
    # Each full collection would walk all of torch's objects.
    gc.disable()
    try:
        # `wandb.init` would import this five packages deep, and pydantic, building its classes,
        # searches every loaded module for each import frame on the stack.
        import wandb.apis.public
    finally:
        if was_collecting:
            gc.enable()
    return wandb


def _wandb_variables() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name.startswith("WANDB_")}
