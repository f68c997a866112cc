"""The tables of the Hydra sweeps."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from experiments.jobs import DONE
from experiments.page.entries import NONE, data_title, measured, read, table
from experiments.presets import FULL

QUOTIENT = "recovery_quotient"
Entry = Callable[[pd.DataFrame], str]


def _by_data(jobs: pd.DataFrame, key: str, title: str, entry: Entry) -> str:
    """A row for each value of `key`, and a column for each data set."""
    names = jobs["data"].unique()
    lines = [
        [f"`{value}`", *(entry(rows[rows["data"] == data]) for data in names)]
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


def models(results: Path) -> str:
    def entry(rows: pd.DataFrame) -> str:
        parts = [_score(rows), measured(rows, "val/loss"), measured(rows, "torn", 1)]
        if "val/nerve_mismatches" in rows and rows["val/nerve_mismatches"].notna().any():
            parts = [*parts[1:], measured(rows, "val/nerve_mismatches", 0)]
        return "; ".join(parts)

    jobs = read(results, "models")
    jobs = jobs.assign(
        torn=100 * jobs["val/torn_share"], variant=jobs["loss"] + "`, `" + jobs["model"]
    )
    jobs = jobs.sort_values("loss", kind="stable")
    return _with_seeds(jobs, _by_data(jobs, "variant", "Loss and model", entry))


def _with_fidelity(jobs: pd.DataFrame) -> pd.DataFrame:
    """The jobs with their torn share in percent, and whether the nerve has the inferred holes."""
    degrees = [name.removeprefix("inference/") for name in jobs if "inference/betti" in name]
    own, inferred = (jobs[[f"{of}{name}" for name in degrees]] for of in ("", "inference/"))
    is_right = (own.fillna(0).to_numpy() == inferred.fillna(0).to_numpy()).all(axis=1)
    return jobs.assign(torn=100 * jobs["torn_share"], is_right=is_right & (jobs["status"] == DONE))


def _fidelity(rows: pd.DataFrame) -> list[str]:
    right = f"{rows['is_right'].sum()} of {len(rows)}"
    return [right, measured(rows, "torn"), measured(rows, "nerve_check/major_faults", 0)]


def smallest(results: Path) -> str:
    jobs = _with_fidelity(read(results, "smallest"))
    counts = [column for column in jobs if column.startswith("n_simplices/")]
    jobs["simplices"] = jobs[counts].sum(axis=1)
    lines = []
    for data, rows in jobs.groupby("data", sort=False):
        size = FULL.fixed_sizes.get(data, NONE)
        ours = [measured(rows, column, 0) for column in ("n_nonempty", "simplices")]
        lines.append([data_title(data), f"**{size}**", *ours, *_fidelity(rows)[1:]])
    header = ["Data", "Published elements", "Elements", "Simplices", "Torn, %", "Major faults"]
    return _with_seeds(jobs, table(header, lines))


def nerve_ablation(results: Path) -> str:
    def entry(rows: pd.DataFrame) -> str:
        nmi = [measured(rows, "nmi")] if "nmi" in rows and rows["nmi"].notna().any() else []
        return "; ".join([*_fidelity(rows), *nmi])

    jobs = _with_fidelity(read(results, "nerve_ablation"))
    jobs["variant"] = jobs["model"] + "`, `" + jobs["ablate"]
    return _with_seeds(jobs, _by_data(jobs, "variant", "Model, and what is turned off", entry))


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
