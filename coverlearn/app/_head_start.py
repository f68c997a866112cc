"""The stages that need no torch begin in forks, while this process imports it."""

import multiprocessing
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from coverlearn._base import INFERRED_SIZES
from coverlearn._base.kernels import allow_threads, thread_count
from coverlearn._shared_target import has_shared_target
from coverlearn._starting import Start, StartSettings, graph_for_target, start_on
from coverlearn.app._job import Job
from coverlearn.app._loss_choice import is_size_exact, sizing_of
from coverlearn.app._phases import hole_search_from
from coverlearn.app._targets import factory_of, graph_cache
from coverlearn.graph import Graph, GraphBuilder, builder_for, graph_of
from coverlearn.inference import InferredTopology, infer
from coverlearn.inputs import Input

# A smaller graph is no wait, and a larger one would be held twice while it is handed over.
_FEWEST_LINKS, _MOST_LINKS = 100_000, 30_000_000


@contextmanager
def head_start(job: Job, given: Input, builder: GraphBuilder) -> Iterator[Callable[[str], Any]]:
    """Yield a function that waits for a stage's result. None means that it is still to be done."""
    stages = _stages(job, given, builder) if _can_fork() else {}
    with ExitStack() as stack:
        waits = {stage: stack.enter_context(forked(work)) for stage, work in stages.items()}
        yield lambda stage: waits[stage]() if stage in waits else None


def _can_fork() -> bool:
    """Whether a fork is safe: on Linux, before torch and W&B have started their threads."""
    return (
        sys.platform == "linux"
        and not sys.modules.keys() & {"torch", "wandb"}
        and thread_count() > 1
        and not multiprocessing.current_process().daemon
    )


def _stages(job: Job, given: Input, builder: GraphBuilder) -> dict[str, Callable[[], Any]]:
    settings, limit = job.settings, job.settings["limits"]["max_entries"]

    def graph() -> Graph:
        allow_threads()
        return graph_of(given, builder, graph_cache(settings))

    def start() -> Start | None:
        wanted = _start_settings(job)
        if wanted.n_cover * given.matrix.shape[0] > limit:
            return None  # The fit will be refused.
        allow_threads()
        graph = graph_for_target(given, builder, graph_cache(settings))
        return start_on(graph, given, builder_for(given, builder), wanted)

    def inference() -> InferredTopology:
        return infer(given, builder, hole_search_from(settings), False, limit)

    stages: dict[str, Callable[[], Any]] = {}
    has_target = "nerve" in settings["loss"] or sizing_of(settings) in INFERRED_SIZES
    n_links = given.matrix.shape[0] * getattr(builder, "n_neighbors", 0)
    if n_links > limit:
        return stages
    # Our readers start no OpenMP threads, and a user's may. A user's `init` may need torch.
    if _is_ours(settings["data"]) and _is_ours(settings["init"]):
        if has_target:
            stages["start"] = start
        elif _FEWEST_LINKS < n_links < _MOST_LINKS:
            stages["graph"] = graph
    if (settings["infer"] or has_target) and not has_shared_target():
        stages["inference"] = inference
    return stages


def _is_ours(node: Any) -> bool:
    return isinstance(node, dict) and str(node.get("_target_")).startswith("coverlearn.")


def _start_settings(job: Job) -> StartSettings:
    """The start's settings as the recipe will have them, unless the user gives a target."""
    n_cover, init = sizing_of(job.settings), factory_of("init", job.settings["init"])
    if n_cover in INFERRED_SIZES:
        return StartSettings(1, n_cover, job.settings["seed"], init)
    return StartSettings(
        n_cover, "exact" if is_size_exact(job) else "about", job.settings["seed"], init
    )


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
        _move_to(helper.pid, os.sched_getaffinity(0))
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


def _move_to(process: int | None, cores: Iterable[int]) -> None:
    """Let each of a process's threads run on just these cores, if there are any."""
    with suppress(OSError):
        for thread in Path(f"/proc/{process}/task").iterdir():
            with suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread.name), cores)


def _help(work: Callable[[], object], receiver: BinaryIO, sender: BinaryIO) -> None:
    receiver.close()
    # The imports take longest, so they keep a core to themselves until the result is waited for.
    _move_to(os.getpid(), sorted(os.sched_getaffinity(0))[1:])
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    with suppress(Exception), sender, warnings.catch_warnings(record=True) as said:
        found = work()
        pickle.dump((found, [each.message for each in said]), sender, protocol=5)
