"""The first and the last writes to a job's folder."""

from pathlib import Path

from coverlearn._base import InputError, Stopwatch
from coverlearn.app._identity import data_files, record_identity
from coverlearn.app._job import Job
from coverlearn.app._terminal import describe_outcome
from coverlearn.app.tracking import Tracker
from coverlearn.runs import (
    CHECKPOINT,
    Outcome,
    outputs_in,
    remove_outputs,
    save_run,
    write_run_folder,
)


def refuse_to_overwrite_data(job: Job) -> None:
    for path in set(map(Path.resolve, data_files(job))) & set(outputs_in(job.folder.resolve())):
        raise InputError(f"The run would write over {path}. Choose another hydra.run.dir.")


def begin_folder(job: Job) -> None:
    refuse_to_overwrite_data(job)
    for stale in ("metrics.json", "failed.txt"):
        (job.folder / stale).unlink(missing_ok=True)
    if job.sweep and job.settings["resume"] is None:
        # It is another job's, and this one would take it for its own after an interruption.
        (job.folder / CHECKPOINT).unlink(missing_ok=True)
    record_identity(job)


def publish(job: Job, outcome: Outcome, clock: Stopwatch, tracker: Tracker) -> None:
    remove_outputs(job.folder)
    # First, so that nothing that follows can cost the fit.
    save_run(job.folder, outcome)
    try:
        metrics, files = write_run_folder(job.folder, outcome, clock)
    except InputError as error:
        advice = f"The cover is saved: go on with task=reopen run={job.folder}"
        raise InputError(f"{error} {advice}") from error
    tracker.results(outcome.cover, outcome.data, outcome.threshold, metrics, files)
    print(
        describe_outcome(outcome, metrics, job.folder, is_brief=job.sweep is not None), flush=True
    )
