"""The target of a run that goes on from a checkpoint."""

from pathlib import Path

from coverlearn._aiming import diffused_target
from coverlearn._base import Stopwatch
from coverlearn._starting import Start, clusters_on, most_elements
from coverlearn.cover import Target
from coverlearn.inference import InferredTopology
from coverlearn.inputs import Points
from coverlearn.training import Recipe, read_checkpoint, stored_target


def resumed_target(
    checkpoint: Path,
    recipe: Recipe,
    found: InferredTopology,
    start: Start,
    rows: Points | None,
    clock: Stopwatch,
) -> Target:
    """The target that the checkpoint holds, or else the one that its release would have made.

    Version 1 holds none. Its target had no limbs, no added borders and no projection, and its
    default size was not lowered to suit a small table.
    """
    if target := stored_target(read_checkpoint(checkpoint)):
        return target
    graph, clusters = start.trained_on, start.clusters
    if recipe.sizing == "about" and graph is start.graph:
        size = most_elements(graph, recipe.n_cover)
        clusters = clusters_on(graph, rows, start.settings, size)
    assert found._shape is not None
    return diffused_target(
        recipe, found, found._shape, clusters, graph, clock, as_in_version_1=True
    )
