"""What a paper may say of an answer, in sentences."""

from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version

from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._null import LEVEL, LOOPS

# The fewest elements that can go round a loop.
_ELEMENTS_ROUND_A_LOOP = 3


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
    return (
        f"Homology to degree {hole_search.max_dim} over Z/{hole_search.field} was inferred from "
        f"{rows} rows with {_program()} (seed {hole_search.seed}), by the persistence of nerves of "
        "many covers and by the rings of the first two principal components; each hole was tested "
        "against shapeless samples of the same size, with correction for the whole search, counted "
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
    ratio = LOOPS.line(len(largest.subgraph.vertices))
    return (
        f"This rules out a loop through over {share:.0%} of the largest component's rows whose "
        f"thinnest stretch has over {ratio:.0f} times the overlap of the best way across it. "
        "A smaller or a more blurred loop could be there."
    )
