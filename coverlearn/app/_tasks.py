"""What each value of `task` does."""

import shutil
from typing import Any

from lightning.pytorch.utilities import rank_zero_only

from coverlearn._base import InputError, Stopwatch, atomic_path, cache_folder
from coverlearn.app._assembly import factory_of, recipe_from
from coverlearn.app._identity import record_identity
from coverlearn.app._job import Job
from coverlearn.app._resuming import as_started, checkpoint_of
from coverlearn.app._terminal import describe_data, describe_outcome
from coverlearn.app.tracking import RunInfo, Tracker
from coverlearn.clustering import find_clusters
from coverlearn.cover import FuzzyCover
from coverlearn.data import Dataset
from coverlearn.graph import ArrayCache
from coverlearn.inputs import ADJACENCY, check_whole_input
from coverlearn.pipeline import fit_cover
from coverlearn.runs import (
    CHECKPOINT,
    Outcome,
    load_run,
    reopened,
    save_run,
    write_angles,
    write_memberships,
    write_run_folder,
)
from coverlearn.training import Surroundings


def run_task(job: Job) -> None:
    tasks = {"fit": _fit, "infer": _fit, "reopen": _reopen, "place": _place}
    tasks[job.settings["task"]](job)


def _fit(job: Job) -> None:
    job = as_started(job)
    settings = job.settings
    # Under DDP every process runs this function, and only the first one speaks and writes.
    trainer = settings["trainer"]
    if trainer.get("devices", 1) == 1 and trainer.get("num_nodes", 1) == 1:
        # Lightning has read a rank from Slurm's variables, though this process works alone.
        rank_zero_only.rank = 0  # type: ignore[attr-defined]
    is_first = getattr(rank_zero_only, "rank", 0) == 0
    recipe = recipe_from(settings)
    tracker = factory_of("logger", settings["logger"])() if is_first else Tracker()
    around = _surroundings(job)
    if isinstance(settings["data"].get("n_points"), int):
        recipe.check_size(settings["data"]["n_points"])
    with around.clock.stage("data"):
        data = _read_data(settings, recipe.graph.metric)
        recipe.check_size(data.n_points)
        if isinstance(settings["clusters"], int) and settings["clusters"] > data.n_points:
            raise InputError(f"clusters={settings['clusters']} is more than the data's rows.")
        given = check_whole_input(data.coordinates(), recipe.graph.metric)
    if is_first:
        print(describe_data(data), flush=True)
        _begin_folder(job)
    exit_code = 1
    try:
        name = " ".join(job.overrides) or data.name
        tracker.start(RunInfo(job.folder, name, job.sweep, job.overrides, settings))
        is_auto = settings["threshold"] == "auto"
        around.logger = tracker.logger()
        around.callbacks = tracker.callbacks(data, 0.5 if is_auto else settings["threshold"])
        fit, found = fit_cover(given, recipe, around)
        if is_first:
            if is_auto or (recipe.infer_size and not job.was_given("threshold")):
                settings = {**settings, "threshold": fit.threshold}
            cover = FuzzyCover(fit.cover.memberships, data.row_ids)
            clusters = None
            if (wanted := settings["clusters"]) is not None:
                count = None if wanted == "auto" else wanted
                with around.clock.stage("clusters"):
                    clusters = find_clusters(fit.graph, count, None, recipe.seed)[0]
            outcome = Outcome(
                cover, data, fit.graph, settings, fit.model.history, found, fit.is_learned, clusters
            )
            _publish(job, outcome, around.clock, tracker)
        exit_code = 0
    finally:
        tracker.finish(exit_code)
    if whereabouts := tracker.whereabouts():
        print(whereabouts)


def _reopen(job: Job) -> None:
    """Make a run's files again, at another threshold or in other formats."""
    run = load_run(str(job.settings["run"]))
    reading = ("threshold", "max_dim", "field")
    changed = [*filter(job.was_given, reading), "output", "nerve", "limits"]
    settings = {**run.settings, **{key: job.settings[key] for key in changed}}
    _begin_folder(job)
    if (run.folder / CHECKPOINT).is_file():
        with atomic_path(job.folder / CHECKPOINT) as scratch:
            shutil.copyfile(run.folder / CHECKPOINT, scratch)
    _publish(job, reopened(run, settings), Stopwatch(), Tracker())


def _place(job: Job) -> None:
    if not job.was_given("data"):
        raise InputError("task=place needs the new points, as in data=file data.path=new.csv.")
    run = load_run(str(job.settings["run"]))
    if run.folder.resolve() == job.folder.resolve():
        raise InputError("task=place would overwrite the run's own cover. Use another run folder.")
    data = _read_data(job.settings)
    print(describe_data(data), flush=True)
    cover = FuzzyCover(run.transform(data), data.row_ids)
    cover.save(job.folder / "cover.npz")
    write_memberships(job.folder / "membership.csv", cover, data)
    print(f"Placed {cover.n_points:,} rows in the cover: {job.folder / 'membership.csv'}")
    if run.topology is not None:
        write_angles(job.folder / "angles.csv", run.angles_of(data), data)
        print(f"Their angles: {job.folder / 'angles.csv'}")


def _read_data(settings: dict[str, Any], metric: str = "euclidean") -> Dataset:
    node = settings["data"]
    if "content" in node and node["content"] is None:
        node = {**node, "content": {"precomputed": "distances", ADJACENCY: "graph"}.get(metric)}
    data = factory_of("data", node)()
    if not isinstance(data, Dataset):
        raise InputError(f"data._target_ must return a Dataset, not a {type(data).__name__}.")
    return data


def _surroundings(job: Job) -> Surroundings:
    cache = job.settings["cache"]
    around = Surroundings(job.settings["output"]["progress"], checkpoint=job.folder / CHECKPOINT)
    if cache["enabled"]:
        around.cache = ArrayCache(cache_folder() / "graphs", int(cache["max_gib"] * 2**30))
    around.resume, around.defaults = checkpoint_of(job), job.defaults
    return around


def _begin_folder(job: Job) -> None:
    for stale in ("metrics.json", "failed.txt", "angles.csv", "clusters.csv"):
        (job.folder / stale).unlink(missing_ok=True)
    if job.sweep and job.settings["resume"] is None:
        # It is another job's, and this one would take it for its own after an interruption.
        (job.folder / CHECKPOINT).unlink(missing_ok=True)
    record_identity(job)


def _publish(job: Job, outcome: Outcome, clock: Stopwatch, tracker: Tracker) -> None:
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
