"""Timers and their formats."""

import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

Rows = Iterator[tuple[str, str, str, str]]


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def median_seconds(work: Callable[[], Any], repeats: int) -> float:
    """The median, after one call that compiles and warms up."""
    work()
    return statistics.median(seconds(work) for _ in range(repeats))


def duration(time_taken: float) -> str:
    return f"{time_taken * 1000:.3g} ms" if time_taken < 0.9995 else f"{time_taken:.3g} s"


def faster(work: str, ours: float, other_name: str, other: float) -> tuple[str, str, str, str]:
    return work, duration(ours), f"{other_name} {duration(other)}", f"{other / ours:.3g}× as fast"
