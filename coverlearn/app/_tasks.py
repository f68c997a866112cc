"""What each value of `task` does."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from coverlearn._base import (
    UNNAMED,
    InputError,
    RunContext,
    Stopwatch,
    cache_folder,
    factory_of,
    is_distributed,
)
from coverlearn._compat.checkpoints import resumed_target, settings_as_started
from coverlearn.app._job import Job
from coverlearn.app._start_up import import_lasting, in_background
from coverlearn.app.tracking import RunInfo, Tracker
from coverlearn.cover import FuzzyCover, connecting_threshold
from coverlearn.data import Dataset, for_metric, input_of
from coverlearn.graph import ArrayCache
from coverlearn.inference import InferredTopology
from coverlearn.inputs import ADJACENCY
from coverlearn.pipeline import finish
from coverlearn.plan import Plan, Settings
from coverlearn.results import (
    CHECKPOINT,
    Reading,
    Result,
    describe_data,
    describe_result,
    describe_topology,
    load_run,
    outputs_in,
    remove_outputs,
    write_angles,
    write_memberships,
    write_outputs,
    write_pseudotime,
    write_remoteness,
    write_settings,
    write_state,
)
from coverlearn.target import build_target
from coverlearn.task import Task, oriented, prepare

_CHANGEABLE_IN_A_REPEAT = ("task", "run", "trust", "resume", "output", "logger", "cache")
_TRUSTED = re.compile(
    r"(coverlearn\.(graph|initializers|losses|models)|torch\.optim(\.lr_scheduler)?)\.[A-Za-z]\w*"
    r"|lightning\.pytorch\.callbacks\.EarlyStopping"
)


def run_task(job: Job) -> None:
    tasks = {"fit": _fit, "infer": _fit, "repeat": _repeat, "reopen": _reopen, "place": _place}
    tasks[job.settings["task"]](job)


def _fit(job: Job) -> None:
    context = _context_of(job)
    if job.checkpoint:
        settings, context.defaults = settings_as_started(job.settings, job.given, job.checkpoint)
        job = replace(job, settings=settings)
    metric = factory_of("graph", job.plan.graph)().metric
    with context.clock.stage("data"):
        data = for_metric(_read_data(job.settings, metric), metric)
        task = Task.of(job.plan, job.settings, data, input_of(data, metric))
    _run(job, task, context)


def _repeat(job: Job) -> None:
    """Run a folder's plan again, on the copy of the data that is there."""
    for override in job.overrides:
        if re.split(r"[.=]", override.lstrip("+~"))[0] not in _CHANGEABLE_IN_A_REPEAT:
            raise InputError(f"task=repeat takes its settings from the run, so not {override}.")
    first = _run_in_another_folder(job)
    if first.plan is None:
        raise InputError(f"{first.folder} is from a release that saved no plan.")
    for key, name in _named_parts(first.plan.as_dict()):
        if key == UNNAMED:
            raise InputError(f"The run was given a {name} in Python, which a file cannot name.")
        if not (job.settings["trust"] or _TRUSTED.fullmatch(name)):
            raise InputError(
                f"Repeating the run would import and call {name}. If you trust its folder, add "
                "trust=true."
            )
    settings = first.settings | {key: job.settings[key] for key in _CHANGEABLE_IN_A_REPEAT}
    data = first._validation.data if first._validation else first.data
    given = input_of(data, factory_of("graph", first.plan.graph)().metric)
    _run(job, Task.of(first.plan, settings, data, given), _context_of(job))


def _named_parts(node: Any) -> Iterator[tuple[str, str]]:
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if key in ("_target_", UNNAMED):
            yield key, str(value)
        elif isinstance(value, dict | list):
            yield from _named_parts(value)


def _run(job: Job, task: Task, context: RunContext) -> None:
    tracker, exit_code = Tracker(), 1
    with ExitStack() as stack:
        if is_distributed(task.plan.trainer):
            from coverlearn.app._distributed import is_first_process, processes_for

            stack.enter_context(processes_for(job))
            context.is_first = is_first_process()
        if context.is_first:
            print(f"Method: {task.plan}\n{describe_data((task.split or task).data)}", flush=True)
        context.on_topology = partial(_print_topology, job, task.data)
        make_target = partial(resumed_target, context.resume) if context.resume else build_target
        prepared: Any = partial(prepare, task, context, make_target)
        # A user's reader may have started OpenMP's threads, after which no fork is safe.
        if job.settings["data"]["_target_"].startswith("coverlearn."):
            prepared = stack.enter_context(in_background(prepared))
        training = import_lasting("coverlearn.training")
        recipe = training.recipe_from(task.plan)
        training.try_parts(task.plan, recipe)
        try:
            if context.is_first:
                tracker = factory_of("logger", job.settings["logger"])()
                settings = task.plan.settled(task.settings)
                _begin_folder(job, settings, task.plan)
                name = " ".join(job.overrides) or task.data.name
                plan = task.plan.as_dict()
                tracker.start(RunInfo(job.folder, name, job.sweep, job.overrides, settings, plan))
            context.logger = tracker.logger()
            context.callbacks = tracker.callbacks(task.data)
            if context.is_first and task.settings["output"]["pictures"]:
                # On large data the fork is still at work, and this process would only wait.
                import_lasting("coverlearn.viz")
            result = finish(task, recipe, prepared(), context)
            if context.is_first:
                _publish(job, result, tracker)
            exit_code = 0
        finally:
            tracker.finish(exit_code)
    if whereabouts := tracker.whereabouts():
        print(whereabouts)


def _reopen(job: Job) -> None:
    """Make a run's files again, at another threshold or in other formats."""
    if job.plan.loops is not None or job.plan.angles["scale"] != "auto":
        raise InputError("loops and angles.scale need a new run, which task=reopen does not make.")
    run = load_run(str(job.settings["run"]))
    changed = [*job.given & {"threshold", "max_dim", "field"}, "output", "nerve", "limits"]
    run.settings |= {key: job.settings[key] for key in changed}
    if run.settings["threshold"] == "auto":
        is_held = "loss/nerve" in run.history
        suited = 0.5 if is_held else connecting_threshold(run.cover, run._graph, 0.5)
        run.settings["threshold"] = suited
    run.topology = oriented(run.topology, job.plan.angles, run.data)
    if (root := job.settings["root"]) is not None:
        run = run.rooted(root)
    _begin_folder(job, job.plan.settled(job.settings), run.plan)
    run._write_checkpoint(job.folder / CHECKPOINT)
    if run.plan:
        print(f"Method: {run.plan}")
    if run.topology is not None:
        _print_topology(job, run.data, run.topology)
    _publish(job, run, Tracker())


def _place(job: Job) -> None:
    is_typed = any(override.startswith("data=") for override in job.overrides)
    if job.settings["data"].get("name") == "digits" and not is_typed:
        raise InputError("task=place needs the new points, as in data=file data.path=new.csv.")
    run = _run_in_another_folder(job)
    _refuse_to_overwrite_data(job)
    data = _read_data(job.settings, like=run.data)
    print(describe_data(data), flush=True)
    cover = FuzzyCover(run.transform(data), data.row_ids)
    remove_outputs(job.folder)
    cover.save(job.folder / "cover.npz")
    write_memberships(job.folder / "membership.csv", cover, data)
    if run.settings["graph"].get("metric"):
        write_remoteness(job.folder / "remoteness.csv", run.remoteness(data), data)
    print(f"Placed {cover.n_points:,} rows in the cover: {job.folder / 'membership.csv'}")
    if run.topology is not None:
        angles = run.angles_of(data)
        write_angles(job.folder / "angles.csv", angles, data, run.topology._times_at(angles))
        print(f"Their angles: {job.folder / 'angles.csv'}")
    if run.lineage is not None:
        write_pseudotime(job.folder / "pseudotime.csv", run.lineage, data, run.lineage_of(data))
        print(f"Their pseudotime and fates: {job.folder / 'pseudotime.csv'}")


def _run_in_another_folder(job: Job) -> Result:
    run = load_run(folder := Path(str(job.settings["run"])))
    if folder.resolve() == job.folder.resolve():
        raise InputError(
            f"task={job.settings['task']} would overwrite the run's own cover. Use another run "
            "folder."
        )
    return run


def _context_of(job: Job) -> RunContext:
    progress, cache = job.settings["output"]["progress"], job.settings["cache"]
    context = RunContext(progress, checkpoint=job.folder / CHECKPOINT, resume=job.checkpoint)
    context.clock = Stopwatch(progress)
    if cache["enabled"]:
        context.cache = ArrayCache(cache_folder() / "graphs", int(cache["max_gib"] * 2**30))
    return context


def _read_data(
    settings: dict[str, Any], metric: str = "euclidean", like: Dataset | None = None
) -> Dataset:
    node = settings["data"]
    if like is not None and node["_target_"] == "coverlearn.data.read_file":
        node = {**node, "like": like}
    if "content" in node and node["content"] is None:
        node = {**node, "content": {"precomputed": "distances", ADJACENCY: "graph"}.get(metric)}
    times = settings["angles"]["times"]
    if times not in (None, "row_id") and "exclude" in node and node.get("labels_path") is None:
        # The times that the angles are checked against must not help to make them.
        excluded = node["exclude"] if isinstance(node["exclude"], list) else [node["exclude"]]
        node = {**node, "exclude": [*(key for key in excluded if key is not None), str(times)]}
    data = factory_of("data", node)()
    if not isinstance(data, Dataset):
        raise InputError(f"data._target_ must return a Dataset, not a {type(data).__name__}.")
    return data


def _refuse_to_overwrite_data(job: Job) -> None:
    for path in set(map(Path.resolve, job.data_files())) & set(outputs_in(job.folder.resolve())):
        raise InputError(f"The run would write over {path}. Choose another hydra.run.dir.")


def _begin_folder(job: Job, settings: Settings, plan: Plan | None) -> None:
    _refuse_to_overwrite_data(job)
    for stale in ("metrics.json", "failed.txt"):
        (job.folder / stale).unlink(missing_ok=True)
    if job.sweep and job.checkpoint is None:
        # It is another job's, and this one would take it for its own after an interruption.
        (job.folder / CHECKPOINT).unlink(missing_ok=True)
    write_settings(job.folder, settings, plan)
    job.record_data()


def _print_topology(job: Job, data: Dataset, found: InferredTopology) -> None:
    print(describe_topology(found, data, is_brief=job.sweep is not None), flush=True)


def _publish(job: Job, result: Result, tracker: Tracker) -> None:
    remove_outputs(job.folder)
    # First, so that nothing that follows can cost the fit.
    write_state(job.folder, result)
    reading = Reading(result)
    try:
        metrics, files = write_outputs(job.folder, reading, result._clock)
    except InputError as error:
        advice = f"The cover is saved: go on with task=reopen run={job.folder}"
        raise InputError(f"{error} {advice}") from error
    tracker.results(result.cover, result.data, result.threshold, metrics, files)
    print(describe_result(reading, metrics, is_brief=job.sweep is not None))
    print(f"Files: {job.folder}", flush=True)
    if "report.html" in files and not job.sweep:
        print(f"Open: {files['report.html']}", flush=True)
