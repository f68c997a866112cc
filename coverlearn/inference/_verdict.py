"""What may be said of an answer: each reason to doubt it, and sentences for a paper."""

import math
from collections.abc import Iterator, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NamedTuple

from coverlearn.cover import hole_name
from coverlearn.inference._density_subsets import DensitySubset
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._null import (
    CONFIDENT_LEVEL,
    LEAST_RECURRENCE,
    LEVEL,
    LOOPS,
    MARGIN,
    ROWS,
    Candidate,
)
from coverlearn.inference._sample import Sample

# The middle of the scale from 0 to 1, onto which each doubt's own limit is mapped.
CONFIDENT = 0.5
# A judgement: a near miss this many times under the critical value casts no doubt.
_CLEAR_MISS = 3.0
# A hole is three elements across, so the rows needed triple with every dimension that it spans.
_ROWS_NEEDED, _GROWTH = 25, 3
# Chosen by hand. Under it, noise could have filled a hole.
_LEAST_SIGNAL_TO_NOISE = 6.0
# The fewest elements that can go round a loop.
_ELEMENTS_ROUND_A_LOOP = 3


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
    """The doubt that a candidate near the critical value casts.

    A p-value must be five times under the level, or three times over it.
    """
    ratio = max(p_value, 1e-300) / LEVEL
    if ratio > 1 + 1e-9:
        return Doubt(_score(ratio, _CLEAR_MISS), f"a {name} is just below the critical value")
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


def _program() -> str:
    try:
        return f"coverlearn {version('coverlearn')}"
    except PackageNotFoundError:
        return "coverlearn"


def methods_for_a_series(n_steps: int) -> str:
    return (
        f"Periods were sought in the {n_steps:,} time steps with {_program()}, by testing bands of "
        "the prewhitened periodogram against their flanks, with correction for all bands, and "
        f"counted at p ≤ {LEVEL}; phases were found by complex demodulation."
    )


def methods_sentence(n_rows: int, n_sampled: int, hole_search: HoleSearch) -> str:
    rows = f"{n_sampled:,} of the {n_rows:,}" if n_sampled < n_rows else f"the {n_rows:,}"
    size = f"up to {ROWS[-1]:,} rows" if n_sampled > ROWS[-1] else "the same size"
    return (
        f"Homology to degree {hole_search.max_dim} over Z/{hole_search.field} was inferred from "
        f"{rows} rows with {_program()} (seed {hole_search.seed}), by the persistence of nerves of "
        "many covers and by the rings of the first two principal components; each hole was tested "
        f"against shapeless samples of {size}, with correction for the whole search, counted "
        f"at p ≤ {LEVEL}, and sought again in five random subsamples of 80% of the rows."
    )


def what_is_ruled_out(parts: Sequence[ComponentEvidence]) -> str:
    """The loops that the covers of the largest component would have counted."""
    largest = max(parts, key=lambda evidence: len(evidence.subgraph.vertices))
    sizes = sorted({filtered.size for filtered in largest.covers})
    if len(sizes) < 2:
        return ""
    # A loop must show at two sizes running.
    share = _ELEMENTS_ROUND_A_LOOP / sizes[-2]
    ratio = LOOPS.critical_value(len(largest.subgraph.vertices))
    return (
        f"This rules out a loop through over {share:.0%} of the largest component's rows whose "
        f"thinnest stretch has over {ratio:.0f} times the overlap of the best way across it. "
        "A smaller or a more blurred loop could be there."
    )
