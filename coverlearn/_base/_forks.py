"""Whether this process is a fork. It is settled when the package is imported, not on first use."""

import os

_first_process = os.getpid()


def is_forked() -> bool:
    """OpenMP's threads don't survive a fork: a child that calls on them hangs or skips the work."""
    return os.getpid() != _first_process


def allow_threads() -> None:
    """For a fork whose parent is known not to have started OpenMP's threads."""
    global _first_process
    _first_process = os.getpid()
