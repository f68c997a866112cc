"""The tables of the Hydra sweeps."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from experiments import published
from experiments.jobs import DONE
from experiments.page.cells import NONE, data_title, measured, read, table
from experiments.presets import FULL

QUOTIENT = "recovery_quotient"
Cell = Callable[[pd.DataFrame], str]


def _by_data(jobs: pd.DataFrame, key: str, title: str, cell: Cell) -> str:
    """A row for each value of `key`, and a column for each data set."""
    names = jobs["data"].unique()
    lines = [
        [f"`{value}`", *(cell(rows[rows["data"] == data]) for data in names)]
        for value, rows in jobs.groupby(key, sort=False)
    ]
    return table([title, *map(data_title, names)], lines)


def _with_seeds(jobs: pd.DataFrame, text: str) -> str:
    return f"{text}\n\nSeeds: {', '.join(map(str, sorted(jobs['seed'].unique())))}."


def _score(rows: pd.DataFrame) -> str:
    has_quotient = QUOTIENT in rows and rows[QUOTIENT].notna().any()
    return measured(rows, QUOTIENT) if has_quotient else "NMI " + measured(rows, "nmi")


def _score_and_epochs(rows: pd.DataFrame) -> str:
    if not (rows["status"] == DONE).any():
        return measured(rows, QUOTIENT)
    return f"{_score(rows)}; {rows['epochs'].median():.0f}"


def variants(results: Path, name: str, key: str, title: str) -> str:
    jobs = read(results, name)
    return _with_seeds(jobs, _by_data(jobs, key, title, _score_and_epochs))


def smallest(results: Path) -> str:
    jobs = read(results, "smallest")
    counts = [column for column in jobs if column.startswith("n_simplices/")]
    jobs["simplices"] = jobs[counts].sum(axis=1)
    lines = []
    for data, rows in jobs.groupby("data", sort=False):
        size = FULL.fixed_sizes.get(data, NONE)
        quotient = published.QUOTIENTS.get(("shapediscover", data), NONE)
        ours = [measured(rows, column, 0) for column in ("n_nonempty", "simplices")]
        lines.append(
            [data_title(data), f"**{size}**", f"**{quotient}**", *ours, measured(rows, QUOTIENT)]
        )
    header = [
        "Data",
        "Published elements",
        "Published quotient",
        "Elements",
        "Simplices",
        "Quotient",
    ]
    return _with_seeds(jobs, table(header, lines))


def nerve_ablation(results: Path) -> str:
    jobs = read(results, "nerve_ablation")
    jobs["variant"] = jobs["model"] + "`, `" + jobs["ablate"]
    return _with_seeds(jobs, _by_data(jobs, "variant", "Model, and term turned off", _score))


def sensitivity(results: Path) -> str:
    jobs = read(results, "sensitivity")
    return _with_seeds(jobs, f"![Quotient by parameters]({results.name}/sensitivity.png)")


def noise(results: Path) -> str:
    def mean_and_deviation(rows: pd.DataFrame) -> str:
        values = rows[QUOTIENT].dropna()
        missing = f", {len(rows) - len(values)} failed" if len(values) < len(rows) else ""
        return f"{values.mean():.2f} ± {values.std():.2f}{missing}"

    jobs = read(results, "noise")
    text = _by_data(jobs, "data.uniform_noise", "Noise", mean_and_deviation)
    return _with_seeds(jobs, text) + f"\n\n![Quotient by noise]({results.name}/noise.png)"
