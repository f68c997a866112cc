"""A Trainer that says and writes nothing unless asked, and the process's state around a fit."""

import logging
import os
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import torch
from lightning.fabric.plugins.environments import LightningEnvironment, TorchElasticEnvironment
from lightning.fabric.utilities.exceptions import MisconfigurationException
from lightning.fabric.utilities.warnings import PossibleUserWarning
from lightning.pytorch import Callback, Trainer
from lightning.pytorch.callbacks import Checkpoint, ProgressBar
from lightning.pytorch.loggers import Logger
from lightning.pytorch.utilities import rank_zero_only

from coverlearn._base import InputError, is_distributed, is_forked

# A megabyte of memberships. Under it, waking threads costs about what they save.
_FEWEST_ENTRIES_FOR_THREADS = 250_000
_lock = threading.RLock()


def _renew_lock() -> None:
    """Make a new lock, since the thread that held the old one does not exist in a fork."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def isolated_torch_state() -> Iterator[None]:
    """Run with gradients and single precision, for one thread of the caller's at a time.

    torch's settings and its generator belong to the whole process.
    """
    with _lock, torch.inference_mode(False), torch.enable_grad():
        before = torch.get_default_dtype()
        torch.set_default_dtype(torch.float32)
        try:
            yield
        finally:
            torch.set_default_dtype(before)


@contextmanager
def threads_for(n_entries: int) -> Iterator[None]:
    """Keep a small fit to one thread.

    A small fit gains little from threads, and on a busy machine it would wait on them.
    """
    before = torch.get_num_threads()
    torch.set_num_threads(1 if n_entries < _FEWEST_ENTRIES_FOR_THREADS or is_forked() else before)
    try:
        yield
    finally:
        torch.set_num_threads(before)


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Hold back Lightning's banners and tips, and put its logging back afterwards."""
    loggers = [logging.getLogger(name) for name in ("lightning.pytorch", "lightning.fabric")]
    levels = [logger.level for logger in loggers]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PossibleUserWarning)
            warnings.filterwarnings("ignore", ".*LeafSpec")
            # A run's folder has its settings before it has a checkpoint.
            warnings.filterwarnings("ignore", "Checkpoint directory .* is not empty")
            for logger in loggers:
                logger.setLevel(logging.WARNING)
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def build_trainer(
    options: Mapping[str, Any],
    callbacks: Sequence[Callback] = (),
    logger: Logger | None = None,
    plugins: Sequence[Any] = (),
) -> Trainer:
    settings: dict[str, Any] = {
        "accelerator": "cpu",
        "devices": 1,
        "enable_checkpointing": any(isinstance(each, Checkpoint) for each in callbacks),
        "enable_model_summary": False,
        "enable_progress_bar": any(isinstance(each, ProgressBar) for each in callbacks),
        "num_sanity_val_steps": 0,
        "use_distributed_sampler": False,
        **options,
    }
    if "16" in str(settings.get("precision")) or "transformer" in str(settings.get("precision")):
        raise InputError(
            f"precision={settings['precision']} cannot be used: a step changes a membership by "
            "less than half precision can hold. Leave it at 32."
        )
    if not is_distributed(settings):
        # A lone process inside a Slurm or MPI job must not take that job's ranks and signals.
        plugins = [*plugins, LightningEnvironment()]
        rank_zero_only.rank = 0  # type: ignore[attr-defined]
    elif os.environ.get("SLURM_NTASKS") == "1" and not TorchElasticEnvironment.detect():
        # Lightning would expect Slurm to have started a task for each device.
        plugins = [*plugins, LightningEnvironment()]
    try:
        trainer = Trainer(
            callbacks=list(callbacks), logger=logger or False, plugins=list(plugins), **settings
        )
        if cluster := getattr(trainer.strategy, "cluster_environment", None):
            cluster.validate_settings(trainer.num_devices, trainer.num_nodes)
    except (MisconfigurationException, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"The trainer's settings cannot be used: {error}") from error
    return trainer


def broadcast(value: Any, options: Mapping[str, Any]) -> Any:
    """The first process's value, in each process of a DDP run. This starts the others if need be.

    A strategy that spawns or forks hands the whole model over, and needs nothing more.
    """
    is_spawned = any(word in str(options.get("strategy")) for word in ("spawn", "fork", "notebook"))
    if not is_distributed(options) or is_spawned:
        return value
    with quiet_lightning():
        strategy = build_trainer(options).strategy

        def exchange() -> Any:
            strategy.setup_environment()
            return strategy.broadcast(value)

        return strategy.launcher.launch(exchange) if strategy.launcher else value
