"""One result of a sweep against its settings: curves or heat maps, a panel for each other setting.

The table has a row a job, with a column `status` that is "finished" or says why the job is not.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from coverlearn._base import InputError
from coverlearn.viz._colours import INK, MUTED, RULE, SEQUENTIAL, degree_colour, oklab
from coverlearn.viz.figures._saving import save_figure
from coverlearn.viz.figures._style import VERBATIM, printable

# Eight by eight, past which a panel is too small to read.
MAX_PANELS = 64
_LINE, _ALARM = degree_colour(0), degree_colour(4)
_LABEL: dict[str, Any] = {"size": 9, "color": INK, **VERBATIM}


def save_sweep_picture(
    path: Path, jobs: pd.DataFrame, metric: str, keys: Sequence[str], panel_keys: Sequence[str]
) -> None:
    figure = sweep_figure(jobs, metric, keys, panel_keys)
    save_figure(figure.axes[0], path, dpi=200, bbox_inches="tight", pad_inches=0.08)


def sweep_figure(
    jobs: pd.DataFrame, metric: str, keys: Sequence[str], panel_keys: Sequence[str]
) -> Figure:
    """The figure of a sweep's metrics.

    Two `keys` give heat maps; one gives curves, or rows of dots if its values are names.
    """
    jobs = jobs.assign(**{metric: jobs[metric].astype(float).replace([np.inf, -np.inf], np.nan)})
    panels = list(jobs.groupby(list(panel_keys), sort=False)) if panel_keys else [((), jobs)]
    if len(panels) > MAX_PANELS:
        raise InputError(
            f"The tables are written, but {', '.join(panel_keys)} would make {len(panels)} panels, "
            f"and a picture holds {MAX_PANELS}."
        )
    levels = {key: _levels(jobs[key]) for key in keys}
    counts = [len(values) for values in levels.values()]
    is_curve = len(keys) == 1 and pd.api.types.is_numeric_dtype(jobs[keys[0]])
    if len(keys) == 2:
        size = (min(1.4 + 0.72 * counts[0], 16), min(1.2 + 0.46 * counts[1], 12))
    else:
        size = (4.2, 3.0) if is_curve else (4.6, min(1.1 + 0.32 * max(counts, default=1), 12))
    n_columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    if len(panel_keys) > 1 and jobs[panel_keys[-1]].nunique() <= 6:
        n_columns = jobs[panel_keys[-1]].nunique()
    n_rows = math.ceil(len(panels) / n_columns)
    figure = Figure(figsize=(size[0] * n_columns + 0.8, size[1] * n_rows), layout="constrained")
    medians = (
        jobs.groupby([*panel_keys, *keys], sort=False)[metric].median() if keys else jobs[metric]
    )
    colours = ScalarMappable(Normalize(medians.min(), medians.max()), colormaps[SEQUENTIAL])

    for position, (values, part) in enumerate(panels, start=1):
        ax = figure.add_subplot(n_rows, n_columns, position)
        if len(keys) == 2:
            _heat_map(ax, part, metric, levels, colours)
        elif is_curve:
            _curve(ax, part, metric, keys[0], levels[keys[0]])
        else:
            _dot_rows(ax, part, metric, levels)
        if part[metric].isna().all() and not _missing(part):
            ax.text(0.5, 0.5, f"no job has {metric}", ha="center", transform=ax.transAxes, **_LABEL)
        title = [f"{key}={_text(value)}" for key, value in zip(panel_keys, values, strict=True)]
        ax.set_title("\n".join(title), loc="left", **_LABEL)
        ax.tick_params(color=MUTED, labelcolor=INK, labelsize=8.5, width=0.7)
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set(color=MUTED, linewidth=0.7)

    if len(keys) == 2:
        bar = figure.colorbar(colours, ax=figure.axes, aspect=18 * n_rows, pad=0.02)
        bar.set_label(metric, **_LABEL)
        bar.ax.tick_params(color=MUTED, labelcolor=INK, labelsize=8.5, width=0.7)
        bar.ax.spines[:].set_visible(False)
        note = "Median over seeds, with the lowest and highest below it."
    else:
        _share_scale(figure.axes, "y" if is_curve else "x")
        note = "Median and range over seeds; each small dot is a job."
    figure.supxlabel(note, x=0.01, ha="left", size=7.5, color=MUTED)
    return figure


def _share_scale(axes: Sequence[Axes], direction: str) -> None:
    drawn = [ax for ax in axes if np.isfinite(ax.dataLim.get_points()).all()]
    limits = [ax.get_ylim() if direction == "y" else ax.get_xlim() for ax in drawn]
    for ax in axes if limits else ():
        ax.set(**{f"{direction}lim": (np.min(limits), np.max(limits))})


def _levels(column: pd.Series) -> list[Any]:
    values = list(column.unique())
    return sorted(values) if pd.api.types.is_numeric_dtype(column) else values


def _text(value: Any) -> str:
    if not isinstance(value, str):
        return f"{value:g}"
    # Paths differ at their end.
    return printable(value if len(value) <= 36 else "…" + value[-35:])


def _number(value: float) -> str:
    digits = 2 if abs(value) < 1 else 3
    return f"{value:.0f}" if abs(value) >= 100 or value % 1 == 0 else f"{value:#.{digits}g}"


def _missing(jobs: pd.DataFrame, separator: str = "\n") -> str:
    counts = jobs["status"].value_counts().drop("finished", errors="ignore")
    return separator.join(f"{count} {status}" for status, count in counts.items())


def _curve(ax: Axes, jobs: pd.DataFrame, metric: str, key: str, levels: list[Any]) -> None:
    # Values such as 0, 1, 10, 100 would crowd on a linear scale and have no logarithm.
    is_crowded = np.diff(levels).min() < np.ptp(levels) / (3 * len(levels))
    if not is_crowded:
        places = np.array(levels, float)
    else:
        places = np.log(levels) if levels[0] > 0 else np.arange(len(levels))
    groups = [jobs[jobs[key] == level] for level in levels]
    median, lowest, highest = np.transpose(
        [group[metric].dropna().agg(["median", "min", "max"]) for group in groups]
    )
    ax.fill_between(places, lowest, highest, color=_LINE, alpha=0.14, linewidth=0)
    ax.plot(places, median, "o-", color=_LINE, markersize=5, linewidth=1.6, zorder=3)
    for place, group in zip(places, groups, strict=True):
        ax.plot([place] * len(group), group[metric], ".", color=_LINE, alpha=0.45, mew=0)
        if missing := _missing(group, ", "):
            style: dict[str, Any] = {"rotation": 90, "ha": "center", "size": 7.5, "color": _ALARM}
            ax.text(place, 0.02, missing, transform=ax.get_xaxis_transform(), **style)
    step = math.ceil(len(levels) / 9)
    ax.set_xticks(places[::step], [_text(level) for level in levels[::step]])
    margin = 0.06 * np.ptp(places)
    ax.set_xlim(places[0] - margin, places[-1] + margin)
    ax.set_xlabel(key, **_LABEL)
    ax.set_ylabel(metric, **_LABEL)
    ax.grid(axis="y", color=RULE, linewidth=0.6)
    ax.set_axisbelow(True)


def _dot_rows(ax: Axes, jobs: pd.DataFrame, metric: str, levels: dict[str, list[Any]]) -> None:
    rows = [(_text(v), jobs[jobs[key] == v]) for key, values in levels.items() for v in values]
    rows = rows or [("all jobs", jobs)]
    for row, (_, group) in enumerate(rows):
        values = group[metric].dropna()
        if len(values):
            ax.plot([values.min(), values.max()], [row, row], color=_LINE, alpha=0.2, linewidth=5)
            ax.plot(values, [row] * len(values), ".", color=_LINE, alpha=0.6, mew=0)
            ax.plot(values.median(), row, "o", color=_LINE, markersize=7)
        if missing := _missing(group, ", "):
            style: dict[str, Any] = {"va": "center", "size": 7.5, "color": _ALARM}
            ax.text(1.01, row, missing, transform=ax.get_yaxis_transform(), **style)
    ax.set_yticks(range(len(rows)), [name for name, _ in rows], **VERBATIM)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlabel(metric, **_LABEL)
    ax.set_ylabel(next(iter(levels), ""), **_LABEL)
    ax.grid(axis="x", color=RULE, linewidth=0.6)
    ax.set_axisbelow(True)


def _heat_map(
    ax: Axes, jobs: pd.DataFrame, metric: str, levels: dict[str, list[Any]], colours: ScalarMappable
) -> None:
    (x_key, xs), (y_key, ys) = levels.items()
    medians = np.full((len(ys), len(xs)), np.nan)
    for (x, y), group in jobs.groupby([x_key, y_key], sort=False):
        column, row = xs.index(x), ys.index(y)
        values = group[metric].dropna()
        lines, colour = [], _ALARM
        if len(values):
            medians[row, column] = median = values.median()
            lightness = oklab(np.array(colours.to_rgba(median)[:3]))[0]
            colour = INK if lightness > 0.62 else "white"
            lines.append((_number(median), 9.0))
        if len(values) > 1:
            lines.append((f"{_number(values.min())} – {_number(values.max())}", 6.0))
        if missing := _missing(group):
            lines += [(line, 6.5) for line in missing.splitlines()]
        for i, (line, size) in enumerate(lines):
            height = row - 0.27 * (i - (len(lines) - 1) / 2)
            ax.text(column, height, line, ha="center", va="center", size=size, color=colour)
    edges = [np.arange(len(values) + 1) - 0.5 for values in (xs, ys)]
    ax.pcolormesh(*edges, medians, cmap=colours.cmap, ec="white", lw=0.8).set_norm(colours.norm)
    ax.set_facecolor("#f1f2f4")
    names = [_text(x) for x in xs]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, names)) > 9 else {}
    ax.set_xticks(range(len(xs)), names, **slant, **VERBATIM)
    ax.set_yticks(range(len(ys)), [_text(y) for y in ys], **VERBATIM)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_xlabel(x_key, **_LABEL)
    ax.set_ylabel(y_key, **_LABEL)
