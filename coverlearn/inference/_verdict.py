"""What may be said of an answer: each reason to doubt it, and sentences for a paper."""

import math
from collections.abc import Iterator, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NamedTuple

from coverlearn.cover import hole_name
from coverlearn.inference._calibration import (
    CONFIDENT_LEVEL,
    FORKS,
    HOLES,
    LEAST_RECURRENCE,
    LEVEL,
    SPLITS,
    Calibration,
)
from coverlearn.inference._candidates import MARGIN, Candidate
from coverlearn.inference._density_subsets import DensitySubset
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._sample import Sample
from coverlearn.inference._splits import SplitCandidate
from coverlearn.inference.branches import Branching
from coverlearn.inputs import Input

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
# A branch of so many rows, and of this share, is found: see scripts/inference_study/branches.py.
_ROWS_OF_A_BRANCH, _SHARE_OF_A_BRANCH = 50, 0.1


class Doubt(NamedTuple):
    score: float
    reason: str
    is_about_components: bool = False


def verdict_from(doubts: Sequence[Doubt]) -> dict[str, Any]:
    """An answer's `confidence`, `confident`, `components_confident` and `doubts`."""
    grave = [doubt for doubt in sorted(doubts) if doubt.score < CONFIDENT]
    return {
        "confidence": float(min((doubt.score for doubt in doubts), default=1.0)),
        "confident": not grave,
        "components_confident": not any(doubt.is_about_components for doubt in grave),
        "doubts": list(dict.fromkeys(doubt.reason for doubt in grave)),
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
        reason = f"a faint {name} was not counted, but may be real"
        return Doubt(_score(ratio, _CLEAR_MISS), reason)
    reason = f"a {name} is only a little clearer than chance would make it"
    return Doubt(_score(1 / ratio, LEVEL / CONFIDENT_LEVEL), reason)


def doubts_about_input(given: Input) -> list[Doubt]:
    """A doubtful reading casts doubt on every part of the answer."""
    return [Doubt(0.0, reason, is_about_components=True) for reason in given.doubts]


def doubts_about_candidates(candidates: Sequence[Candidate]) -> Iterator[Doubt]:
    for candidate in candidates:
        name = hole_name(candidate.degree)
        yield doubt_about(name, candidate.p_value)
        yield from _doubts_if_lost(name, candidate.recurrence)


def _doubts_if_lost(name: str, recurrence: float) -> Iterator[Doubt]:
    if recurrence < LEAST_RECURRENCE:
        score = CONFIDENT * recurrence / LEAST_RECURRENCE
        yield Doubt(score, f"a {name} is lost when a fifth of the rows is left out")


def doubts_about_components(
    splits: Sequence[SplitCandidate], necks: Sequence[SplitCandidate]
) -> list[Doubt]:
    """A split must be as sure as a hole, and a neck as plainly chance as a near miss."""
    doubts = [doubt for split in splits for doubt in _doubts_if_lost("split", split.recurrence)]
    for p_value in (split.p_value for split in splits if split.n_rows_tested):
        score = _score(LEVEL / p_value, LEVEL / CONFIDENT_LEVEL)
        doubts.append(Doubt(score, "the gap between two groups of rows may be chance"))
    for neck in necks:
        score = _score(neck.p_value / LEVEL, _CLEAR_MISS)
        reason = "a group of rows is barely joined to the rest, and may be separate"
        doubts.append(Doubt(score, reason))
    return [doubt._replace(is_about_components=True) for doubt in doubts]


def doubts_about_contacts(
    parts: Sequence[ComponentEvidence], gaps_by_part: Sequence[Sequence[bool]]
) -> Iterator[Doubt]:
    """The doubts that a loop is one of the data, and not only of its graph.

    A neighbour graph joins whatever lies closer than a neighbourhood, such as a hand and a hip.
    Such a loop is no chance and recurs in every subsample, so its p-value cannot warn of it.
    """
    for evidence, gaps in zip(parts, gaps_by_part, strict=True):
        if any(gaps):
            reason = "a loop has a gap, so it may be open, with ends that nearly touch"
            yield Doubt(CONFIDENT / 2, reason)
        if evidence.has_loop_that_is_no_handle:
            reason = "a loop may only be two parts of a surface that nearly touch"
            yield Doubt(CONFIDENT / 2, reason)


def doubts_about(subsets: Sequence[DensitySubset], sample: Sample, max_dim: int) -> Iterator[Doubt]:
    """The doubts about a component's answer, which is that of the first subset."""
    believed, *others = subsets
    for evidence in believed.parts:
        yield from doubts_about_candidates(evidence.candidates)
        if max_dim and not evidence.holes:
            yield from _doubts_about_nothing(evidence, sample, max_dim)
    reason = "the answer changes when the most isolated rows are left out"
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


def _doubts_about_nothing(
    evidence: ComponentEvidence, sample: Sample, max_dim: int
) -> Iterator[Doubt]:
    """The doubts that a hole would have shown, had there been one."""
    vertices, signal = evidence.subgraph.vertices, sample.denoising.signal_to_noise
    plenty = len(vertices) / (_ROWS_NEEDED * _GROWTH ** min(evidence.dimension, max_dim + 1))
    yield Doubt(
        plenty / (1 + plenty) if plenty < 1 else _score(MARGIN * plenty),
        "there are too few rows, for data that varies in so many ways, to rule out a loop or void",
    )
    if sample.denoising.projection is not None:
        yield Doubt(
            _score(MARGIN * signal / _LEAST_SIGNAL_TO_NOISE),
            "noise could hide a loop or void, as the second principal component varies only "
            f"{signal:.1f} times as much as noise does",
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


def methods_sentence(
    n_rows: int,
    sample: Sample,
    parts: Sequence[ComponentEvidence],
    splits: Sequence[SplitCandidate],
    branchings: Sequence[Branching],
    hole_search: HoleSearch,
) -> str:
    rows = f"{sample.size:,} of the {n_rows:,}" if sample.size < n_rows else f"the {n_rows:,}"
    clauses = [
        f"Homology to degree {hole_search.max_dim} over Z/{hole_search.field} was inferred from "
        f"{rows} rows with {_program()} (seed {hole_search.seed})"
    ]
    if hole_search.max_dim:
        sizes = [len(evidence.subgraph.vertices) for evidence in parts]
        plane = " or else by the density of the first two principal components" * sample.has_plane
        clauses.append(
            f"holes were sought by the persistence of nerves of many covers{plane}, ranked among "
            f"the best scores of that search on {_samples(HOLES, sizes)}, and counted at "
            f"p ≤ {LEVEL}"
        )
    if sizes := [split.n_rows_tested for split in splits if split.n_rows_tested]:
        clauses.append(
            "gaps between the neighbour graph's components were ranked among the best along a line "
            f"in {_samples(SPLITS, sizes)}"
        )
    if sizes := [len(branching.body.vertices) for branching in branchings]:
        clauses.append(
            "tips were sought by the persistence of geodesic distance, and ranked among the best "
            f"in {_samples(FORKS, sizes)} from a triangle"
        )
    again = "findings were sought again in five random subsamples of 80% of the rows"
    return "; ".join([*clauses, again] if len(clauses) > 1 else clauses) + "."


def _samples(calibration: Calibration, sizes: Sequence[int]) -> str:
    """In words, the draws against which searches of so many rows are tested."""
    (fewest, n_draws), *larger = sorted({calibration.nearest_size(size) for size in sizes})
    if not larger:
        return f"{n_draws} uniform samples of {fewest:,} rows (the nearest size simulated)"
    most, n_draws = larger[-1]
    return (
        f"at least {n_draws} uniform samples of {fewest:,} to {most:,} rows (for each component, "
        "the nearest size simulated)"
    )


def what_is_ruled_out(
    parts: Sequence[ComponentEvidence], branchings: Sequence[Branching], n_rows: int
) -> str:
    """What would have been found in data without a loop."""
    loops, size = _loops_ruled_out(parts), max(_ROWS_OF_A_BRANCH, _SHARE_OF_A_BRANCH * n_rows)
    if n_rows < 2 * size or not branchings or any(len(each.ends) > 2 for each in branchings):
        return loops
    return (
        f"{loops} A side branch of {size:,.0f} rows would have been found, if it were four times "
        "as long as the data is thick. A shorter one could be there."
    ).strip()


def _loops_ruled_out(parts: Sequence[ComponentEvidence]) -> str:
    """The loops that the covers of the largest component would have counted."""
    largest = max(parts, key=lambda evidence: len(evidence.subgraph.vertices))
    sizes = sorted({filtered.size for filtered in largest.covers})
    if len(sizes) < 2:
        return ""
    # A loop must show at two sizes running.
    share = _ELEMENTS_ROUND_A_LOOP / sizes[-2]
    whose = "the largest component's" if len(parts) > 1 else "the"
    return (
        f"A clear loop through more than {share:.0%} of {whose} rows would have "
        "been found. A smaller or a blurred one could be there."
    )
