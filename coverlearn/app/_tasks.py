"""What each value of `task` does, as far as it needs no torch."""

import shutil
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

from coverlearn._base import InputError, Stopwatch, atomic_path
from coverlearn.app._head_start import head_start
from coverlearn.app._importing import import_lasting
from coverlearn.app._job import Job
from coverlearn.app._phases import hole_search_from, orienting
from coverlearn.app._publishing import begin_folder, publish, refuse_to_overwrite_data
from coverlearn.app._resuming import as_started
from coverlearn.app._targets import factory_of, read_data
from coverlearn.app._terminal import describe_data
from coverlearn.app.tracking import Tracker
from coverlearn.cover import FuzzyCover
from coverlearn.inference import infer_on_series
from coverlearn.inputs import check_whole_input
from coverlearn.runs import (
    CHECKPOINT,
    load_run,
    remove_outputs,
    reopened,
    write_angles,
    write_memberships,
    write_remoteness,
)


def run_task(job: Job) -> None:
    tasks = {"fit": _fit, "infer": _fit, "reopen": _reopen, "place": _place}
    tasks[job.settings["task"]](job)


def _fit(job: Job) -> None:
    job, clock = as_started(job), Stopwatch(job.settings["output"]["progress"])
    settings = job.settings
    builder = factory_of("graph", settings["graph"])()
    with clock.stage("data"):
        data = read_data(settings, builder.metric)
        if isinstance(settings["clusters"], int) and settings["clusters"] > data.n_points:
            raise InputError(f"clusters={settings['clusters']} is more than the data's rows.")
        given = check_whole_input(data.coordinates(), builder.metric, is_from_a_file=True)
        if data.preprocessing is None and data.feature_names:
            given = replace(given, column_names=data.feature_names)
    started: AbstractContextManager[Callable[[str], Any]] = head_start(job, given, builder)
    if data._series is not None:
        with clock.stage("inference"):
            found = infer_on_series(data._series, given, hole_search_from(settings))
        started = nullcontext({"inference": found}.get)
    with started as ahead:
        import_lasting("coverlearn.app._fitting").fit_and_publish(job, data, given, clock, ahead)


def _reopen(job: Job) -> None:
    """Make a run's files again, at another threshold or in other formats."""
    run = load_run(str(job.settings["run"]))
    reading = ("threshold", "max_dim", "field")
    changed = [*filter(job.was_given, reading), "output", "nerve", "limits"]
    settings = {**run.settings, **{key: job.settings[key] for key in changed}}
    if job.was_given("loops") or job.was_given("angles.scale"):
        raise InputError("loops and angles.scale need a new run. task=reopen can only orient.")
    outcome = reopened(run, settings)
    outcome = replace(outcome, inferred=orienting(job.settings, run.data)(outcome.inferred))
    begin_folder(job)
    if (run.folder / CHECKPOINT).is_file():
        with atomic_path(job.folder / CHECKPOINT) as scratch:
            shutil.copyfile(run.folder / CHECKPOINT, scratch)
    publish(job, outcome, Stopwatch(), Tracker())


def _place(job: Job) -> None:
    if not job.was_given("data"):
        raise InputError("task=place needs the new points, as in data=file data.path=new.csv.")
    run = load_run(str(job.settings["run"]))
    if run.folder.resolve() == job.folder.resolve():
        raise InputError("task=place would overwrite the run's own cover. Use another run folder.")
    refuse_to_overwrite_data(job)
    data = read_data(job.settings)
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
