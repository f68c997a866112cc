"""The answer and its evidence."""

from dataclasses import dataclass, field

import numpy as np

from coverlearn._recipe import Recipe
from coverlearn.cover import FuzzyCover

_HOLES = ("component", "loop", "void")


@dataclass(frozen=True, eq=False)
class InferredTopology:
    """The Betti numbers that many covers agree on."""

    betti: list[int]
    """In degrees 0 to `max_dim`."""
    confidence: float
    """From 0 to 1. It is a score, not a probability."""
    confident: bool
    runners_up: list[tuple[list[int], float]]
    """Other answers, best first, each with its share of the vote."""
    cover: FuzzyCover
    """The smallest cover that shows the answer."""
    threshold: float
    """Where `cover.betti(threshold, max_dim, field=field)` is `betti`."""
    scales: np.ndarray = field(repr=False)
    """Where the nerves were read, as -log(threshold)."""
    cover_names: list[str] = field(repr=False)
    readings: np.ndarray = field(repr=False)
    """Betti numbers, covers × scales × degrees, with -1 where a cover was not read."""
    _recipe: Recipe = field(repr=False)

    def __str__(self) -> str:
        verdict = "confident" if self.confident else "not confident"
        return f"{betti_in_words(self.betti)} ({verdict}, {self.confidence:.2f})"


def betti_in_words(betti: list[int]) -> str:
    names = (*_HOLES, *(f"{degree}-D void" for degree in range(len(_HOLES), len(betti))))
    return ", ".join(
        f"{count or 'no'} {name}{'' if count == 1 else 's'}"
        for count, name in zip(betti, names, strict=False)
    )
