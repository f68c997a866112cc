"""The null hypothesis, and the p-value that it gives a candidate hole.

The null is a sample with no shape and as many rows. Of such samples, uniform ones in one more
dimension than the hole's degree make the strongest chance holes, so they stand for all. Each search
was run whole on many, which corrects for all that it tries: `scripts/inference_study/null.py`.
"""

from dataclasses import dataclass

import numpy as np

LEVEL = 0.05
"""A hole counts if its p-value is at most this."""
# By convention, as is the level.
CONFIDENT_LEVEL = 0.01

# The sizes that were simulated.
ROWS = (16, 32, 64, 128, 256, 512, 1024)


@dataclass(frozen=True)
class NullLaw:
    """The distribution of one search's best score on shapeless samples."""

    share: float
    """The search's part of `LEVEL`. The parts sum to 1 (weighted Bonferroni)."""
    lines: tuple[float, ...]
    """For each of `ROWS`, the score that a share `share` × `LEVEL` of the samples exceed. That of a
    local search never falls with the rows: a lumpy sample holds flat patches of every size."""
    tail: float
    """Past the line, that share falls as the score to the power -`tail`."""

    def line(self, n_rows: int) -> float:
        return float(np.interp(np.log(n_rows), np.log(ROWS[: len(self.lines)]), self.lines))

    def p_value(self, strength: float) -> float:
        """The p-value of a strength, which is a score over the line."""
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
