"""How far a bar stands out from noise. A strength of 1 is a p-value of 0.05."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from coverlearn.inference._null import CONFIDENT_LEVEL, PLANE_RINGS, law_of

FAINTEST = 0.3
"""Weaker candidates are not kept, not even as near misses."""
MARGIN = 1.5
"""Within this factor of the line, other covers of the same data may fall on the other side."""

LEAST_RECURRENCE = 0.8
"""A confident hole is found again in this share of the subsamples."""

# Masses far below one row's say nothing.
_LOOP_SLACK, _VOID_SLACK = 0.1, 0.02


def strength_of(degree: int, births: np.ndarray, deaths: np.ndarray, n_rows: int) -> np.ndarray:
    """A bar's mass at birth over that at death, over the null's line for so many rows."""
    slack = _LOOP_SLACK if degree == 1 else _VOID_SLACK
    return (births + slack) / (deaths + slack) / law_of(degree).line(n_rows)


def lead_over(births: Any, death: float) -> Any:
    """How many times more mass a void is born with than another hole dies with."""
    return (births + _VOID_SLACK) / (death + _VOID_SLACK)


def by_size(sizes: np.ndarray, seen: np.ndarray, middle: Callable[..., Any]) -> np.ndarray:
    """The middle log strength in the covers of each size. `seen` has a row a cover."""
    logs = np.log(np.maximum(seen, 0.1))
    return np.array([middle(logs[sizes == size], axis=0) for size in np.unique(sizes)])


def best_pair(logs: np.ndarray, join: Callable[..., Any]) -> np.ndarray:
    """The strength at the best two sizes running. Luck favours one size, but not the next."""
    pairs = np.lib.stride_tricks.sliding_window_view(logs, min(2, len(logs)), axis=0)
    return np.exp(join(pairs, axis=-1).max(axis=0))


@dataclass(frozen=True, eq=False)
class Candidate:
    """A possible hole in a component. The arrays have an entry for each of its covers."""

    degree: int
    strength: float
    seen: np.ndarray
    """Its strength there."""
    bars: np.ndarray
    """Which of the cover's bars it is, or -1."""
    deaths: np.ndarray
    """The mass at which it is filled; infinite where a cover does not see it."""
    walk: np.ndarray | None = None
    """For a loop, a closed walk round it."""
    vertices: np.ndarray | None = None
    """For a loop, those of the elements that the walk passes."""
    recurrence: float = np.nan
    """For a hole, the share of subsamples in which it is found again."""
    is_in_plane: bool = False
    """Whether the evidence is the plane's, and not the covers'."""
    angles: np.ndarray | None = None
    """For a ring of the plane, each vertex's angle round its middle."""

    @property
    def p_value(self) -> float:
        return (PLANE_RINGS if self.is_in_plane else law_of(self.degree)).p_value(self.strength)

    @property
    def confident(self) -> bool:
        return self.p_value <= CONFIDENT_LEVEL and self.recurrence >= LEAST_RECURRENCE
