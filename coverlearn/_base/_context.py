"""What watches, times, interrupts and stores a run. None of it changes the cover."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lightning.pytorch import Callback
    from lightning.pytorch.loggers import Logger

# Checkpoints record which release's defaults they began with. The first recorded none.
CURRENT_DEFAULTS = 4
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


@dataclass
class RunContext:
    progress: bool = False
    callbacks: "Sequence[Callback]" = ()
    logger: "Logger | None" = None
    on_topology: Callable[[Any], None] | None = None
    """Given the `InferredTopology` as soon as it is known, which is before training."""
    cache: Any = None
    """An `ArrayCache` for graphs."""
    checkpoint: Path | None = None
    """Written when training ends or is interrupted."""
    resume: Path | None = None
    defaults: int | None = CURRENT_DEFAULTS
    is_first: bool = True
    """Under DDP every process trains, and only the first infers, speaks and writes."""
    clock: Stopwatch = field(default_factory=Stopwatch)


def is_handled_by_launcher(number: int) -> bool:
    """Detect a signal handler installed by submitit, in a job that it may requeue."""
    return str(getattr(signal.getsignal(number), "__module__", "")).startswith("submitit.")


def is_distributed(trainer: Mapping[str, Any]) -> bool:
    """Whether a `Trainer` with these arguments takes several processes."""
    return trainer.get("devices", 1) != 1 or trainer.get("num_nodes", 1) != 1
