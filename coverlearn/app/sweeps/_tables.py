"""A sweep as text: a CSV of its jobs, and a Markdown table over seeds."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from coverlearn.app.sweeps._jobs import FAILED, FINISHED, INTERRUPTED, Sweep
from coverlearn.results import as_text


def jobs_csv(jobs: pd.DataFrame) -> str:
    text = (
        jobs.map(_inert)
        .rename(columns=_inert)
        .to_csv(index=False, float_format="%.15g", lineterminator="\n")
    )
    # Excel reads a file as UTF-8 only if it starts with a byte order mark.
    return text if text.isascii() else "\ufeff" + text


def _inert(cell: Any) -> Any:
    return as_text(cell) if isinstance(cell, str) else cell


def markdown(sweep: Sweep, metrics: Sequence[str]) -> str:
    jobs = sweep.jobs
    groups = jobs.groupby(sweep.keys, sort=False) if sweep.keys else [((), jobs)]
    rows = [
        [*map(_setting, values), *(_spread(group[name]) for name in metrics), _count(group)]
        for values, group in groups
    ]
    parts = [_table([*sweep.keys, *metrics, "jobs"], rows)]
    if metrics:
        parts.append("Median (lowest to highest) over the seeds that finished.")
    if not (failed := jobs[jobs["status"] == FAILED]).empty:
        parts.append(_table(["failed job", "cause"], failed[["job", "cause"]].to_numpy().tolist()))
    return "\n\n".join(parts) + "\n"


def _setting(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def _spread(results: pd.Series) -> str:
    values = results.dropna().astype(float)
    if values.empty:
        return "–"
    median, lowest, highest = (
        f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
        for value in (values.median(), values.min(), values.max())
    )
    return median if len(values) == 1 else f"{median} ({lowest} to {highest})"


def _count(group: pd.DataFrame) -> str:
    counts = group["status"].value_counts()
    return ", ".join(f"{counts[s]} {s}" for s in (FINISHED, FAILED, INTERRUPTED) if s in counts)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [[_verbatim(cell) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _verbatim(text: str) -> str:
    """Text escaped for Markdown.

    An underscore inside a word means nothing to Markdown, and is left for the eye's sake.
    """
    line = "".join(character if character.isprintable() else " " for character in text)
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", line)
