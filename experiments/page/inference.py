"""Tables 1 and 2 and the torus, and how the baselines compare with their published values."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from experiments import published
from experiments.jobs import DONE
from experiments.page.cells import (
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
    parts = []
    for data, found in read(results, "table1").groupby("data", sort=False):
        header, lines = [data_title(data)], []
        for target in found["target"].unique():
            header += [f"Vertices for {target:g}", "Published", "Simplices", "Published"]
        for method, of_method in _ours_first(found).groupby("method", sort=False):
            line = [method_title(method)]
            for target, rows in of_method.groupby("target"):
                key = method, data, target
                vertices = count(published.VERTICES.get(key))
                if key[:2] in published.EXCEEDED_MEMORY:
                    vertices = published.OUT_OF_MEMORY
                line += [_vertices(rows), vertices]
                line += [_simplices(rows), count(published.SIMPLICES.get(key))]
            lines.append(line)
        parts.append(table(header, lines))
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


def table1_differences(results: Path) -> str:
    """The cells that are not near the published ones, with the quotient at both sizes."""
    at_published = read(results, "published_sizes")
    lines, n_cells = [], 0
    for key, rows in read(results, "table1").groupby(["method", "data", "target"], sort=False):
        if key not in published.VERTICES:
            continue
        (method, data, target), theirs, ours = key, published.VERTICES[key], _median(rows, "size")
        n_cells += 1
        if 1 / NEAR <= ours / theirs <= NEAR:
            continue
        there = at_published.query("method == @method and data == @data and size == @theirs")
        here = rows["quotient"][rows["quotient"] >= target]
        share = there["quotient"].median() / target
        if ours > theirs:
            reading = f"at the published size we have {share:.0%} of the target"
        elif share < 1 or there["quotient"].median() < here.median() / NEAR:
            reading = "the quotient falls as the size grows"
        else:
            reading = "both sizes reach the target"
        lines.append(
            [
                f"{method_title(method)}; {data_title(data)}, {target:g}",
                *(_vertices(rows), spread(here, 3), theirs, measured(there, "quotient", 3)),
                reading,
            ]
        )
    header = ["Cell", "Our size", "Quotient there", "Published size", "Quotient there", "Reading"]
    return (
        f"In {n_cells - len(lines)} of the {n_cells} published cells, our median number of "
        f"vertices is within a factor of {NEAR} of the published one. The others:\n\n"
        + table(header, lines)
    )


def collapse_check(results: Path) -> str:
    counts = read(results, "published_sizes").query("method == 'collapse'")
    columns = []
    for (method, data, target), theirs in published.SIMPLICES.items():
        size = published.VERTICES["rips", data, target]
        ours = counts["simplices"][(counts["data"] == data) & (counts["size"] == size)]
        if method == "collapse" and len(ours):
            columns.append([f"{data_title(data)}, {size}", count(ours.median()), count(theirs)])
    header, *lines = zip(["Simplices", "Ours", "Published"], *columns, strict=True)
    return table(header, lines)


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


def torus(results: Path) -> str:
    found = read(results, "torus")
    ours = [
        f"{'at most ' * row.is_bound}{row.quotient:.3f}" if row.status == DONE else row.status
        for row in found.itertuples()
    ]
    theirs = [published.RIPS_ON_GRID_CELLS.get(size, NONE) for size in found["size"]]
    header = ["Rips, vertices", *map(str, found["size"])]
    return table(header, [["Quotient", *ours], ["Published", *theirs]])
