"""From any detector's score to a p-value, by stored draws of the search on shapeless samples.

The detectors that share a level are a family. Their scores are put on one scale, by how far each
lies past its own draws' upper decile, and a draw of the family's whole search is the highest of its
detectors' (Westfall and Young's max-T). A p-value is a rank among those, so the scale decides only
how the level is shared. `scripts/inference_study/null.py` makes the draws.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

LEVEL = 0.05
"""A finding counts if its p-value is at most this."""
# By convention, as is the level.
CONFIDENT_LEVEL = 0.01
LEAST_RECURRENCE = 0.8
"""A confident finding is found again in this share of the subsamples."""

DRAWS_FILE = Path(__file__).with_name("null_draws.json")
_TAIL = 0.1
# A round number, at which twice the strength is a tenth as likely.
_USUAL_SPREAD = 0.3


@cache
def stored_draws() -> dict[str, dict[int, np.ndarray]]:
    """For each detector and number of rows, its best score on the sample of each seed from 0."""
    stored = json.loads(DRAWS_FILE.read_bytes())
    return {
        detector: {int(n_rows): np.array(scores) for n_rows, scores in by_size.items()}
        for detector, by_size in stored.items()
    }


def is_confident(p_value: float, recurrence: float) -> bool:
    return bool(p_value <= CONFIDENT_LEVEL and recurrence >= LEAST_RECURRENCE)


def strength_at(p_value: float) -> float:
    """About the strength that has this p-value, for a test that needs no draws."""
    return float((LEVEL / max(p_value, 1e-9)) ** _USUAL_SPREAD)


@dataclass(frozen=True, eq=False)
class NullTest:
    """The test of one detector's scores on so many rows. Without draws, a strength is a score."""

    critical_value: float = 1.0
    """The score from which `LEVEL` is met."""
    spread: float = 1.0
    """By how much a log score rises for each factor of e in its rarity."""
    chance: Any = ()
    """The greatest `surprise` in each draw of the whole search."""

    @property
    def n_draws(self) -> int:
        return len(self.chance)

    def strength(self, scores: Any) -> Any:
        return scores / self.critical_value

    def surprise(self, strength: float) -> float:
        """A strength on the scale that all detectors share, where the critical value is 0."""
        return float(np.log(strength) / self.spread)

    def p_value(self, strength: float) -> float:
        return (1 + int(np.greater_equal(self.chance, self.surprise(strength)).sum())) / (
            1 + self.n_draws
        )

    def raised(self, factor: float) -> "NullTest":
        """The test of scores that the search divides by a factor."""
        return replace(self, critical_value=factor * self.critical_value)


@dataclass(frozen=True, eq=False)
class _Tail:
    """The upper decile of a detector's log scores at each size, and their mean excess over it."""

    draws: Mapping[int, np.ndarray]

    @cached_property
    def _deciles(self) -> dict[int, float]:
        return {n: float(np.quantile(np.log(own), 1 - _TAIL)) for n, own in self.draws.items()}

    @cached_property
    def spread(self) -> float:
        excess = np.concatenate([np.log(self.draws[n]) - u for n, u in self._deciles.items()])
        return float(excess[excess > 1e-9].mean())

    def decile(self, fewest: float, most: float) -> float:
        """The highest at any number of rows in a range."""
        sizes, deciles = zip(*sorted(self._deciles.items()), strict=True)
        within = np.clip([fewest, *sizes, most], fewest, most)
        return float(np.interp(np.log(within), np.log(sizes), deciles).max())

    def surprises(self, n_rows: int) -> np.ndarray:
        return (np.log(self.draws[n_rows]) - self._deciles[n_rows]) / self.spread


@dataclass(frozen=True, eq=False)
class Calibration:
    """The tests of a family of detectors."""

    shares: Mapping[str, float]
    """Each detector's part of the level."""

    @cached_property
    def _tails(self) -> dict[str, _Tail]:
        return {detector: _Tail(stored_draws()[detector]) for detector in self.shares}

    @cached_property
    def _whole_search(self) -> dict[int, np.ndarray]:
        """At each size, the greatest surprise of each draw."""
        by_size: dict[int, list[np.ndarray]] = {}
        for detector, tail in self._tails.items():
            for n_rows in tail.draws:
                weighted = tail.surprises(n_rows) + np.log(self.shares[detector])
                by_size.setdefault(n_rows, []).append(weighted)
        return {n_rows: np.max(surprises, axis=0) for n_rows, surprises in by_size.items()}

    def nearest_size(self, n_rows: int) -> tuple[int, int]:
        """The rows and the number of the shapeless samples among which a score is ranked."""
        size = min(self._whole_search, key=lambda size: abs(np.log(size / n_rows)))
        return size, len(self._whole_search[size])

    def test(
        self, detector: str, n_rows: int, share: float = 1.0, like: float = np.inf
    ) -> NullTest:
        """A detector's test. A search that is one of several has only a `share` of the level.

        If the rows behave `like` fewer, they must also beat chance at every size down to that.
        """
        size, n_draws = self.nearest_size(n_rows)
        tail, draws = self._tails[detector], self._whole_search[size]
        # Just past the highest draw that a p-value of `LEVEL` has to beat.
        critical = np.sort(draws)[-int(LEVEL * (1 + n_draws))] + 1e-9
        excess = tail.spread * (critical - np.log(share * self.shares[detector]))
        decile = tail.decile(min(like, n_rows), n_rows)
        return NullTest(float(np.exp(decile + excess)), tail.spread, draws - critical)


HOLES = Calibration({"loops": 0.6, "voids": 0.15, "plane rings": 0.25, "circles": 0.15})
SPLITS = Calibration({"splits": 1.0})
FORKS, LINES = Calibration({"forks": 1.0}), Calibration({"lines": 1.0})
