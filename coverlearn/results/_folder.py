"""A run's folder: the state that opens it again, and the tables and pictures made from that."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coverlearn._base import InputError, Stopwatch, load_arrays, save_arrays, write_text
from coverlearn.clustering import Clusters
from coverlearn.cover import FuzzyCover, with_borders_in
from coverlearn.data import Dataset, without_rows
from coverlearn.graph import arrays_of, graph_from_arrays
from coverlearn.plan import Plan, Settings
from coverlearn.results._pictures import report_of as report_of
from coverlearn.results._pictures import write_pictures
from coverlearn.results._reading import Reading, Validation
from coverlearn.results._stored_topology import TOPOLOGY, load_topology, save_topology
from coverlearn.results._tables import (
    summary_tables,
    write_angles,
    write_barcode,
    write_clusters,
    write_columns,
    write_memberships,
    write_nerve,
    write_pseudotime,
)

if TYPE_CHECKING:
    from coverlearn.results._result import Result

FORMAT_VERSION = 1
CHECKPOINT, PLAN = "last.ckpt", "plan.json"
_GRAPH_ARRAYS = ("weights", "indices", "indptr", "vertex_of_row")
_TABLES = (
    *("membership", "angles", "angle_uncertainty", "clusters", "remoteness", "held_out"),
    *("barcode", "edges", "markers", "labels", "pseudotime", "trends"),
)
_FIGURES = ("nerve", "barcode", "betti", "cover", "holes", "hierarchy")


def write_settings(folder: Path, settings: Settings, plan: Plan | None) -> None:
    """Write what a run was asked for. One of an earlier release has no plan."""
    write_text(folder / "settings.json", json.dumps(settings, indent=2) + "\n")
    if plan is None:
        (folder / PLAN).unlink(missing_ok=True)
    else:
        plan.save(folder / PLAN)


def write_state(folder: Path, result: "Result") -> None:
    """Write what `read_state` reads. `run.npz` is last, and says that the rest belongs together."""
    (folder / "run.npz").unlink(missing_ok=True)
    result.cover.save(folder / "cover.npz")
    held = result._validation
    (held.data if held else result.data).save(folder / "data.npz")
    if result.topology is None:
        (folder / TOPOLOGY).unlink(missing_ok=True)
    else:
        save_topology(folder / TOPOLOGY, result.topology, result.cover)
    about = {
        "settings": result.settings,
        "plan": result.plan and result.plan.as_dict(),
        "history": result.history,
        "is_learned": result._is_learned,
    }
    arrays = arrays_of(result._graph.adjacency, result._graph.vertex_of_row)
    arrays |= {} if result._clusters is None else vars(result._clusters)
    if held is not None:
        arrays |= {"val_rows": held.rows, "val_memberships": held.memberships}
        about["val"] = {
            "scores": held.scores,
            "is_pairwise": result.data.points.shape[1] < held.data.points.shape[1],
        }
    arrays["about"] = np.frombuffer(json.dumps(about).encode(), np.uint8)
    save_arrays(folder / "run.npz", FORMAT_VERSION, arrays)


def read_state(folder: Path) -> dict[str, Any]:
    """The fields of a `Result`."""
    if not (folder / "run.npz").is_file():
        raise InputError(f"{folder} is not the folder of a finished run: it has no run.npz.")
    arrays = load_arrays(folder / "run.npz", FORMAT_VERSION, "run", ["about", *_GRAPH_ARRAYS])
    about, graph = json.loads(arrays["about"].tobytes()), graph_from_arrays(arrays)
    cover, data = FuzzyCover.load(folder / "cover.npz"), Dataset.load(folder / "data.npz")
    held = None
    if "val" in about:
        held = Validation(
            data, arrays["val_rows"], arrays["val_memberships"], about["val"]["scores"]
        )
        data = without_rows(data, held.rows, about["val"]["is_pairwise"])
    if not cover.n_points == data.n_points == len(graph.vertex_of_row):
        raise InputError(f"The files in {folder} come from different runs.")
    cover, topology, clusters = with_borders_in(graph, cover), None, None
    if (folder / TOPOLOGY).is_file():
        topology = load_topology(folder / TOPOLOGY, cover, data.coordinates())
    if "hierarchy" in arrays:
        clusters = Clusters(**{part.name: arrays[part.name] for part in fields(Clusters)})
    return {
        "cover": cover,
        "data": data,
        "topology": topology,
        "plan": Plan(**about["plan"]) if about.get("plan") else None,
        "settings": about["settings"],
        "history": about["history"],
        "folder": folder,
        "_graph": graph,
        "_is_learned": about.get("is_learned", True),
        "_clusters": clusters,
        "_validation": held,
    }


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


def write_outputs(
    folder: Path, reading: Reading, clock: Stopwatch
) -> tuple[dict[str, Any], dict[str, Path]]:
    """Write the tables, the pictures and last `metrics.json`, which marks the run as finished."""
    output = reading.settings["output"]
    files = {"cover.npz": folder / "cover.npz", "metrics.json": folder / "metrics.json"}
    with ThreadPoolExecutor(1) as aside:
        # On large data these take as long as all the rest.
        by_row = aside.submit(_write_row_tables, folder, reading) if output["tables"] else None
        with clock.stage("barcode"):
            _ = reading.barcode
        with clock.stage("scores"):
            metrics = reading.metrics()
        if output["tables"]:
            with clock.stage("tables"):
                files |= _write_nerve_tables(folder, reading)
        if output["pictures"]:
            with clock.stage("pictures"):
                files |= write_pictures(folder, reading)
        if by_row is not None:
            with clock.stage("tables"):
                files |= by_row.result()
    metrics["seconds"] = {stage: round(seconds, 3) for stage, seconds in clock.seconds.items()}
    write_text(files["metrics.json"], json.dumps(metrics, indent=2) + "\n")
    return metrics, files


def _write_row_tables(folder: Path, reading: Reading) -> dict[str, Path]:
    paths = [folder / "membership.csv"]
    write_memberships(paths[-1], reading.cover, reading.data)
    if (found := reading.topology) is not None and found.angles is not None:
        paths.append(folder / "angles.csv")
        write_angles(paths[-1], found.angles, reading.data, found.times)
        if found.angle_uncertainty is not None and found.angles.size:
            paths.append(folder / "angle_uncertainty.csv")
            write_angles(paths[-1], found.angle_uncertainty, reading.data)
    if (lineage := reading.lineage) is not None:
        paths += [folder / "pseudotime.csv", folder / "trends.csv"]
        write_pseudotime(paths[-2], lineage, reading.data)
        write_columns(paths[-1], lineage._trends(*reading.data._described()))
    if reading.clusters is not None:
        paths.append(folder / "clusters.csv")
        write_clusters(paths[-1], reading.clusters.memberships, reading.data)
    if (held := reading.validation) is not None:
        paths.append(folder / "held_out.csv")
        write_memberships(paths[-1], FuzzyCover(held.memberships), held.data._only_rows(held.rows))
    return {path.name: path for path in paths}


def _write_nerve_tables(folder: Path, reading: Reading) -> dict[str, Path]:
    write_barcode(folder / "barcode.csv", reading.barcode)
    write_nerve(folder / "nerve.graphml", reading.cover, reading.threshold)
    tables = summary_tables(reading.cover, reading.threshold, reading.data)
    for name, table in tables.items():
        write_columns(folder / name, table)
    return {name: folder / name for name in ("barcode.csv", "nerve.graphml", *tables)}
