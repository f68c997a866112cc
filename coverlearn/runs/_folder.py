"""The files that a run makes from its cover."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from coverlearn._base import Stopwatch, write_text
from coverlearn.cover import find_loops, weak_links
from coverlearn.runs._advice import faults_in_picture, fidelity_in_words
from coverlearn.runs._outcome import Outcome
from coverlearn.runs._tables import (
    summary_tables,
    write_angles,
    write_barcode,
    write_clusters,
    write_columns,
    write_memberships,
    write_nerve,
)

# As many as the report's list has room for.
_MOST_FAULTS_SHOWN = 20
_TABLES = (
    *("membership", "angles", "angle_uncertainty", "clusters", "remoteness"),
    *("barcode", "edges", "markers", "labels"),
)
_FIGURES = ("nerve", "barcode", "betti", "cover", "holes", "hierarchy")


def outputs_in(folder: Path) -> list[Path]:
    """Every table and picture that a run can write."""
    figures = (f"{name}.{suffix}" for name in _FIGURES for suffix in ("png", "svg", "pdf"))
    names = ("report.html", "nerve.graphml", *(f"{name}.csv" for name in _TABLES), *figures)
    return [folder / name for name in names]


def remove_outputs(folder: Path) -> None:
    """Delete an earlier run's tables and pictures, which would pass for this one's."""
    if (folder / "cover.npz").exists():
        for path in outputs_in(folder):
            path.unlink(missing_ok=True)


def write_run_folder(
    folder: Path, outcome: Outcome, clock: Stopwatch
) -> tuple[dict[str, Any], dict[str, Path]]:
    """Write the tables, the pictures and last `metrics.json`, which marks the run as finished."""
    output = outcome.settings["output"]
    files = {"cover.npz": folder / "cover.npz", "metrics.json": folder / "metrics.json"}
    with ThreadPoolExecutor(1) as aside:
        # On large data these take as long as all the rest.
        by_row = aside.submit(_write_row_tables, folder, outcome) if output["tables"] else None
        with clock.stage("barcode"):
            _ = outcome.barcode
        with clock.stage("scores"):
            metrics = outcome.metrics()
        if output["tables"]:
            with clock.stage("tables"):
                files |= _write_nerve_tables(folder, outcome)
        if output["pictures"]:
            with clock.stage("pictures"):
                files |= _write_pictures(folder, outcome)
        if by_row is not None:
            with clock.stage("tables"):
                files |= by_row.result()
    metrics["seconds"] = {stage: round(seconds, 3) for stage, seconds in clock.seconds.items()}
    write_text(files["metrics.json"], json.dumps(metrics, indent=2) + "\n")
    return metrics, files


def _write_row_tables(folder: Path, outcome: Outcome) -> dict[str, Path]:
    paths = [folder / "membership.csv"]
    write_memberships(paths[-1], outcome.cover, outcome.data)
    if (found := outcome.inferred) is not None and found.angles is not None:
        paths.append(folder / "angles.csv")
        write_angles(paths[-1], found.angles, outcome.data, found.times)
        if found.angle_uncertainty is not None and found.angles.size:
            paths.append(folder / "angle_uncertainty.csv")
            write_angles(paths[-1], found.angle_uncertainty, outcome.data)
    if outcome.clusters is not None:
        paths.append(folder / "clusters.csv")
        write_clusters(paths[-1], outcome.clusters.memberships, outcome.data)
    return {path.name: path for path in paths}


def _write_nerve_tables(folder: Path, outcome: Outcome) -> dict[str, Path]:
    write_barcode(folder / "barcode.csv", outcome.barcode)
    write_nerve(folder / "nerve.graphml", outcome.cover, outcome.threshold)
    tables = summary_tables(outcome.cover, outcome.threshold, outcome.data)
    for name, table in tables.items():
        write_columns(folder / name, table)
    return {name: folder / name for name in ("barcode.csv", "nerve.graphml", *tables)}


def _write_pictures(folder: Path, outcome: Outcome) -> dict[str, Path]:
    from coverlearn.viz import Highlight, save_hierarchy, save_pictures

    # Below this the nerve loss leaves every membership at its floor, where loops mean nothing.
    faintest = 0.05 if "loss/nerve" in outcome.history else 0.0
    highlights = [
        Highlight(
            "loop",
            f"Loop through {len(loop.elements)} elements",
            loop.elements,
            loop.edges,
            loop.threshold,
            bar=(1, index),
        )
        for index, loop in enumerate(find_loops(outcome.cover, outcome.barcode))
        if loop.threshold > faintest
    ]
    for fault in faults_in_picture(outcome)[:_MOST_FAULTS_SHOWN]:
        edges = ((fault.elements[0], fault.elements[1]),) if len(fault.elements) == 2 else ()
        highlights.append(
            Highlight("fault", str(fault), fault.elements, edges, outcome.threshold, fault.rows)
        )
    paths, formats = {}, outcome.settings["output"]["formats"]
    if (clusters := outcome.clusters) is not None:
        paths = save_hierarchy(folder, clusters.hierarchy, clusters.element_labels, formats)
    return paths | save_pictures(
        folder,
        outcome.cover,
        outcome.data,
        threshold=outcome.threshold,
        barcode=outcome.barcode,
        history=outcome.history,
        settings=outcome.settings,
        seed=outcome.settings["seed"],
        formats=formats,
        projection=outcome.settings["output"]["projection"],
        highlights=highlights,
        agreement=outcome.inferred,
        weak_links=weak_links(outcome.cover, outcome.threshold),
        fidelity=" ".join(fidelity_in_words(outcome)),
    )
