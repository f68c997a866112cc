"""A job under DDP. Lightning starts its further processes by running the command again."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch
from hydra.core.hydra_config import HydraConfig
from lightning.pytorch.utilities import rank_zero_only
from omegaconf import read_write

from coverlearn.app._job import Job

# Those of Hydra's flags whose value follows them, and which a further process needs too.
_FLAGS_WITH_A_VALUE = ("--config-path", "-cp", "--config-name", "-cn", "--config-dir", "-cd")


def is_first_process() -> bool:
    return getattr(rank_zero_only, "rank", 0) == 0


@contextmanager
def processes_for(job: Job) -> Iterator[None]:
    """Have the processes that Lightning starts run this one job, and part from them afterwards.

    They would run the whole sweep again, and the next job would take them for its own.
    """
    arguments, environment, n_threads = sys.argv, dict(os.environ), torch.get_num_threads()
    sys.argv = [arguments[0], *_flags(arguments[1:]), *job.overrides, "hydra.mode=RUN"]
    if job.checkpoint:
        sys.argv.append(f"resume='{job.checkpoint}'")
    run: Any = HydraConfig.get().run
    with read_write(run):
        run.dir = str(job.folder)
    try:
        yield
    finally:
        sys.argv = arguments
        if "LOCAL_RANK" in os.environ.keys() - environment:
            if torch.distributed.is_initialized():
                torch.distributed.destroy_process_group()
            for name in os.environ.keys() - environment:
                del os.environ[name]
            torch.set_num_threads(n_threads)


def _flags(arguments: list[str]) -> Iterator[str]:
    """The arguments that say where the configs are."""
    for before, argument in zip(["", *arguments], arguments, strict=False):
        name = argument.partition("=")[0]
        if (
            before in _FLAGS_WITH_A_VALUE
            or name in _FLAGS_WITH_A_VALUE
            or name.lstrip("+") == "hydra.searchpath"
        ):
            yield argument
