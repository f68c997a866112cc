"""Work that a second core can do while this process imports torch."""

import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

Result = TypeVar("Result")


def has_time_to_spare() -> bool:
    """A fork is safe on Linux, before torch and W&B have started their threads."""
    return (
        sys.platform == "linux"
        and not sys.modules.keys() & {"torch", "wandb"}
        and len(os.sched_getaffinity(0)) > 1
        and not multiprocessing.current_process().daemon
    )


@contextmanager
def head_start(work: Callable[[], Result]) -> Iterator[Callable[[], Result | None]]:
    """Yield a function that waits for the result and repeats its warnings.

    It gives None if the work failed, so that the caller can do it again and meet the error itself.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    helper = context.Process(target=_help, args=(work, receiver, sender), daemon=True)

    def result() -> Result | None:
        try:
            found, said = receiver.recv()
        except (EOFError, OSError):
            return None
        for message in said:
            warnings.warn(message, stacklevel=2)
        return found

    with suppress(OSError), sender:
        helper.start()
    try:
        yield result
    finally:
        receiver.close()
        if helper.pid is not None:
            helper.kill()
            helper.join()


def _help(work: Callable[[], object], receiver: Connection, sender: Connection) -> None:
    receiver.close()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    with suppress(Exception), warnings.catch_warnings(record=True) as said:
        found = work()
        sender.send((found, [each.message for each in said]))
