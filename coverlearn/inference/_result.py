"""The answer and its evidence."""

from dataclasses import dataclass, field

import numpy as np

from coverlearn.cover import FuzzyCover, betti_in_words
from coverlearn.training import Recipe


@dataclass(frozen=True, eq=False)
class InferredTopology:
    """The Betti numbers that many covers agree on."""

    betti: list[int]
    """In degrees 0 to `max_dim`."""
    confidence: float
    """From 0 to 1. It is a score, not a probability."""
    confident: bool
    runners_up: list[tuple[list[int], float]]
    """Up to five other answers, best first, each with its share of the vote."""
    cover: FuzzyCover
    """The smallest of the fitted covers that shows the answer over a stretch of scales."""
    threshold: float
    """Where `cover.betti(threshold, max_dim, field=field)` is `betti`."""
    scales: np.ndarray = field(repr=False)
    """Where the nerves were read: -log(threshold), over -log of the cover's median membership."""
    cover_names: list[str] = field(repr=False)
    """Each voter's size and start. A cover votes twice, as it is and "filled"."""
    readings: np.ndarray = field(repr=False)
    """Betti numbers, voters × scales × degrees, with -1 where a nerve was too large to read."""
    _recipe: Recipe = field(repr=False)
    """Gives `cover` again, on the same graph."""

    def __str__(self) -> str:
        verdict = "confident" if self.confident else "not confident"
        return f"{betti_in_words(self.betti)} ({verdict}, {self.confidence:.2f})"
