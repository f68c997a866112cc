"""The stages that need no torch begin in forks, while this process imports it."""

import multiprocessing
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, BinaryIO

from coverlearn._base import INFERRED_SIZES
from coverlearn._base.kernels import allow_threads, thread_count
from coverlearn._shared_target import has_shared_target
from coverlearn.app._loss_choice import sizing_of
from coverlearn.app._phases import hole_search_from
from coverlearn.app._targets import graph_cache
from coverlearn.graph import Graph, GraphBuilder, graph_of, sampled_graph_of
from coverlearn.inference import InferredTopology, infer
from coverlearn.inputs import Input

# A smaller graph is no wait, and a larger one would be held twice while it is handed over.
_FEWEST_LINKS, _MOST_LINKS = 100_000, 30_000_000


@contextmanager
def head_start(
    settings: dict[str, Any], given: Input, builder: GraphBuilder
) -> Iterator[Callable[[str], Any]]:
    """Yield a function that waits for a stage's result. None means that it is still to be done."""
    stages = _stages(settings, given, builder) if _can_fork() else {}
    with ExitStack() as stack:
        waits = {stage: stack.enter_context(forked(work)) for stage, work in stages.items()}
        yield lambda stage: waits[stage]() if stage in waits else None


def _can_fork() -> bool:
    """A fork is safe on Linux, before torch and W&B have started their threads."""
    return (
        sys.platform == "linux"
        and not sys.modules.keys() & {"torch", "wandb"}
        and thread_count() > 1
        and not multiprocessing.current_process().daemon
    )


def _stages(
    settings: dict[str, Any], given: Input, builder: GraphBuilder
) -> dict[str, Callable[[], Any]]:
    def graph() -> Graph:
        allow_threads()
        return (sampled_graph_of if has_target else graph_of)(given, builder, graph_cache(settings))

    def inference() -> InferredTopology:
        os.nice(10)  # The imports and the graph are wanted first.
        return infer(given, builder, hole_search_from(settings), False, limit)

    stages: dict[str, Callable[[], Any]] = {}
    has_target = "nerve" in settings["loss"] or sizing_of(settings) in INFERRED_SIZES
    limit = settings["limits"]["max_entries"]
    n_links = given.matrix.shape[0] * getattr(builder, "n_neighbors", 0)
    if n_links > limit:
        return stages
    # Our readers start no OpenMP threads, and a user's may.
    is_ours = settings["data"]["_target_"].startswith("coverlearn.")
    if is_ours and n_links > _FEWEST_LINKS and (has_target or n_links < _MOST_LINKS):
        stages["graph"] = graph
    if (settings["infer"] or has_target) and not has_shared_target():
        stages["inference"] = inference
    return stages


@contextmanager
def forked(work: Callable[[], Any]) -> Iterator[Callable[[], Any]]:
    """Yield a function that waits for the result and repeats its warnings.

    It gives None if the work failed, so that the caller can do it again and meet the error itself.
    """
    # A plain pipe, since multiprocessing's would copy large arrays at both ends.
    ends = os.pipe()
    receiver, sender = os.fdopen(ends[0], "rb"), os.fdopen(ends[1], "wb")
    context = multiprocessing.get_context("fork")
    helper = context.Process(target=_help, args=(work, receiver, sender), daemon=True)

    def result() -> Any:
        try:
            found, said = pickle.load(receiver)
        except Exception:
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


def _help(work: Callable[[], object], receiver: BinaryIO, sender: BinaryIO) -> None:
    receiver.close()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    with suppress(Exception), sender, warnings.catch_warnings(record=True) as said:
        found = work()
        pickle.dump((found, [each.message for each in said]), sender, protocol=5)
