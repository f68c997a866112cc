"""The answer and its evidence."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from coverlearn._base import InputError, as_html, check_integer, warn
from coverlearn.cover import FuzzyCover, betti_in_words, shape_name
from coverlearn.data import Dataset
from coverlearn.inference._anchors import Anchors

# Released pickles name this module for the first two.
from coverlearn.inference._findings import Hole, Split, Tip
from coverlearn.inference.branches import NO_BRANCH, Lineage, Paths, gaps_in_words, placement_from
from coverlearn.inference.phases import Orientation
from coverlearn.inputs import by_row_ids


@dataclass(frozen=True, eq=False)
class InferredTopology:
    """The components, holes and tips of the data, with their evidence and each row's place."""

    betti: list[int]
    """In degrees 0 to `max_dim`."""
    confidence: float
    """From 0 to 1, by the answer's weakest point. It is a score, not a probability."""
    confident: bool
    """Whether nothing casts doubt on the components and holes. Each tip has its own verdict."""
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
    """If there is no loop, what loops and branches would have been found, if that can be said."""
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
    tips: Sequence[Tip] = ()
    """The ends of the shape: first those of its longest path, then the clearest branches'."""
    outline: str = field(default="", repr=False)
    """The tips in words, such as "a tree with 4 tips". Empty where none were sought."""
    _paths: Paths | None = field(default=None, repr=False)
    _root: int | None = field(default=None, repr=False)
    """The row from which a run's lineage grows."""

    @property
    def headline(self) -> str:
        """The answer in words, such as "1 component, 2 loops, 1 void, like a torus"."""
        phrases = betti_in_words(self.betti).split(", ")
        if self.tips:
            phrases.insert(1, self.outline)
        elif shape := shape_name(self.betti):
            phrases.append(f"like {shape}")
        elif self.outline and not self.holes:
            phrases.append(NO_BRANCH)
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

    def lineage(self, root: Any) -> Lineage:
        """Return the data as a tree from a root, with each row's pseudotime, fates and branch.

        Separate groups of rows are joined at their narrowest gaps, with a warning.

        Args:
            root: Where time starts. A row's position or id; one of `tips`; a boolean mask, which
                stands for the tip among its rows or else their middle; or a feature's value for
                each row, which stands for its peak.
        """
        lineage = self._lineage_from(self._root_row(root))
        if lineage.bridged_gaps:
            warn(
                f"The rows lie in separate groups, so {gaps_in_words(lineage.bridged_gaps)} "
                "bridged. The order of the groups rests on which lie nearest."
            )
        return lineage

    def pseudotime(self, root: Any) -> np.ndarray:
        """Return each row's pseudotime, from 0 at the root to 1.

        Args:
            root: As for `lineage`.
        """
        return self.lineage(root).pseudotime

    def fates(self, root: Any) -> np.ndarray:
        """Return the rows × tips shares of each row's fate.

        Args:
            root: As for `lineage`.
        """
        return self.lineage(root).fates

    def _root_row(self, root: Any) -> int:
        if self._paths is None:
            raise InputError(
                "A time series has its own time, and no pseudotime."
                if self._series
                else "This result is from a release without branches. Infer it again."
            )
        return self._paths.root_row(root, self.tips, self.cover.row_ids)

    def _lineage_from(self, row: int) -> Lineage:
        paths, anchors = self._paths, self._anchors
        assert paths is not None and anchors is not None
        placement, branches = placement_from(paths, row, self.tips)
        n_gaps = max(paths.skeleton.bridges.nnz, self.betti[0] - 1)
        by_row = paths.vertex_of_row, anchors, self.cover.row_ids
        return Lineage(row, self.tips, branches, n_gaps, placement, *by_row)

    def _rooted(self, root: Any) -> "InferredTopology":
        return replace(self, _root=self._root_row(root))

    @cached_property
    def _lineage(self) -> Lineage | None:
        return None if self._root is None else self._lineage_from(self._root)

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
