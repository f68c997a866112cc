"""A verdict on each claim of the paper's ablation, by rule from the median quotients."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from coverlearn.data import SHAPES
from experiments.page.entries import data_title, listed, read, table

LITTLE = 0.1


def _is_essential(with_it: float, without: float) -> bool:
    return without < with_it / 2


def _changes_little(with_it: float, without: float) -> bool:
    return abs(with_it - without) <= LITTLE


def _helps(with_it: float, without: float) -> bool:
    return with_it - without > LITTLE


@dataclass(frozen=True)
class Claim:
    text: str
    test: Callable[[float, float], bool]
    without: str
    with_it: str = "nothing"
    real_data_only: bool = False


CLAIMS = (
    Claim("The measure term is essential", _is_essential, "measure"),
    Claim("The regularity term is essential", _is_essential, "regularity"),
    Claim("The start is essential on real data", _is_essential, "start", real_data_only=True),
    Claim("The geometry term changes little", _changes_little, "geometry"),
    Claim("The topology term changes little after clustering", _changes_little, "topology"),
    Claim("The topology term helps a random start", _helps, "start_and_topology", "start"),
)


def verdict(passes: Iterable[bool]) -> str:
    kinds = frozenset(passes)
    if len(kinds) == 1:
        return "holds" if True in kinds else "does not hold"
    return "holds in part" if kinds else "not tested"


def judge(claim: Claim, jobs: pd.DataFrame) -> dict[str, bool]:
    """Whether the claim's test passes, on each data set where both variants have a quotient."""
    medians = jobs.groupby(["data", "ablate"], sort=False)["recovery_quotient"].median().dropna()
    return {
        data: bool(claim.test(medians[data, claim.with_it], medians[data, claim.without]))
        for data in jobs["data"].unique()
        if {(data, claim.with_it), (data, claim.without)} <= set(medians.index)
        and not (claim.real_data_only and data in SHAPES)
    }


def claims(results: Path) -> str:
    jobs = read(results, "ablation")
    lines = []
    for claim in CLAIMS:
        passes = judge(claim, jobs)
        true_on, false_on = (
            listed(data_title(data) for data in passes if passes[data] == side)
            for side in (True, False)
        )
        lines.append([claim.text, f"**{verdict(passes.values())}**", true_on, false_on])
    return table(["Claim", "Verdict", "True on", "False on"], lines)
