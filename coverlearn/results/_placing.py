"""Memberships for points that the fit never saw, for a result and for the estimators."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coverlearn._base import UNNAMED, InputError, warn
from coverlearn.cover import FuzzyCover
from coverlearn.graph import (
    Graph,
    GraphBuilder,
    KnnGraph,
    PrecomputedGraph,
    UmapGraph,
    averaged_over,
    remoteness,
    warn_of_remote_rows,
)
from coverlearn.inputs import (
    Points,
)

if TYPE_CHECKING:
    from coverlearn.models import CoverModel


@dataclass(frozen=True)
class Placer:
    """What gives new points their memberships: the model, or else the nearest known points."""

    builder: GraphBuilder
    known: Points
    row_of_vertex: np.ndarray
    cover: FuzzyCover
    model: "CoverModel | None"

    def remoteness(self, new: Points) -> np.ndarray:
        self._check_width(new)
        return remoteness(self.known, self.row_of_vertex, new, self.builder.metric)

    def _check_width(self, new: Points) -> None:
        if new.shape[1] != self.known.shape[1]:
            raise InputError(
                f"The new points have {new.shape[1]} columns, and the cover was learned on "
                f"{self.known.shape[1]}."
            )

    def place(self, new: Points) -> np.ndarray:
        """The memberships of the rows of a checked matrix."""
        self._check_width(new)
        warn_of_remote_rows(self.known, self.row_of_vertex, new, self.builder.metric)
        by_model = self._by_model(new)
        if by_model is not None:
            return by_model
        links = self.builder.links(self.known, self.row_of_vertex, new)
        return averaged_over(links, self.cover.memberships[self.row_of_vertex])

    def _by_model(self, new: Points) -> np.ndarray | None:
        if self.model is None or not self.builder.has_coordinates:
            return None
        import torch

        from coverlearn.models import output_memberships

        with torch.no_grad():
            logits = self.model.eval().logits_of(new)
        return None if logits is None else output_memberships(logits)


def stored_builder(node: dict[str, Any]) -> GraphBuilder:
    """The builder that a stored run's settings name. A file never chooses what to import."""
    name, arguments = _named_class(node)
    builders = {builder.__name__: builder for builder in (UmapGraph, KnnGraph, PrecomputedGraph)}
    if name not in builders:
        raise InputError(f"New points cannot be placed on a graph made by {name}.")
    return builders[name](**arguments)


def stored_model(
    node: dict[str, Any], checkpoint: Path, graph: Graph, known: Points, cover: FuzzyCover
) -> "CoverModel | None":
    """A stored run's model, if its class is imported and places points itself."""
    import torch

    from coverlearn.models import BoundedModel, CoverModel, Problem, read_checkpoint
    from coverlearn.training import isolated_torch_state

    name, arguments = _named_class(node)
    found = next((c for c in _descendants(CoverModel) if c.__name__ == name), None)
    if found is None:
        warn(f"The model {name} is not imported, so new points are placed by their neighbours.")
    if found is None or found.logits_of is CoverModel.logits_of:
        return None
    rows = graph.row_of_vertex
    problem = Problem(graph, cover.n_cover, known[rows], cover.labels[rows], {})
    stored = read_checkpoint(checkpoint)
    with isolated_torch_state(), torch.random.fork_rng(devices=[]):
        model = found(problem, **arguments)
    if isinstance(model, BoundedModel) and "defaults" not in stored:
        model.depth = arguments.get("depth")  # The first release's logits were unbounded.
    state = stored["state_dict"]
    model.load_state_dict({k: v for k, v in state.items() if not k.startswith("terms.")})
    return model


def _named_class(node: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    arguments = {key: value for key, value in node.items() if not key.startswith("_")}
    return node.get("_target_", node.get(UNNAMED, "")).rpartition(".")[2], arguments


def _descendants(parent: Any) -> Iterator[Any]:
    for child in parent.__subclasses__():
        yield child
        yield from _descendants(child)
