"""The command's two ways round slow imports. docs/performance.md says when one may stay."""

import atexit
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import ModuleType
from typing import BinaryIO, TypeVar

from coverlearn._base import allow_threads

Found = TypeVar("Found")


def import_lasting(name: str) -> ModuleType:
    """Import a module whose many lasting objects the collector would scan for seconds."""
    if name not in sys.modules:
        gc.disable()
        try:
            import_module(name)
        finally:
            gc.freeze()
            gc.enable()
        atexit.register(gc.freeze)
    return sys.modules[name]


@contextmanager
def in_background(work: Callable[[], Found]) -> Iterator[Callable[[], Found]]:
    """Begin the work in a fork, and yield a function that gives its result and its warnings.

    Where no fork is safe, or the work fails there, that function does the work itself.
    """
    if not _can_fork():
        yield work
        return
    # A plain pipe, since multiprocessing's would copy large arrays at both ends.
    ends = os.pipe()
    receiver, sender = os.fdopen(ends[0], "rb"), os.fdopen(ends[1], "wb")
    context = multiprocessing.get_context("fork")
    helper = context.Process(target=_work_in_fork, args=(work, receiver, sender), daemon=True)

    def result() -> Found:
        with suppress(EOFError, pickle.UnpicklingError):
            found, said = pickle.load(receiver)
            for message in said:
                warnings.warn(message, stacklevel=2)
            return found
        return work()

    with suppress(OSError), sender:
        helper.start()
    try:
        yield result
    finally:
        receiver.close()
        if helper.pid is not None:
            helper.kill()
            helper.join()


def _can_fork() -> bool:
    """Whether a fork is safe: on Linux, before torch and W&B have started their threads."""
    from coverlearn._base.kernels import thread_count

    return (
        sys.platform == "linux"
        and not sys.modules.keys() & {"torch", "wandb"}
        and thread_count() > 1
        and not multiprocessing.current_process().daemon
    )


def _work_in_fork(work: Callable[[], object], receiver: BinaryIO, sender: BinaryIO) -> None:
    receiver.close()
    allow_threads()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    with suppress(Exception), sender, warnings.catch_warnings(record=True) as said:
        found = work()
        pickle.dump((found, [each.message for each in said]), sender, protocol=5)
