"""What a loss term is, and the registry that finds one by name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeVar

from torch import Tensor, nn

from coverlearn._base import (
    NERVE_WEIGHTS,
    InputError,
    check_choice,
    check_number_or_auto,
    paper_weights,
)
from coverlearn.cover import Target
from coverlearn.graph import Graph

Weight = float | Literal["auto"]


class LossTerm(nn.Module):
    """One term of the loss. Subclass it and write `forward`.

    Args:
        weight: The term's factor. With 0 it is never called, and "auto" becomes the `reg` that
            suits the graph.
    """

    _is_auto = False
    _notes: Mapping[str, float] = {}
    """What the last call saw, to be logged beside its value."""

    def __init__(self, weight: Weight = 1.0) -> None:
        super().__init__()
        self._is_auto = check_number_or_auto("weight", weight) == "auto"
        self.weight = 1.0 if self._is_auto else float(weight)

    def _begin(self, graph: Graph, clusters: Any, n_cover: int) -> None:
        """Take note of the starting clustering, when a model is built."""

    def _aim(self, target: Target, graph: Graph) -> None:
        """Take note of the fit's target, if it has one. This comes after `_begin`."""

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        """Return the term's unweighted value, as a scalar tensor.

        Args:
            memberships: Vertices × elements, from 0 to 1.
            graph: The `Graph` whose vertices are covered.
        """
        raise NotImplementedError


TermClass = TypeVar("TermClass", bound=type[LossTerm])

_REGISTRY: dict[str, type[LossTerm]] = {}


def register_loss(name: str) -> Callable[[TermClass], TermClass]:
    """A class decorator that makes a term known by name, in configs and to the estimator.

    Args:
        name: The key that configs and the estimator's `loss` use.
    """

    def register(term: TermClass) -> TermClass:
        # Programs older than the nerve loss may have terms of their own by its terms' names.
        taken_by = term if _is_ours_and_new(name) else _REGISTRY.get(name, term)
        # The same class may come again, as when a notebook cell is run twice.
        if (taken_by.__module__, taken_by.__qualname__) != (term.__module__, term.__qualname__):
            raise InputError(f"The loss name {name!r} is taken by {taken_by.__qualname__}.")
        _REGISTRY[name] = term
        return term

    return register


def _is_ours_and_new(name: str) -> bool:
    return name in NERVE_WEIGHTS and _REGISTRY.get(name, LossTerm).__module__.startswith(
        "coverlearn."
    )


def build_terms(
    reg: Weight, changes: Mapping[str, Any] | None = None, base: str | None = "paper"
) -> dict[str, LossTerm]:
    """The "paper" or the "nerve" loss, with `changes` by name: a weight, arguments or a term."""
    reg = check_number_or_auto("reg", reg)
    if not isinstance(changes, Mapping | None):
        raise InputError(
            f"loss must be 'nerve', 'paper' or a dict such as {{'topology': 0}}, not {changes!r}."
        )
    by_base: dict[str, dict[str, Weight]] = {
        "paper": paper_weights(reg) | {"topology1": 0.0},
        "nerve": {**NERVE_WEIGHTS},
    }
    weights = by_base["paper"] | by_base["nerve"]
    terms = {}
    for name, given in {**(by_base[base] if base else {}), **(changes or {})}.items():
        if name == "total":
            raise InputError("A loss term cannot be called 'total': that is the name of their sum.")
        terms[name] = given if isinstance(given, LossTerm) else _built(name, given, weights)
    if not any(term.weight for term in terms.values()):
        raise InputError("Every loss term has weight 0, so there is nothing to train.")
    return terms


def _built(name: str, given: Any, weights: dict[str, Weight]) -> LossTerm:
    term = _REGISTRY[check_choice("A loss term's name", name, _REGISTRY)]
    arguments = dict(given) if isinstance(given, Mapping) else {"weight": given}
    if name in weights:
        arguments.setdefault("weight", weights[name])
    try:
        inspect.signature(term).bind(**arguments)
    except TypeError as error:
        raise InputError(f"loss.{name}: {error}.") from error
    try:
        return term(**arguments)
    except InputError as error:
        raise InputError(f"loss.{name}: {error}") from error
