"""The null hypothesis, and how far a candidate hole stands out from it.

The null is a sample with no shape and as many rows. Of such samples, uniform ones in one more
dimension than the hole's degree make the strongest chance holes, so they stand for all. Each search
was run whole on many, which corrects for all that it tries: `scripts/inference_study/null.py`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

LEVEL = 0.05
"""A hole counts if its p-value is at most this."""
# By convention, as is the level.
CONFIDENT_LEVEL = 0.01

# The sizes that were simulated.
ROWS = (16, 32, 64, 128, 256, 512, 1024)
FAINTEST = 0.3
"""Weaker candidates are not kept, not even as near misses."""
MARGIN = 1.5
"""Within this factor of the critical value, other covers of the same data may judge otherwise."""

LEAST_RECURRENCE = 0.8
"""A confident hole is found again in this share of the subsamples."""

# Masses far below one row's say nothing.
_LOOP_SLACK, _VOID_SLACK = 0.1, 0.02


@dataclass(frozen=True)
class NullLaw:
    """The distribution of one search's best score on shapeless samples."""

    share: float
    """The search's part of `LEVEL`. The parts sum to 1 (weighted Bonferroni)."""
    critical_values: tuple[float, ...]
    """For each of `ROWS`, the score that a share `share` × `LEVEL` of the samples exceed. That of a
    local search never falls with the rows: a lumpy sample holds flat patches of every size."""
    tail: float
    """Past the critical value, that share falls as the score to the power -`tail`."""

    def critical_value(self, n_rows: int) -> float:
        return float(
            np.interp(
                np.log(n_rows), np.log(ROWS[: len(self.critical_values)]), self.critical_values
            )
        )

    def p_value(self, strength: float) -> float:
        """The p-value of a strength, which is a score over the critical value."""
        return float(-np.expm1(np.log1p(-LEVEL) * max(strength, 1e-9) ** -self.tail))

    def strength(self, p_value: float) -> float:
        """The inverse of `p_value`."""
        chance = np.clip(p_value, 1e-9, 1 - 1e-9)
        return float((np.log1p(-LEVEL) / np.log1p(-chance)) ** (1 / self.tail))


LOOPS = NullLaw(0.6, (3.42, 5.74, 8.15, 11.72, 12.65, 16.29, 17.72), 3.5)
# Chance voids are so rare that simulations differ. This is the stricter of two.
VOIDS = NullLaw(0.15, (4.44, 4.44, 4.44, 4.44, 9.85, 10.39, 10.39), 5.1)
PLANE_RINGS = NullLaw(0.25, (1.07, 1.59, 1.97, 2.47, 2.8, 2.8, 2.89), 9.4)
CIRCLES = NullLaw(0.15, (6.57, 4.48, 3.84, 3.5), 16.3)
MOST_ROWS_FOR_CIRCLES = 128
"""Up to here chance makes no void, so the circles have the voids' share."""
LAWS = {"LOOPS": LOOPS, "VOIDS": VOIDS, "PLANE_RINGS": PLANE_RINGS, "CIRCLES": CIRCLES}


def law_of(degree: int) -> NullLaw:
    """The null distribution of the holes of a degree that covers find."""
    return LOOPS if degree == 1 else VOIDS


def strength_of(degree: int, births: np.ndarray, deaths: np.ndarray, n_rows: int) -> np.ndarray:
    """A bar's mass at birth over that at death, over the critical value for so many rows."""
    slack = _LOOP_SLACK if degree == 1 else _VOID_SLACK
    return (births + slack) / (deaths + slack) / law_of(degree).critical_value(n_rows)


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
