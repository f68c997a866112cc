"""torch's settings and its generator are the whole process's, and a fit needs them its own way."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import torch

_lock = threading.RLock()


def _renew_lock() -> None:
    """Make a new lock, since the thread that held the old one does not exist in a fork."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def torch_to_ourselves() -> Iterator[None]:
    """Run with gradients and single precision, for one thread of the caller's at a time."""
    with _lock, torch.inference_mode(False), torch.enable_grad():
        before = torch.get_default_dtype()
        torch.set_default_dtype(torch.float32)
        try:
            yield
        finally:
            torch.set_default_dtype(before)
