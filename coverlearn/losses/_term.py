"""What a loss term is, what it is given, and the registry that finds one by name."""

import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeVar, runtime_checkable

import numpy as np
import torch
from torch import Tensor, nn

from coverlearn._base import InputError, built, check_choice, check_number_or_auto, warn
from coverlearn.cover import Target
from coverlearn.graph import Graph
from coverlearn.plan import NERVE_LOSS, TERM_CLASSES

Weight = float | Literal["auto"]


class LossTerm(nn.Module):
    """One term of the loss. Subclass it and write `forward`.

    Args:
        weight: The term's factor. With 0 it is never called, and "auto" becomes the `reg` that
            suits the graph.
    """

    _is_auto = False
    _is_nerve_term = False
    _notes: Mapping[str, float] = {}
    """What the last call saw, to be logged beside its value."""

    def __init__(self, weight: Weight = 1.0) -> None:
        super().__init__()
        self._is_auto = check_number_or_auto("weight", weight) == "auto"
        self.weight = 1.0 if self._is_auto else float(weight)

    def _begin(self, graph: Graph, clusters: Any, n_cover: int) -> None:
        """Take note of the starting clustering, when a model is built."""

    def _set_target(self, target: Target, graph: Graph) -> None:
        """Take note of the fit's target, if it has one. This comes after `_begin`."""

    def _for_another_fit(self) -> "LossTerm":
        """The term, or a copy if it keeps notes of a fit."""
        return self

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        """Return the term's unweighted value, as a scalar tensor.

        Args:
            memberships: Vertices × elements, from 0 to 1.
            graph: The `Graph` whose vertices are covered.
        """
        raise NotImplementedError


class StatefulTerm(LossTerm):
    """A term that keeps notes of one fit, in tensors that move with it to a device."""

    _kept: tuple[str, ...] = ()
    """The names of those tensors. Each is None until it is noted."""
    _rows: tuple[int, str | None] | None = None

    def __init__(self, weight: Weight = 1.0) -> None:
        super().__init__(weight)
        self._register_kept()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._register_kept()

    def _register_kept(self) -> None:
        for name in (name for name in self._kept if name not in self._buffers):
            # An earlier release's pickle has it as a plain attribute.
            self.register_buffer(name, vars(self).pop(name, None), persistent=False)

    def _for_another_fit(self) -> LossTerm:
        return copy.deepcopy(self)

    def _begin(self, graph: Graph, clusters: Any, n_cover: int) -> None:
        self._rows = graph.n_vertices, graph._key

    def _refuse_other_rows(self, memberships: Tensor, graph: Graph) -> None:
        """Hold the term to the first data set that it meets."""
        name, rows = type(self).__name__, (len(memberships), getattr(graph, "_key", None))
        advice = "Make a term for each data set, or use BatchNerveLoss on mini-batches."
        if self._rows is None and rows[1] is None:
            warn(f"{name} holds its first rows, and without a Graph cannot tell others. {advice}")
        self._rows = self._rows or rows
        if rows[0] != self._rows[0] or (
            None not in (rows[1], self._rows[1]) and rows != self._rows
        ):
            raise InputError(
                f"{name} holds the rows of one data set, and was given others. {advice}"
            )


def begun(
    terms: Mapping[str, LossTerm],
    graph: Graph,
    clusters: np.ndarray,
    n_cover: int,
    target: Target | None,
) -> nn.ModuleDict:
    """The terms that have a weight, ready for one fit."""
    own = {name: term._for_another_fit() for name, term in terms.items() if term.weight}
    for term in own.values():
        term._begin(graph, clusters, n_cover)
        if target:
            term._set_target(target, graph)
    return nn.ModuleDict(own)


TermClass = TypeVar("TermClass", bound=type[LossTerm])


def register_loss(name: str) -> Callable[[TermClass], TermClass]:
    """A class decorator that makes a term known by name, in configs and to the estimator.

    Args:
        name: The key that configs and the estimator's `loss` use.
    """

    def register(term: TermClass) -> TermClass:
        # Programs older than the nerve loss may have terms of their own by its terms' names.
        taken_by = term if _is_ours_and_new(name) else TERM_CLASSES.get(name, term)
        # The same class may come again, as when a notebook cell is run twice.
        if (taken_by.__module__, taken_by.__qualname__) != (term.__module__, term.__qualname__):
            raise InputError(f"The loss name {name!r} is taken by {taken_by.__qualname__}.")
        TERM_CLASSES[name] = term
        return term

    return register


def _is_ours_and_new(name: str) -> bool:
    return name in NERVE_LOSS and TERM_CLASSES.get(name, LossTerm).__module__.startswith(
        "coverlearn."
    )


def build_terms(loss: Mapping[str, Any]) -> dict[str, LossTerm]:
    """The terms of a plan's loss, each of which is a weight, arguments, a node or a term."""
    if "total" in loss:
        raise InputError("A loss term cannot be called 'total': that is the name of their sum.")
    terms = {name: _term(name, built(f"loss.{name}", given)) for name, given in loss.items()}
    if not any(term.weight for term in terms.values()):
        raise InputError("Every loss term has weight 0, so there is nothing to train.")
    return terms


def _term(name: str, given: Any) -> LossTerm:
    if isinstance(given, LossTerm):
        return given
    term = TERM_CLASSES[check_choice("A loss term's name", name, TERM_CLASSES)]
    arguments = given if isinstance(given, Mapping) else {"weight": given}
    try:
        inspect.signature(term).bind(**arguments)
    except TypeError as error:
        raise InputError(f"loss.{name}: {error}.") from error
    try:
        return term(**arguments)
    except InputError as error:
        raise InputError(f"loss.{name}: {error}") from error


@dataclass(frozen=True)
class Sample:
    """Memberships at independent draws: uniform vertices, and edges in proportion to weight."""

    vertices: Tensor
    heads: Tensor
    tails: Tensor
    at_vertices: Tensor
    at_heads: Tensor
    at_tails: Tensor
    at: Callable[[Tensor], Tensor]
    """The memberships at vertices of a term's own choosing."""
    rng: np.random.Generator

    @property
    def size(self) -> int:
        return len(self.at_vertices)

    @property
    def across_edges(self) -> Tensor:
        return self.at_heads - self.at_tails


@runtime_checkable
class Estimable(Protocol):
    def _estimate(self, sample: Sample) -> Tensor:
        """An unbiased estimate of the term."""
        ...


def squared_mean(draws: Tensor) -> Tensor:
    """An unbiased estimate of each column's squared mean.

    Squaring the sample's mean would add its variance over m, so a draw is never paired with itself.
    """
    m = len(draws)
    return (draws.sum(dim=0).square() - draws.square().sum(dim=0)) / (m * (m - 1))


def suits_kernels(tensor: Tensor) -> bool:
    """Whether the compiled kernels can take a tensor. Others get the plain PyTorch forms."""
    return tensor.device.type == "cpu" and tensor.dtype == torch.float32


def log_memberships(memberships: Tensor) -> Tensor:
    """The logarithms of the memberships as a user gets them, where each row's largest is 1."""
    logs = memberships.clamp_min(1e-30).log()
    return logs - logs.max(dim=1, keepdim=True).values


def as_array(tensor: Tensor) -> np.ndarray:
    return tensor.detach().contiguous().numpy()
