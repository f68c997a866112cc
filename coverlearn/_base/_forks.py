"""Whether this process is a fork. It is settled when the package is imported, not on first use."""

import os

_first_process = os.getpid()


def is_forked() -> bool:
    """Whether this is a forked process that must keep to one thread.

    OpenMP's threads don't survive a fork: a child that calls on them hangs or skips the work.
    """
    return os.getpid() != _first_process


def allow_threads() -> None:
    """Let this fork use threads. Its parent must not have started OpenMP's."""
    global _first_process
    _first_process = os.getpid()
