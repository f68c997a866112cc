"""The loops, faults and holes of a cover that the report can point at."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from coverlearn._base import InputError, check_choice, check_threshold
from coverlearn.cover import hole_name
from coverlearn.inference import Hole, InferredTopology

# The strength axis ends a factor of ten under the critical value.
WEAKEST_SHOWN = 0.1
# As many as the figure has room for.
_MOST_HOLES_SHOWN = 16
# A p-value. What most shapeless samples show is not near to being a hole.
_FARTHEST_MISS = 0.5


@dataclass(frozen=True, eq=False)
class Highlight:
    """A loop, a fault or an inferred hole: some elements and edges of the nerve at a threshold."""

    kind: Literal["loop", "fault", "hole"]
    """"loop", "fault" or "hole"."""
    title: str
    """Its line in the report's list."""
    elements: tuple[int, ...]
    """The ids of the elements to light."""
    edges: tuple[tuple[int, int], ...]
    """Pairs of those."""
    threshold: float
    """Where the slider goes when it is chosen."""
    rows: np.ndarray | None = None
    """Positions of the rows to light; None for all the rows of `elements`."""
    bar: tuple[int, int] | None = None
    """The degree and index of its bar in the barcode."""

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, ("loop", "fault", "hole"))
        check_threshold(self.threshold)


@dataclass(frozen=True, eq=False)
class Agreement:
    """The Betti numbers that many covers agree on, and what each of them read at each scale."""

    betti: tuple[int, ...]
    """The Betti numbers, from degree 0 on."""
    confidence: float
    """From 0 to 1."""
    confident: bool
    """Whether nothing casts doubt on them."""
    runners_up: Sequence[tuple[Sequence[int], float]]
    """Other answers, each with its share of the covers."""
    scales: np.ndarray
    """Where the nerves were read."""
    cover_names: Sequence[str]
    """A name for each cover."""
    readings: np.ndarray
    """Covers × scales × degrees, with -1 where a cover was not read."""
    holes: Sequence[Hole] = ()
    """As in `InferredTopology`."""
    near_misses: Sequence[Hole] = ()
    """Likewise."""
    doubts: Sequence[str] = ()
    """Likewise."""
    angles: np.ndarray | None = None
    """Likewise."""

    def __post_init__(self) -> None:
        expected = (len(self.cover_names), len(self.scales), len(self.betti))
        if np.shape(self.readings) != expected:
            raise InputError(
                f"readings must have shape {expected}, for covers, scales and degrees, "
                f"not {np.shape(self.readings)}."
            )


def named_holes(found: InferredTopology | Agreement) -> list[tuple[str, Hole]]:
    """The holes with their names. Loops are numbered as their angles are."""
    counts: Counter[int] = Counter()
    named = []
    for hole in found.holes[:_MOST_HOLES_SHOWN]:
        counts[hole.degree] += 1
        named.append((f"{hole_name(hole.degree)} {counts[hole.degree]}", hole))
    misses = (hole for hole in found.near_misses if not hole.p_value > _FARTHEST_MISS)
    return named + [(f"near miss, {hole_name(hole.degree)}", hole) for hole in misses]
