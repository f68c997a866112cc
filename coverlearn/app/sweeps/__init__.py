"""A sweep's folders, summarised."""

from coverlearn.app.sweeps._command import main
from coverlearn.app.sweeps._jobs import FINISHED, read_sweep

__all__: list[str] = []
