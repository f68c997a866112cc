"""The answer and its evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coverlearn._base import InputError, as_html
from coverlearn.cover import FuzzyCover, betti_in_words, hole_name
from coverlearn.inference._anchors import Anchors
from coverlearn.inference.target import Shape
from coverlearn.inputs import check_input


@dataclass(frozen=True, eq=False)
class Hole:
    """A loop or a void, or a near miss of one."""

    degree: int
    """1 for a loop, 2 for a void."""
    strength: float
    """How far it stands out. A strength of 1 is a p-value of 0.05, and a hole counts from there."""
    confident: bool
    """Whether its p-value is at most 0.01, and it recurs in four subsamples of five."""
    rows: np.ndarray = field(repr=False)
    """The positions of the rows that surround it."""
    by_cover: np.ndarray = field(repr=False)
    """A row for each cover that was read: its size, and the hole's strength in it. A ring that was
    found in the principal plane has none."""
    p_value: float = np.nan
    """The chance that a shapeless sample gives as strong a hole, anywhere in the same search."""
    recurrence: float = np.nan
    """The share of random four-fifths of the rows in which it is found. NaN for a near miss."""

    def __str__(self) -> str:
        verdict = "confident" if self.confident else "doubtful"
        verdict = verdict if self.strength >= 1 else "a near miss"
        evidence = "".join(f", {words}" for words in self._evidence())
        return f"{hole_name(self.degree)} of strength {self.strength:.2f}, {verdict}{evidence}"

    def _evidence(self) -> Iterator[str]:
        """Results of earlier releases have none."""
        if np.isfinite(self.p_value):
            # Farther out the null's tail is too uncertain to quote.
            yield "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.2g}"
        if np.isfinite(self.recurrence):
            yield f"in {self.recurrence:.0%} of subsamples"


@dataclass(frozen=True, eq=False)
class InferredTopology:
    """The holes that many covers agree on."""

    betti: list[int]
    """In degrees 0 to `max_dim`."""
    confidence: float
    """From 0 to 1, by the answer's weakest point. It is a score, not a probability."""
    confident: bool
    runners_up: list[tuple[list[int], float]]
    """Up to five other answers, each with the share of the covers that alone would give it."""
    cover: FuzzyCover
    """A small cover whose nerve has these holes, if any of the covers read shows them all."""
    threshold: float
    """Where `cover.betti(threshold, max_dim, field=field)` is `betti`, if any cover shows it."""
    scales: np.ndarray = field(repr=False)
    """Where the nerves were read: shares of the log range from an element's mass to the floor."""
    cover_names: list[str] = field(repr=False)
    """Each cover's size and start."""
    readings: np.ndarray = field(repr=False)
    """Betti numbers, covers × scales × degrees."""
    _recipe: Any = field(default=None, repr=False)
    """Unused. It keeps its place among the constructor's released arguments."""
    holes: Sequence[Hole] = ()
    """The loops and voids that `betti` counts, strongest first."""
    near_misses: Sequence[Hole] = field(default=(), repr=False)
    """The strongest candidates under the line."""
    doubts: Sequence[str] = ()
    """Why the answer is not confident, the gravest reason first."""
    angles: np.ndarray | None = field(default=None, repr=False)
    """Rows × loops, from 0 to 2π, strongest loop first. NaN in another component than the loop."""
    _anchors: Anchors | None = field(default=None, repr=False)
    _shape: Shape | None = field(default=None, repr=False)
    """What training needs to show the answer. It is neither stored nor kept after a fit."""
    rules_out: str = field(default="", repr=False)
    """If there is no loop, what loops would have been found; empty if that cannot be said."""
    methods: str = field(default="", repr=False)
    """A sentence for a paper's methods section, with the version and the seed."""

    def angles_of(self, X: Any) -> np.ndarray:
        """The angles of new rows. After distances or a graph, X has a column an old row."""
        if self._anchors is None or self.angles is None:
            raise InputError("This result is from a release without angles. Infer it again.")
        matrix = check_input(X, self._anchors.metric).matrix
        known = self.angles[self._anchors.rows]
        return self._anchors.carry(known, matrix, np.arange(matrix.shape[0]))[1]

    def _repr_html_(self) -> str:
        return as_html("topology", self)

    def __str__(self) -> str:
        verdict = "confident" if self.confident else "not confident"
        reason = f": {self.doubts[0]}" if self.doubts else ""
        return f"{betti_in_words(self.betti)} ({verdict}, {self.confidence:.2f}){reason}"
