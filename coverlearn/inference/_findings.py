"""The things that inference finds, each with its evidence: holes, splits and tips."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coverlearn.cover import hole_name

# A test without draws rests on a law, whose tail is too uncertain to quote farther out.
_LEAST_QUOTED = 0.001


class _Finding:
    """What has a p-value and a recurrence."""

    def _evidence(self: Any) -> Iterator[str]:
        """Phrases for those, where they are known."""
        least = 1 / self.n_draws if self.n_draws else _LEAST_QUOTED
        if np.isfinite(self.p_value):
            yield f"p < {least:g}" if self.p_value < least else f"p = {self.p_value:.2g}"
        if np.isfinite(self.recurrence):
            yield f"in {self.recurrence:.0%} of subsamples"


@dataclass(frozen=True, eq=False)
class Hole(_Finding):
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
    n_draws: int = field(default=0, repr=False)
    """The shapeless samples behind `p_value`. At 1 / (1 + `n_draws`) it is only an upper bound."""

    def __str__(self) -> str:
        verdict = "confident" if self.confident else "doubtful"
        verdict = verdict if self.strength >= 1 else "a near miss"
        about = f"{hole_name(self.degree)} of strength {self.strength:.2f}"
        return ", ".join([about, verdict, *self._evidence()])


@dataclass(frozen=True, eq=False)
class Split(_Finding):
    """A component other than the largest, and the evidence that it lies apart from the rest."""

    rows: np.ndarray = field(repr=False)
    """The positions of its rows."""
    confident: bool
    """Whether its p-value is at most 0.01, and it recurs in four subsamples of five."""
    p_value: float
    """The chance that rows along one line leave as clear a gap. NaN if the data is a graph."""
    recurrence: float
    """The share of random four-fifths of the rows in which it stays apart."""
    n_draws: int = field(default=0, repr=False)
    """As for a `Hole`."""

    def __str__(self) -> str:
        verdict = "confident" if self.confident else "doubtful"
        about = f"split of {len(self.rows):,} row{'s' * (len(self.rows) > 1)} from the rest"
        return ", ".join([about, verdict, *self._evidence()])


@dataclass(frozen=True, eq=False)
class Tip(_Finding):
    """An end of the shape: that of a line, a branch, a limb or a tail."""

    row: int
    """The position of a row at its very end."""
    rows: np.ndarray = field(repr=False)
    """The positions of the rows from there to the first fork. Each end of a line has half."""
    confident: bool
    """Whether its p-value is at most 0.01, and it recurs in four subsamples of five."""
    p_value: float
    """The chance that a shapeless sample has as clear a branch, or for a line is as slender."""
    recurrence: float
    """The share of random four-fifths of the rows in which one of its rows is a tip."""
    n_draws: int = field(default=0, repr=False)
    """As for a `Hole`."""

    def __str__(self) -> str:
        verdict = "confident" if self.confident else "doubtful"
        about = f"tip of {len(self.rows):,} rows, ending at row {self.row}"
        return ", ".join([about, verdict, *self._evidence()])
