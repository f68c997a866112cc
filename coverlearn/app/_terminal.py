"""What a run says on the terminal."""

from pathlib import Path
from typing import Any

import numpy as np

from coverlearn.data import Dataset
from coverlearn.runs import Outcome, advice_on_picture, fidelity_in_words

# About a terminal's height.
_MOST_ELEMENTS_LISTED, _MOST_HOLES_LISTED = 24, 8
_SCORES = {"recovery_quotient": "recovery quotient", "nmi": "NMI", "ari": "ARI", "purity": "purity"}


def describe_data(data: Dataset) -> str:
    heading = f"Data: {data.name}, {data.n_points:,} rows, {data.points.shape[1]:,} features"
    return "\n  ".join([heading, *data.notes])


def describe_outcome(
    outcome: Outcome, metrics: dict[str, Any], folder: Path, is_brief: bool
) -> str:
    lines = []
    if (found := outcome.inferred) is not None:
        listed = [] if is_brief else [*found.holes[:_MOST_HOLES_LISTED], *found.near_misses[:1]]
        lines.append(f"Topology: {found}")
        lines += [f"  {hole}, on {len(hole.rows):,} rows" for hole in listed if hole.strength > 0.6]
        lines += [f"  {found.rules_out}"] * bool(found.rules_out and not is_brief)
    lines += [
        f"Cover: {metrics['n_nonempty']} of {metrics['n_cover']} elements are non-empty at "
        f"threshold {outcome.threshold:.3g}, after {metrics['epochs']} epochs",
        *([] if is_brief else _element_lines(outcome)),
        "Fit: " + "\n  ".join(fidelity_in_words(outcome)),
        *advice_on_picture(outcome),
    ]
    if scores := [f"{name} {metrics[key]:.3f}" for key, name in _SCORES.items() if key in metrics]:
        lines.append(f"Scores: {', '.join(scores)}")
    if outcome.clusters is not None:
        sizes = ", ".join(f"{size:,}" for size in np.bincount(outcome.clusters.labels))
        lines.append(f"Clusters: {metrics['clusters']['count']}, with {sizes} rows")
    lines.append(f"Files: {folder}")
    if outcome.settings["output"]["pictures"] and not is_brief:
        lines.append(f"Open: {folder / 'report.html'}")
    return "\n".join(lines)


def _element_lines(outcome: Outcome) -> list[str]:
    sizes, labels = outcome.cover.sizes(outcome.threshold), outcome.data.labels
    largest_first = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    lines = ["  element     rows" + ("" if labels is None else "  commonest label")]
    for element in np.sort(largest_first[:_MOST_ELEMENTS_LISTED]):
        line = f"  {element:7d} {sizes[element]:8,d}"
        if labels is not None:
            inside = labels[outcome.cover.members(element, outcome.threshold)]
            names, counts = np.unique(inside[inside != ""], return_counts=True)
            if len(names):
                name = "".join(filter(str.isprintable, names[counts.argmax()]))[:40]
                line += f"  {name} ({counts.max() / counts.sum():.0%})"
        lines.append(line)
    if len(largest_first) > _MOST_ELEMENTS_LISTED:
        lines.append(f"  and {len(largest_first) - _MOST_ELEMENTS_LISTED} smaller ones")
    return lines
