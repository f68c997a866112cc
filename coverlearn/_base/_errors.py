"""What coverlearn raises and warns. The command prints these without a traceback."""

import warnings
from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """A setting, file or array cannot be used; the message names the cause."""


class TrainingError(RuntimeError):
    """Training cannot go on, for instance because a loss term is not finite."""


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run."""

    def __init__(self, signal_number: int) -> None:
        super().__init__(signal_number)
        self.signal_number = signal_number


class CoverlearnWarning(UserWarning):
    """The run goes on, but not quite as asked."""


def warn(message: str) -> None:
    warnings.warn(message, CoverlearnWarning, stacklevel=3)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package {module}. Install it from the coverlearn checkout with: "
            f'pip install ".[{extra}]"'
        ) from error
