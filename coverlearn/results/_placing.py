"""Memberships for points that the fit never saw, for a result and for the estimators."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import estimator_html_repr
from sklearn.utils.validation import check_is_fitted, validate_data

from coverlearn._base import UNNAMED, InputError, as_html, warn
from coverlearn.cover import FuzzyCover
from coverlearn.data import Dataset, for_metric, input_of, new_rows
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
    ADJACENCY,
    Input,
    Points,
    check_input,
    check_whole_input,
    in_column_order,
)

if TYPE_CHECKING:
    from coverlearn.models import CoverModel

_PAIRWISE = ("precomputed", ADJACENCY)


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


class CoverEstimator(BaseEstimator):
    """The base of the scikit-learn estimators, which checks their rows and places new ones."""

    _placer: Placer
    _data: Dataset | None = None
    """What was fitted, if that was a `Dataset`. New rows then get its treatment."""

    def remoteness(self, X: Any) -> np.ndarray:
        """How far each row is from the fitted data. Rows like it are under 1, and 3 is far.

        Args:
            X: New rows, with the columns of the fitted ones.

        Returns:
            Each row's distance to the nearest fitted row, over the distance within which 99% of
            those have another.
        """
        matrix = self._new_rows(X)
        return self._placer.remoteness(matrix)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_placer")

    def _rows_to_fit(self, X: Any, metric: str) -> Input:
        self.__dict__.pop("_placer", None)
        self._data = for_metric(X, metric) if isinstance(X, Dataset) else None
        given = input_of(self._data, metric) if self._data else check_whole_input(X, metric)
        if given.column_names and hasattr(X, "iloc") and metric in _PAIRWISE:
            X = in_column_order(X, given.column_names)
        self._record_features(X, given, reset=True)
        # New rows are placed by these, so they must not change with the caller's array.
        return replace(given, matrix=given.matrix.copy())

    def _new_rows(self, X: Any) -> Points:
        check_is_fitted(self)
        metric = self._placer.builder.metric
        if self._data is not None:
            X = self._data.coordinates_of(new_rows(X, self._data))
        elif isinstance(X, Dataset):
            X = X.coordinates()
        elif metric in _PAIRWISE:
            X = in_column_order(X, list(getattr(self, "feature_names_in_", ())))
        given = check_input(X, metric)
        self._record_features(X, given, reset=False)
        return given.matrix

    def _record_features(self, X: Any, given: Input, reset: bool) -> None:
        """Note or check the features' number and names, as scikit-learn asks."""
        is_table = hasattr(X, "columns") and X.shape == given.matrix.shape
        validate_data(self, X if is_table else given.matrix, reset=reset, skip_check_array=True)

    def _html_parts(self) -> list[tuple[Any, ...]]:
        """What a notebook shows of a fit: the arguments of `as_html` for each part."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        parts = self._html_parts() if hasattr(self, "cover_") else []
        return estimator_html_repr(self) + "".join(as_html(*each) for each in parts)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}
