"""Whose a signal's handler is."""

import signal


def is_launchers(number: int) -> bool:
    """Whether submitit handles the signal, as it does in a job that it may requeue."""
    return str(getattr(signal.getsignal(number), "__module__", "")).startswith("submitit.")
