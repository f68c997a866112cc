"""The command `coverlearn-summarize`: a sweep's folders as a CSV, a table and a plot."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from coverlearn._base import InputError, check_choice, write_text
from coverlearn.app.sweeps._jobs import FAILED, FINISHED, INTERRUPTED, Sweep, load_sweep
from coverlearn.results import as_text

_SCORES = ("recovery_quotient", "nmi")
_FALLBACKS = ("inference/confidence", "n_nonempty", "betti/1")


def summarize(
    folder: Path,
    metrics: Sequence[str] = (),
    axes: Sequence[str] = (),
    output: Path | None = None,
    formats: Sequence[str] = ("png",),
) -> dict[str, Path]:
    """Write the files into `output`, or else the sweep's folder; return their paths by name."""
    from coverlearn.viz import save_sweep_picture

    sweep = load_sweep(folder)
    metrics, axes = _chosen_metrics(sweep, metrics), _chosen_axes(sweep, axes)
    stems = ["summary", *("summary_" + re.sub(r"\W", "_", name) for name in metrics[1:])]
    pictures = {
        f"{stem}.{suffix}": metric
        for stem, metric in zip(stems, metrics, strict=False)
        for suffix in formats
    }
    paths = {name: (output or folder) / name for name in ("jobs.csv", "summary.md", *pictures)}
    write_text(paths["jobs.csv"], jobs_csv(sweep.jobs))
    write_text(paths["summary.md"], markdown(sweep, metrics))
    panels = [key for key in sweep.keys if key not in axes]
    for name, metric in pictures.items():
        save_sweep_picture(paths[name], sweep.jobs, metric, axes, panels)
    return paths


def _chosen_metrics(sweep: Sweep, asked: Sequence[str]) -> list[str]:
    if not sweep.metrics:
        return []
    if asked:
        names = [f"result/{name}" if f"result/{name}" in sweep.metrics else name for name in asked]
        return [check_choice("--metric", name, sweep.metrics) for name in names]
    scores = [name for name in _SCORES if name in sweep.metrics]
    return scores or [name for name in (*_FALLBACKS, *sweep.metrics) if name in sweep.metrics][:1]


def _chosen_axes(sweep: Sweep, asked: Sequence[str]) -> list[str]:
    if len(asked) > 2 or len(set(asked)) < len(asked):
        raise InputError("--axes takes one key for a curve, or two different keys for a heat map.")
    if asked and not sweep.keys:
        raise InputError("--axes has no key to choose from: the jobs differ only in their seeds.")
    if asked:
        return [check_choice("--axes", key, sweep.keys) for key in asked]
    # Scores on different data don't compare, so each data set gets a panel.
    keys = [key for key in sweep.keys if key not in ("data", "data.path")] or sweep.keys
    return sorted(keys, key=lambda key: -sweep.jobs[key].nunique())[:2]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="coverlearn-summarize",
        description="Turn a sweep's folder into jobs.csv, summary.md and summary.png.",
    )
    parser.add_argument("folder", type=Path, help="the sweep's folder, such as multirun/<date>")
    parser.add_argument(
        "--metric",
        nargs="+",
        default=(),
        help="the columns of jobs.csv to tabulate and draw "
        "(default: recovery_quotient and nmi, where the jobs have them)",
    )
    parser.add_argument(
        "--axes",
        nargs="+",
        default=(),
        metavar="KEY",
        help="one swept key for a curve, or two for a heat map; the others become panels",
    )
    parser.add_argument("--output", type=Path, help="where to write (default: the sweep's folder)")
    parser.add_argument("--format", nargs="+", default=("png",), choices=("png", "svg", "pdf"))
    given = parser.parse_args(arguments)
    try:
        paths = summarize(given.folder, given.metric, given.axes, given.output, given.format)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
    print(paths["summary.md"].read_text(encoding="utf-8"))
    print(f"In {paths['jobs.csv'].parent}: {', '.join(paths)}")


def jobs_csv(jobs: pd.DataFrame) -> str:
    text = (
        jobs.map(_inert)
        .rename(columns=_inert)
        .to_csv(index=False, float_format="%.15g", lineterminator="\n")
    )
    # Excel reads a file as UTF-8 only if it starts with a byte order mark.
    return text if text.isascii() else "\ufeff" + text


def _inert(entry: Any) -> Any:
    return as_text(entry) if isinstance(entry, str) else entry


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
    lines = [[_verbatim(entry) for entry in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _verbatim(text: str) -> str:
    """Text escaped for Markdown.

    An underscore inside a word means nothing to Markdown, and is left for the eye's sake.
    """
    line = "".join(character if character.isprintable() else " " for character in text)
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", line)
