"""A job from its checked data to its published cover. Importing this loads torch."""

from collections.abc import Callable
from typing import Any

from lightning.pytorch.utilities import rank_zero_only
from scipy.sparse import csgraph

from coverlearn._base import Stopwatch
from coverlearn.app._assembly import recipe_from
from coverlearn.app._job import Job
from coverlearn.app._loss_choice import is_size_exact
from coverlearn.app._phases import orienting
from coverlearn.app._publishing import begin_folder, publish
from coverlearn.app._resuming import checkpoint_of
from coverlearn.app._targets import factory_of, graph_cache
from coverlearn.app._terminal import describe_data
from coverlearn.app.tracking import RunInfo, Tracker
from coverlearn.clustering import find_clusters
from coverlearn.cover import one_hot
from coverlearn.data import Dataset
from coverlearn.graph import Graph, cut_between
from coverlearn.inference import InferredTopology
from coverlearn.inputs import Input
from coverlearn.pipeline import fit_cover
from coverlearn.runs import CHECKPOINT, Outcome
from coverlearn.training import Surroundings


def fit_and_publish(
    job: Job,
    data: Dataset,
    given: Input,
    clock: Stopwatch,
    ahead: Callable[[str], Any],
) -> None:
    settings = job.settings
    # Under DDP every process runs this function, and only the first one speaks and writes.
    trainer = settings["trainer"]
    if trainer.get("devices", 1) == 1 and trainer.get("num_nodes", 1) == 1:
        # Lightning has read a rank from Slurm's variables, though this process works alone.
        rank_zero_only.rank = 0  # type: ignore[attr-defined]
    is_first = getattr(rank_zero_only, "rank", 0) == 0
    recipe = recipe_from(settings, is_size_exact(job))
    oriented = orienting(settings, data)
    tracker = factory_of("logger", settings["logger"])() if is_first else Tracker()
    around = _surroundings(job, clock)
    recipe.check_size(data.n_points)
    if is_first:
        print(describe_data(data), flush=True)
        begin_folder(job)
    exit_code = 1
    try:
        name = " ".join(job.overrides) or data.name
        tracker.start(RunInfo(job.folder, name, job.sweep, job.overrides, settings))
        is_auto = settings["threshold"] == "auto"
        around.logger = tracker.logger()
        around.callbacks = tracker.callbacks(data, 0.5 if is_auto else settings["threshold"])
        fit, found = fit_cover(given, recipe, around, ahead)
        if is_first:
            if is_auto:
                settings = {**settings, "threshold": fit.threshold}
            found = oriented(found)
            cover = fit.cover._with_ids(data.row_ids)
            clusters = None
            if (wanted := settings["clusters"]) is not None:
                count = None if wanted == "auto" else wanted
                with clock.stage("clusters"):
                    graph = fit.graph if found is None else _by_component(fit.graph, found)
                    clusters = find_clusters(graph, count, None, recipe.seed)[0]
            outcome = Outcome(
                cover, data, fit.graph, settings, fit.model.history, found, fit.is_learned, clusters
            )
            publish(job, outcome, clock, tracker)
        exit_code = 0
    finally:
        tracker.finish(exit_code)
    if whereabouts := tracker.whereabouts():
        print(whereabouts)


def _by_component(graph: Graph, found: InferredTopology) -> Graph:
    """The graph cut between the inferred components, so that no cluster lies across two."""
    if found.betti[0] == 1:
        return graph
    part_of = csgraph.connected_components(found.cover.overlaps(found.threshold))[1]
    parts = one_hot(part_of[found.cover.labels[graph.row_of_vertex]], part_of.max() + 1)
    # A stray row goes with its neighbours, or the cut would make it a cluster of its own.
    return cut_between(graph, (graph.adjacency @ parts + 1e-6 * parts).argmax(axis=1))


def _surroundings(job: Job, clock: Stopwatch) -> Surroundings:
    around = Surroundings(
        job.settings["output"]["progress"], checkpoint=job.folder / CHECKPOINT, clock=clock
    )
    around.cache = graph_cache(job.settings)
    around.resume, around.defaults = checkpoint_of(job), job.defaults
    return around
