"""A finished run's folder, opened again without training."""

import json
from collections.abc import Iterator
from dataclasses import fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coverlearn._base import InputError, PathLike, load_arrays, save_arrays, warn
from coverlearn.clustering import Clusters
from coverlearn.cover import FuzzyCover, connecting_threshold, with_borders_in
from coverlearn.data import Dataset
from coverlearn.graph import (
    GraphBuilder,
    KnnGraph,
    PrecomputedGraph,
    UmapGraph,
    arrays_of,
    graph_from_arrays,
)
from coverlearn.inference import InferredTopology
from coverlearn.inputs import check_input
from coverlearn.runs._outcome import Outcome
from coverlearn.runs._placing import Placer
from coverlearn.runs._stored_topology import TOPOLOGY, load_topology, save_topology

if TYPE_CHECKING:
    from coverlearn.models import CoverModel

FORMAT_VERSION = 1
CHECKPOINT = "last.ckpt"
_GRAPH_ARRAYS = ("weights", "indices", "indptr", "vertex_of_row")


class SavedRun:
    """A run's `cover`, `data`, `settings` and `history`; `transform` places new points."""

    # Older folders and pickles don't say.
    _is_learned = True
    _clusters: Clusters | None = None

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        if not (self.folder / "run.npz").is_file():
            raise InputError(f"{folder} is not the folder of a finished run: it has no run.npz.")
        arrays = load_arrays(
            self.folder / "run.npz", FORMAT_VERSION, "run", ["about", *_GRAPH_ARRAYS]
        )
        about = json.loads(arrays["about"].tobytes())
        self.settings: dict[str, Any] = about["settings"]
        self.history: dict[str, list[float]] = about["history"]
        self._is_learned = about.get("is_learned", True)
        self._graph = graph_from_arrays(arrays)
        if "hierarchy" in arrays:
            self._clusters = Clusters(**{part.name: arrays[part.name] for part in fields(Clusters)})
        self.cover = FuzzyCover.load(self.folder / "cover.npz")
        self.data = Dataset.load(self.folder / "data.npz")
        if not self.cover.n_points == self.data.n_points == len(self._graph.vertex_of_row):
            raise InputError(f"The files in {folder} come from different runs.")
        self.cover = with_borders_in(self._graph, self.cover)

    def __repr__(self) -> str:
        return f"SavedRun({str(self.folder)!r}, {self.cover!r})"

    def transform(self, points: Any) -> np.ndarray:
        """Memberships of new points, given as the run's data was: before standardising or PCA.

        The features of a DataFrame or a `Dataset` are matched by name.

        Args:
            points: Rows × features.
        """
        return self._placer.place(self._placer.builder.check(self._coordinates_of(points)))

    def remoteness(self, points: Any) -> np.ndarray:
        """How far each new point is from the data. Rows like it are under 1, and 3 is far.

        Args:
            points: The new points, as for `transform`.
        """
        return self._placer.remoteness(self._placer.builder.check(self._coordinates_of(points)))

    @cached_property
    def topology(self) -> InferredTopology | None:
        """What inference found, if the run has a `topology.npz`."""
        if not (self.folder / TOPOLOGY).is_file():
            return None
        return load_topology(self.folder / TOPOLOGY, self.cover, self.data.coordinates())

    def angles_of(self, points: Any) -> np.ndarray:
        """The angles of new points on the run's loops. They are given as for `transform`.

        Args:
            points: Rows × features.
        """
        if self.topology is None:
            raise InputError(f"The run in {self.folder} has no angles. Make it with task=infer.")
        return self.topology.angles_of(self._coordinates_of(points))

    def _coordinates_of(self, points: Any) -> Any:
        """New points after the run's standardising and PCA, and not yet checked for the metric."""
        if not isinstance(points, Dataset):
            names = None
            if hasattr(points, "select_dtypes"):
                table = points.select_dtypes(["number", "bool"])
                names = tuple(table.columns) if table.columns.inferred_type == "string" else None
                points = table.to_numpy(dtype=float)
            points = Dataset("The new data", check_input(points).matrix, feature_names=names)
        return self.data.coordinates_of(points)

    @cached_property
    def _placer(self) -> Placer:
        name, arguments = _named_class(self.settings["graph"])
        builders = {
            builder.__name__: builder for builder in (UmapGraph, KnnGraph, PrecomputedGraph)
        }
        if name not in builders:
            raise InputError(f"New points cannot be placed on a graph made by {name}.")
        builder: GraphBuilder = builders[name](**arguments)
        known = builder.check(self.data.coordinates())
        model = self._model(known) if builder.has_coordinates and self._is_learned else None
        return Placer(builder, known, self._graph.row_of_vertex, self.cover, model)

    def _model(self, known: Any) -> "CoverModel | None":
        """The trained model, if it places points itself. A file never chooses what to import."""
        import torch

        from coverlearn.models import CoverModel, Network, Problem
        from coverlearn.training import read_checkpoint, torch_to_ourselves

        name, arguments = _named_class(self.settings["model"])
        found = next((c for c in _descendants(CoverModel) if c.__name__ == name), None)
        if found is None:
            warn(f"The model {name} is not imported, so new points are placed by their neighbours.")
        if found is None or found.logits_of is CoverModel.logits_of:
            return None
        rows = self._graph.row_of_vertex
        problem = Problem(
            self._graph,
            self.cover.n_cover,
            known[rows],
            self.cover.labels[rows],
            {},
            torch.optim.Adam,
        )
        checkpoint = read_checkpoint(self.folder / CHECKPOINT)
        with torch_to_ourselves(), torch.random.fork_rng(devices=[]):
            model = found(problem, **arguments)
        if isinstance(model, Network) and "defaults" not in checkpoint:
            model.depth = arguments.get("depth")  # The first release's logits were unbounded.
        state = checkpoint["state_dict"]
        model.load_state_dict({k: v for k, v in state.items() if not k.startswith("terms.")})
        return model


def load_run(folder: PathLike) -> SavedRun:
    """Open a finished run, without training.

    Args:
        folder: The folder that the command wrote.

    Returns:
        An object with the run's `cover`, `data`, `topology`, `settings` and `history`, and with
        `transform`, `angles_of` and `remoteness` for new points.
    """
    return SavedRun(folder)


def reopened(run: SavedRun, settings: dict[str, Any]) -> Outcome:
    if settings["threshold"] == "auto":
        is_held = "loss/nerve" in run.history
        threshold = 0.5 if is_held else connecting_threshold(run.cover, run._graph, 0.5)
        settings = {**settings, "threshold": threshold}
    found = run.topology, run._is_learned, run._clusters
    return Outcome(run.cover, run.data, run._graph, settings, run.history, *found)


def save_run(folder: Path, outcome: Outcome) -> None:
    (folder / "run.npz").unlink(missing_ok=True)
    outcome.cover.save(folder / "cover.npz")
    outcome.data.save(folder / "data.npz")
    if outcome.inferred is None:
        (folder / TOPOLOGY).unlink(missing_ok=True)
    else:
        save_topology(folder / TOPOLOGY, outcome.inferred, outcome.cover)
    about = {name: getattr(outcome, name) for name in ("settings", "history", "is_learned")}
    arrays = arrays_of(outcome.graph.adjacency, outcome.graph.vertex_of_row)
    arrays |= {} if outcome.clusters is None else vars(outcome.clusters)
    arrays["about"] = np.frombuffer(json.dumps(about).encode(), np.uint8)
    save_arrays(folder / "run.npz", FORMAT_VERSION, arrays)


def _named_class(node: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    arguments = {key: value for key, value in node.items() if not key.startswith("_")}
    return node["_target_"].rpartition(".")[2], arguments


def _descendants(parent: Any) -> Iterator[Any]:
    for child in parent.__subclasses__():
        yield child
        yield from _descendants(child)
