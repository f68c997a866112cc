"""What a run gives, whichever door it was started from."""

import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coverlearn._base import InputError, PathLike, Stopwatch, as_html, atomic_path
from coverlearn._roots import rooted
from coverlearn.clustering import Clusters
from coverlearn.cover import FuzzyCover
from coverlearn.data import Dataset, new_rows
from coverlearn.graph import Graph
from coverlearn.inference import InferredTopology, Lineage, Placement
from coverlearn.plan import Plan
from coverlearn.results._folder import (
    CHECKPOINT,
    outputs_in,
    read_state,
    remove_outputs,
    report_of,
    write_outputs,
    write_settings,
    write_state,
)
from coverlearn.results._placing import Placer, stored_builder, stored_model
from coverlearn.results._reading import Reading, Validation
from coverlearn.results._summary import describe_result, describe_topology

if TYPE_CHECKING:
    from coverlearn.models import CoverModel
    from coverlearn.viz import Report


@dataclass(eq=False, repr=False, kw_only=True)
class Result:
    """A cover, with the data and its shape. It saves itself, reports, and places new rows.

    `learn_shape` and `load_run` return one, and a fitted `ShapeDiscover` has one in `result_`.
    `print` gives the command's summary.
    """

    cover: FuzzyCover
    """The `FuzzyCover`."""
    data: Dataset
    """The `Dataset` that it covers, without any rows that `val_fraction` held out."""
    topology: InferredTopology | None
    """What inference found, with p-values and angles; None if it was not run."""
    plan: Plan | None
    """What decided the cover, such as `plan.method` and `plan.sizing`. Earlier runs have none."""
    settings: dict[str, Any]
    """The settings as plain values, under the keys of the config."""
    history: dict[str, list[float]]
    """The loss terms, gradient norm and non-empty elements, by epoch."""
    folder: Path | None = None
    """Where it was read from or last saved."""
    _graph: Graph
    _is_learned: bool = True
    """False if the cover was changed after training, so that the model cannot place new rows."""
    _clusters: Clusters | None = None
    _model: "CoverModel | None" = None
    """The model just trained. That of a stored run is in its folder's checkpoint."""
    _placer: Placer | None = None
    _validation: Validation | None = None
    _clock: Stopwatch = field(default_factory=Stopwatch)

    @property
    def threshold(self) -> float:
        """Where the nerve is read."""
        return float(self.settings["threshold"])

    @property
    def lineage(self) -> Lineage | None:
        """Each row's pseudotime, fates and branch; None unless the run was given a root."""
        return None if self.topology is None else self.topology._lineage

    def rooted(self, root: Any) -> "Result":
        """Return a copy with a `lineage`, whose pictures and tables show it.

        Args:
            root: As for `InferredTopology.lineage`, or as for the command: a label, a feature's
                name, "row:N" or "tip:N".
        """
        held = self._validation
        whole, held_out = (held.data, held.rows) if held else (self.data, np.zeros(0, int))
        found = rooted(self.topology, root, whole, held_out)
        row = np.delete(np.arange(whole.n_points), held_out)[found._root]
        named = root if isinstance(root, str) else f"row:{row}"
        return replace(self, topology=found, settings=self.settings | {"root": named})

    def metrics(self) -> dict[str, Any]:
        """Return what `metrics.json` holds, but for the seconds."""
        return Reading(self).metrics()

    def report(self) -> "Report":
        """Return the interactive report, to save or to end a notebook's cell with."""
        return report_of(Reading(self))

    def save(self, folder: PathLike) -> None:
        """Write the run folder, as the command does: the report, figures, tables and the state.

        Args:
            folder: A new folder, or that of an earlier run, which is replaced.
        """
        folder = Path(folder)
        if not (folder / "cover.npz").exists():
            for path in filter(Path.exists, outputs_in(folder)):
                raise InputError(f"The run would write over {path}. Choose another folder.")
        (folder / "metrics.json").unlink(missing_ok=True)
        write_settings(folder, self.settings, self.plan)
        self._write_checkpoint(folder / CHECKPOINT)
        remove_outputs(folder)
        write_state(folder, self)
        self.folder = folder
        write_outputs(folder, Reading(self), self._clock)

    def _write_checkpoint(self, path: Path) -> None:
        if self._model is not None:
            from coverlearn.training import write_checkpoint

            write_checkpoint(self._model, path)
        elif self.folder is not None and (self.folder / CHECKPOINT).is_file():
            with atomic_path(path) as scratch:
                shutil.copyfile(self.folder / CHECKPOINT, scratch)
        else:
            path.unlink(missing_ok=True)

    def transform(self, points: Any) -> np.ndarray:
        """Memberships of new points, given as the run's data was: before standardising or PCA.

        The features of a DataFrame or a `Dataset` are matched by name.

        Args:
            points: Rows × features.
        """
        placer = self._opened_placer()
        return placer.place(placer.builder.check(self._coordinates_of(points)))

    def remoteness(self, points: Any) -> np.ndarray:
        """How far each new point is from the data. Rows like it are under 1, and 3 is far.

        Args:
            points: The new points, as for `transform`.
        """
        placer = self._opened_placer()
        return placer.remoteness(placer.builder.check(self._coordinates_of(points)))

    def angles_of(self, points: Any) -> np.ndarray:
        """The angles of new points on the run's loops. They are given as for `transform`.

        Args:
            points: Rows × features.
        """
        if self.topology is None:
            raise InputError("The run has no angles. Make it with infer=true.")
        return self.topology.angles_of(self._coordinates_of(points))

    def lineage_of(self, points: Any) -> Placement:
        """The pseudotime, fates and branch of new points. They are given as for `transform`.

        Args:
            points: Rows × features.
        """
        if self.lineage is None:
            raise InputError("The run has no root. Give it one with rooted, or with root=.")
        return self.lineage.place(self._coordinates_of(points))

    def _coordinates_of(self, points: Any) -> Any:
        """New points after the run's standardising and PCA, and not yet checked for the metric."""
        return self.data.coordinates_of(new_rows(points, self.data))

    def _opened_placer(self) -> Placer:
        """A stored run's is made on first use, since a network needs torch."""
        if self._placer is None:
            builder, model = stored_builder(self.settings["graph"]), None
            known = builder.check(self.data.coordinates())
            if builder.has_coordinates and self._is_learned and self.folder is not None:
                node, checkpoint = self.settings["model"], self.folder / CHECKPOINT
                model = stored_model(node, checkpoint, self._graph, known, self.cover)
            self._placer = Placer(builder, known, self._graph.row_of_vertex, self.cover, model)
        return self._placer

    def __str__(self) -> str:
        reading = Reading(self)
        method = f"Method: {self.plan}\n" if self.plan else ""
        found = self.topology
        topology = "" if found is None else f"{describe_topology(found, self.data, False)}\n"
        return method + topology + describe_result(reading, reading.metrics(), is_brief=False)

    def __repr__(self) -> str:
        return f"Result({self.data.name!r}, {self.cover!r})"

    def _repr_html_(self) -> str:
        found = "" if self.topology is None else as_html("topology", self.topology)
        return found + as_html("cover", self.cover, self.threshold)


def load_run(folder: PathLike) -> Result:
    """Open a finished run, without training.

    Args:
        folder: The folder that the command or `Result.save` wrote.
    """
    return Result(**read_state(Path(folder)))
