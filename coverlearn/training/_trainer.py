"""A Lightning Trainer that says and writes nothing unless asked."""

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from lightning.fabric.plugins.environments import LightningEnvironment
from lightning.fabric.utilities.exceptions import MisconfigurationException
from lightning.fabric.utilities.warnings import PossibleUserWarning
from lightning.pytorch import Callback, Trainer
from lightning.pytorch.loggers import Logger

from coverlearn._base import InputError


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Hold back Lightning's banners and tips, and put its logging back afterwards."""
    loggers = [logging.getLogger(name) for name in ("lightning.pytorch", "lightning.fabric")]
    levels = [logger.level for logger in loggers]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PossibleUserWarning)
            warnings.filterwarnings("ignore", ".*LeafSpec")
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
        "enable_checkpointing": False,
        "enable_model_summary": False,
        "enable_progress_bar": False,
        "use_distributed_sampler": False,
        **options,
    }
    if "16" in str(settings.get("precision")) or "transformer" in str(settings.get("precision")):
        raise InputError(
            f"precision={settings['precision']} cannot be used: a step changes a membership by "
            "less than half precision can hold. Leave it at 32."
        )
    if settings["devices"] == 1 and settings.get("num_nodes", 1) == 1:
        # A lone process inside a Slurm or MPI job must not take that job's ranks and signals.
        plugins = [*plugins, LightningEnvironment()]
    try:
        return Trainer(
            callbacks=list(callbacks), logger=logger or False, plugins=list(plugins), **settings
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise InputError(f"The trainer's settings cannot be used: {error}") from error
