"""Seconds by stage, and a sign of life from a long one."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# About when a person begins to wonder.
_PATIENCE_SECONDS = 10.0


class Stopwatch:
    def __init__(self, is_talkative: bool = False) -> None:
        self.seconds: dict[str, float] = {}
        self._is_talkative = is_talkative

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        began, has_ended = time.perf_counter(), threading.Event()

        def tell() -> None:
            while not has_ended.wait(_PATIENCE_SECONDS):
                print(f"Working on: {name}, {time.perf_counter() - began:.0f} s", file=sys.stderr)

        teller = threading.Thread(target=tell, daemon=True)
        # Training has a bar of its own.
        if is_told := self._is_talkative and name != "training":
            teller.start()
        try:
            yield
        finally:
            has_ended.set()
            if is_told:
                teller.join()
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - began
