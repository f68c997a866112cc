"""The answer and its evidence."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from coverlearn._base import InputError, as_html, check_integer, warn
from coverlearn.cover import FuzzyCover, betti_in_words, hole_name, shape_name
from coverlearn.data import Dataset
from coverlearn.inference._anchors import Anchors
from coverlearn.inference.phases import Orientation
from coverlearn.inputs import by_row_ids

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
class InferredTopology:
    """The components, loops and voids of the data, with their evidence and each row's angles."""

    betti: list[int]
    """In degrees 0 to `max_dim`."""
    confidence: float
    """From 0 to 1, by the answer's weakest point. It is a score, not a probability."""
    confident: bool
    """Whether nothing casts doubt on the answer."""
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
    """The strongest candidates under the critical value."""
    doubts: Sequence[str] = ()
    """Why the answer is not confident, the gravest reason first."""
    angles: np.ndarray | None = field(default=None, repr=False)
    """Rows × loops, from 0 to 2π, strongest loop first. NaN in another component than the loop."""
    _anchors: Anchors | None = field(default=None, repr=False)
    _shape: Any = field(default=None, repr=False)
    """Unused, like `_recipe`."""
    rules_out: str = field(default="", repr=False)
    """If there is no loop, what loops would have been found; empty if that cannot be said."""
    methods: str = field(default="", repr=False)
    """A sentence for a paper's methods section, with the version and the seed."""
    angle_uncertainty: np.ndarray | None = field(default=None, repr=False)
    """Rows × loops: each angle's standard deviation in radians, given the noise about its loop."""
    assumed: Sequence[Hole] = ()
    """The loops that `loops` asked for and the data does not show. Theirs are the last angles."""
    periods: Sequence[float] = ()
    """For a time series, each loop's period in time steps."""
    n_left_out: int = field(default=0, repr=False)
    """The rows in components too small to count."""
    _series: Mapping[str, np.ndarray] | None = field(default=None, repr=False)
    """A time series' positions, values and names, to draw."""
    _clock: tuple[int, float] | None = field(default=None, repr=False)
    """The loop and the period of `times`."""
    splits: Sequence[Split] = ()
    """One for each component but the largest."""
    components_confident: bool | None = field(default=None, repr=False)
    """Whether nothing casts doubt on the number of components, whatever does on the holes."""
    periods_in_time: Sequence[float] = ()
    """The `periods` in `time_unit`, where the series' times are known."""
    time_unit: str = ""
    """Such as "hours" or "days". It is empty if the times are plain numbers."""

    @property
    def headline(self) -> str:
        """The answer in words, such as "1 component, 2 loops, 1 void, like a torus"."""
        phrases = [betti_in_words(self.betti)]
        if shape := shape_name(self.betti):
            phrases.append(f"like {shape}")
        if len(self.periods_in_time):
            unit = self.time_unit or "units of time"
            phrases.append(f"with {_periods_in_words(self.periods_in_time, unit)}")
        elif len(self.periods):
            phrases.append(f"with {_periods_in_words(self.periods, 'rows')}")
        return ", ".join(phrases)

    @property
    def times(self) -> np.ndarray | None:
        """Each row's angle in the unit of the `period` that `oriented` was given."""
        return None if self.angles is None else self._times_at(self.angles)

    def _times_at(self, angles: np.ndarray) -> np.ndarray | None:
        if self._clock is None:
            return None
        loop, period = self._clock
        return angles[:, loop] * period / (2 * np.pi)

    def oriented(
        self,
        zero: Any = None,
        towards: Any = None,
        *,
        times: Any = None,
        period: float | None = None,
        loop: int = 0,
    ) -> "InferredTopology":
        """A copy in which one loop's angles have a zero and a direction that mean something.

        The first three arguments have a value for each row, with NaN where it is unknown. A pandas
        column is matched to the rows by its index, if the data had one.

        Args:
            zero: A feature whose peak is the zero, or a boolean mask of the rows that lie there.
            towards: Likewise, for what comes in the half turn after the zero.
            times: Known times, to which the zero and the direction are fitted instead. Clocks,
                dates and names such as ``ZT6_rep1`` are read as hours.
            period: The cycle's length in the unit of the times. It gives the result its `times`.
            loop: The column of `angles`, from 0.
        """
        if self.angles is None or check_integer("loop", loop, 0) >= self.angles.shape[1]:
            raise InputError(
                f"There is no angle to orient for loop={loop}. If the cycle is known to be "
                f"there, infer with loops={loop + 1}."
            )
        given = {"zero": zero, "towards": towards, "times": times}
        matched = {name: by_row_ids(v, self.cover.row_ids, name) for name, v in given.items()}
        angles = self.angles.copy()
        angles[:, loop] = Orientation(**matched, period=period).apply(angles[:, loop])
        clock = self._clock if period is None else (loop, float(period))
        return replace(self, angles=angles, _clock=clock)

    def times_of(self, X: Any) -> np.ndarray:
        """The `times` of new rows.

        Args:
            X: The rows, as for `angles_of`.
        """
        if (times := self._times_at(self.angles_of(X))) is None:
            raise InputError("The angles have no unit of time. Give oriented a period.")
        return times

    def angles_of(self, X: Any) -> np.ndarray:
        """Return the rows × loops angles of new rows, on the scale of `angles`.

        Args:
            X: Rows × features, with the columns of the fitted data. After distances or a graph, a
                column for each fitted row.
        """
        if self._anchors is None or self.angles is None:
            raise InputError("This result is from a release without angles. Infer it again.")
        anchors = self._anchors
        matrix = anchors.checked(X)
        angles = anchors.carry(self.angles[anchors.rows], matrix, np.arange(matrix.shape[0]))[1]
        anchors.warn_of_remote(matrix)
        return angles

    def _for_rows_like(self, data: Dataset) -> "InferredTopology":
        """The same answer, whose new rows get the data set's treatment."""
        return replace(self, _anchors=self._anchors and replace(self._anchors, source=data))

    def _repr_html_(self) -> str:
        return as_html("topology", self)

    def __str__(self) -> str:
        verdict = "confident" if self.confident else "not confident"
        reason = f": {self.doubts[0]}" if self.doubts else ""
        words = self.headline
        if self.splits and self.components_confident and not self.confident:
            words = words.replace(",", " (confident),", 1)
        return "; ".join([f"{words} ({verdict}){reason}", *self._remarks()])

    def _remarks(self) -> Iterator[str]:
        if len(self.periods_in_time):
            yield f"that is {_periods_in_words(self.periods, 'rows')}"
        if self.n_left_out:
            yield f"{self.n_left_out:,} rows apart from the rest are too few to count"
        for hole in self.assumed:
            yield f"a loop is assumed, at {next(hole._evidence())}"


def _periods_in_words(periods: Sequence[float], unit: str) -> str:
    listed = " and ".join(f"{period:.4g}" for period in periods)
    return f"{'periods' if len(periods) > 1 else 'a period'} of {listed} {unit}"


def oriented_if_possible(
    found: InferredTopology | None, given: dict[str, Any], loop: int
) -> InferredTopology | None:
    """The answer oriented as wished, or else as it was.

    A wish that cannot be met gets a warning, so that it does not cost a finished fit.
    """
    if found is None or found.angles is None or found.angles.shape[1] <= loop:
        warn(f"There is no loop to orient. If it is known to be there, set loops={loop + 1}.")
        return found
    try:
        return found.oriented(**given, loop=loop)
    except InputError as error:
        warn(f"The angles were not oriented. {error}")
        return found
