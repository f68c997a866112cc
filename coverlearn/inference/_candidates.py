"""A possible hole, and its score: that of a bar in one cover, and that of many covers together."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from coverlearn.inference._calibration import NullTest, is_confident

LEAST_SCORE = 2.0
"""A bar that keeps half its mass until it dies starts no candidate."""
FAINTEST = 0.3
"""Candidates of less strength are not kept, not even as near misses."""
MARGIN = 1.5
"""Within this factor of a strength of 1, other covers of the same data may judge otherwise."""

# Masses far below one row's say nothing.
_LOOP_SLACK, _VOID_SLACK = 0.1, 0.02


def bar_scores(degree: int, births: Any, deaths: Any) -> Any:
    """A bar's mass at birth over that at death."""
    slack = _LOOP_SLACK if degree == 1 else _VOID_SLACK
    return (births + slack) / (deaths + slack)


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
    """Its detector's own score, until it is tested."""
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
    test: NullTest = field(default_factory=NullTest)
    recurrence: float = np.nan
    """For a hole, the share of subsamples in which it is found again."""
    is_in_plane: bool = False
    """Whether the evidence is the plane's, and not the covers'."""
    angles: np.ndarray | None = None
    """For a ring of the plane, each vertex's angle round its middle."""

    def tested(self, test: NullTest) -> "Candidate":
        strength, seen = float(test.strength(self.strength)), test.strength(self.seen)
        return replace(self, strength=strength, seen=seen, test=test)

    @property
    def surprise(self) -> float:
        return self.test.surprise(self.strength)

    @property
    def p_value(self) -> float:
        return self.test.p_value(self.strength)

    @property
    def confident(self) -> bool:
        return is_confident(self.p_value, self.recurrence)
