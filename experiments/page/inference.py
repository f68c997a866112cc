"""Tables 1 and 2, beside their published values."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from experiments import published
from experiments.jobs import DONE
from experiments.page.entries import (
    NONE,
    count,
    data_title,
    measured,
    method_title,
    read,
    spread,
    table,
)

OURS = "shapediscover"
_VARIANTS = ("alpha_radius", "sparse_0.5", "sparse_0.9", "collapse", "morse")
NEAR = 1.5
NEAR_QUOTIENT = 0.05


def _median(rows: pd.DataFrame, column: str) -> float:
    """The median over seeds, where a search that did not finish ranks above all that did."""
    return float(np.median(rows[column].where(rows["quotient"] >= rows["target"]).fillna(math.inf)))


def _vertices(rows: pd.DataFrame) -> str:
    is_reached = rows["quotient"] >= rows["target"]
    missed = [f"over {row.size} ({row.status})" for row in rows[~is_reached].itertuples()]
    if missed:
        return ", ".join([*map(str, sorted(rows["size"][is_reached])), *missed])
    return spread(rows["size"], 0) + (", 1 seed" if len(rows) == 1 else "")


def _simplices(rows: pd.DataFrame) -> str:
    if math.isfinite(_median(rows, "simplices")):
        return count(_median(rows, "simplices"))
    return rows["status"][rows["status"] != DONE].iloc[0]


def table1(results: Path) -> str:
    """Vertices, then simplices. A baseline's variant is shown only beside published values."""
    found = read(results, "table1")
    columns = [key for key, _ in found.groupby(["data", "target"], sort=False)]
    titles = [f"{data_title(data)}, {target:g}" for data, target in columns]
    parts = []
    for unit, entry, theirs in (
        ("Vertices", _vertices, published.VERTICES),
        ("Simplices", _simplices, published.SIMPLICES),
    ):
        lines = []
        for method, of_method in _ours_first(found).groupby("method", sort=False):
            line = [method_title(method)]
            for data, target in columns:
                rows = of_method[(of_method["data"] == data) & (of_method["target"] == target)]
                value = theirs.get((method, data, target))
                beside = f" · **{count(value)}**" if value else ""
                line.append(entry(rows) + beside if len(rows) else NONE)
            if any(key[0] == method for key in theirs) or method not in _VARIANTS:
                lines.append(line)
        parts.append(table([unit, *titles], lines))
    return "\n\n".join(parts)


def _ours_first(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values("method", key=lambda methods: methods != OURS, kind="stable")


def table1_winners(results: Path) -> str:
    lines = []
    for (data, target), found in read(results, "table1").groupby(["data", "target"], sort=False):
        line = [f"{data_title(data)}, {target:g}"]
        for column in ("size", "simplices"):
            medians = {name: _median(rows, column) for name, rows in found.groupby("method")}
            least = min(medians.values())
            winners = [method_title(name) for name, value in medians.items() if value == least]
            line.append(f"{'; '.join(winners)}: {count(least)}" if math.isfinite(least) else NONE)
        lines.append(line)
    return table(["Target", "Fewest vertices", "Fewest simplices"], lines)


def table1_agreement(results: Path) -> str:
    entries = read(results, "table1").groupby(["method", "data", "target"])
    ratios = np.array(
        [
            _median(rows, "size") / published.VERTICES[k]
            for k, rows in entries
            if k in published.VERTICES
        ]
    )
    n_smaller, n_larger = (ratios < 1 / NEAR).sum(), (ratios > NEAR).sum()
    return (
        f"In {len(ratios) - n_smaller - n_larger} of the {len(ratios)} published entries, our "
        f"median number of vertices is within a factor of {NEAR} of the published one. It is "
        "smaller in "
        f"{n_smaller} of the rest."
    )


def table2(results: Path) -> str:
    found = _ours_first(read(results, "table2"))
    sizes = found.groupby("data", sort=False)["size"].first()
    lines, differences = [], []
    for method, of_method in found.groupby("method", sort=False):
        line = [method_title(method)]
        for data in sizes.index:
            rows = of_method[of_method["data"] == data]
            theirs = published.QUOTIENTS.get((method, data))
            line.append(measured(rows, "quotient") + (f" · **{theirs}**" if theirs else ""))
            if theirs and _is_outside(theirs, rows["quotient"].dropna()):
                differences.append(f"{method_title(method)} on {data_title(data)}")
        lines.append(line)
    medians = found.groupby(["data", "method"], sort=False)["quotient"].median().dropna()
    best = [f"{method_title(medians[data].idxmax())}" for data in sizes.index]
    header = ["Method", *(f"{data_title(data)}, {size}" for data, size in sizes.items())]
    return (
        table(header, [*lines, ["Highest median", *best]])
        + f"\n\nPublished values more than {NEAR_QUOTIENT} outside our range: "
        + f"{'; '.join(differences) or 'none'}."
    )


def _is_outside(theirs: str, ours: pd.Series) -> bool:
    if theirs == published.OUT_OF_MEMORY or ours.empty:
        return (theirs == published.OUT_OF_MEMORY) != ours.empty
    value = float(theirs.removeprefix("under "))
    return not ours.min() - NEAR_QUOTIENT <= value <= ours.max() + NEAR_QUOTIENT
