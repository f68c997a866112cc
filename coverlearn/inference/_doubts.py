"""Each reason to doubt an answer, with a score: under ½ the answer is not confident."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from coverlearn.cover import hole_name
from coverlearn.inference._density_subsets import DensitySubset
from coverlearn.inference._evidence import ComponentEvidence
from coverlearn.inference._null import CONFIDENT_LEVEL, LEVEL
from coverlearn.inference._sample import Sample
from coverlearn.inference._strength import LEAST_RECURRENCE, MARGIN, Candidate

# The middle of the scale from 0 to 1, onto which each doubt's own line is mapped.
CONFIDENT = 0.5
# A judgement: a near miss this many times under the line casts no doubt.
_CLEAR_MISS = 3.0
# A hole is three elements across, so the rows needed triple with every dimension that it spans.
_ROWS_NEEDED, _GROWTH = 25, 3
# Chosen by hand. Under it, noise could have filled a hole.
_LEAST_SIGNAL_TO_NOISE = 6.0


class Doubt(NamedTuple):
    score: float
    reason: str


def verdict_from(doubts: Sequence[Doubt]) -> dict[str, Any]:
    """An answer's `confidence`, `confident` and `doubts`."""
    reasons = [doubt.reason for doubt in sorted(doubts) if doubt.score < CONFIDENT]
    return {
        "confidence": float(min((doubt.score for doubt in doubts), default=1.0)),
        "confident": not reasons,
        "doubts": list(dict.fromkeys(reasons)),
    }


def _score(factor: float, enough: float = MARGIN) -> float:
    """A score that is 0 at a factor of 1, ½ at `enough`, and rises on towards 1."""
    return 1 - 0.5 ** (math.log(max(factor, 1)) / math.log(enough))


def doubt_about(name: str, p_value: float) -> Doubt:
    """The doubt that a candidate near the line casts.

    A p-value must be five times under the level, or three times over it.
    """
    ratio = max(p_value, 1e-300) / LEVEL
    if ratio > 1 + 1e-9:
        return Doubt(_score(ratio, _CLEAR_MISS), f"a {name} is just below the line")
    return Doubt(_score(1 / ratio, LEVEL / CONFIDENT_LEVEL), f"a {name} is barely above the noise")


def doubts_about_candidates(candidates: Sequence[Candidate]) -> Iterator[Doubt]:
    for candidate in candidates:
        name = hole_name(candidate.degree)
        yield doubt_about(name, candidate.p_value)
        if candidate.recurrence < LEAST_RECURRENCE:
            score = CONFIDENT * candidate.recurrence / LEAST_RECURRENCE
            yield Doubt(score, f"a {name} is lost when a fifth of the rows is left out")


def doubts_about(subsets: Sequence[DensitySubset], sample: Sample, max_dim: int) -> Iterator[Doubt]:
    """The doubts about a component's answer, which is that of the first subset."""
    believed, *others = subsets
    for evidence in believed.parts:
        yield from doubts_about_candidates(evidence.candidates)
        if max_dim and not evidence.holes:
            yield from _doubts_about_nothing(evidence, sample, max_dim)
    reason = "the answer depends on whether the sparsest rows are left out"
    for other in others:
        if not (other.degrees or believed.degrees):
            # The clearest of subsets without holes is the one with the faintest near misses.
            of_misses = doubts_about_candidates(other.candidates)
            yield from (Doubt(doubt.score, reason) for doubt in of_misses)
        elif other.degrees != believed.degrees and (
            other.has_clear_hole or not believed.has_clear_hole
        ):
            lead = believed.clarity - other.clarity if believed.has_clear_hole else 0
            yield Doubt(_score(math.exp(min(lead, 20))), reason)
    if believed.thinning == 2 and all(len(v.parts) != len(believed.parts) for v in others):
        yield Doubt(CONFIDENT / 2, "the parts are joined by sparse rows")


def _doubts_about_nothing(
    evidence: ComponentEvidence, sample: Sample, max_dim: int
) -> Iterator[Doubt]:
    """The doubts that a hole would have shown, had there been one."""
    vertices, signal = evidence.subgraph.vertices, sample.denoising.signal_to_noise
    dimension = sample.dimension(vertices)
    plenty = len(vertices) / (_ROWS_NEEDED * _GROWTH ** min(dimension, max_dim + 1))
    yield Doubt(
        plenty / (1 + plenty) if plenty < 1 else _score(MARGIN * plenty),
        "the rows are too sparse, for the data's dimension, to rule out a hole",
    )
    if sample.denoising.projection is not None:
        yield Doubt(
            _score(MARGIN * signal / _LEAST_SIGNAL_TO_NOISE),
            f"the noise could hide a hole: the second principal variance is only {signal:.1f} "
            "times the noise's",
        )
