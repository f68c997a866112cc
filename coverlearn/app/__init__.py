"""The Hydra front door to the pipeline: the command, its run folder and its tracking."""

from coverlearn.app._main import main

__all__ = ["main"]
