"""A cover as files for other programs: CSV and GraphML."""

import csv
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn._base import atomic_path, write_text
from coverlearn.cover import Barcode, FuzzyCover, connectivity, label_enrichment, markers
from coverlearn.data import Dataset
from coverlearn.inference import Lineage, Placement
from coverlearn.results._csv import quoted, with_decimals, with_seven_digits, write_rows


def _naming_columns(data: Dataset) -> dict[str, np.ndarray]:
    ids = np.arange(data.n_points) if data.row_ids is None else data.row_ids
    if data.id_column is None:
        return {"row_id": ids}
    is_taken = data.id_column in ("", "row_id", "label", "strongest", "cluster", "branch")
    return {
        "row_id": ids,
        "id" if is_taken else data.id_column: data.annotations[data.id_column],
    }


def write_memberships(path: Path, cover: FuzzyCover, data: Dataset) -> None:
    if cover._copies is None:
        return _write_shares(path, cover.memberships, data, "strongest", "element")
    lines, of_row = with_seven_digits(cover._distinct), cover._copies.of_row
    texts, names = _share_columns(data, cover.labels, cover.n_cover, "strongest", "element")
    return write_rows(path, texts, names, lambda rows: [lines.at(of_row[rows])])


def write_clusters(path: Path, memberships: np.ndarray, data: Dataset) -> None:
    _write_shares(path, memberships, data, "cluster", "cluster")


def _write_shares(path: Path, shares: np.ndarray, data: Dataset, best: str, each: str) -> None:
    texts, names = _share_columns(data, shares.argmax(axis=1), shares.shape[1], best, each)
    write_rows(path, texts, names, lambda rows: [with_seven_digits(shares[rows])])


def _share_columns(
    data: Dataset, strongest: np.ndarray, count: int, best: str, each: str
) -> tuple[dict[str, np.ndarray], list[str]]:
    texts = _naming_columns(data) | ({} if data.labels is None else {"label": data.labels})
    return texts | {best: strongest}, [f"{each}_{column}" for column in range(count)]


def write_angles(
    path: Path, angles: np.ndarray, data: Dataset, times: np.ndarray | None = None
) -> None:
    """Write the angles in radians, empty outside a loop's component; then any times."""
    names = [f"angle_{loop + 1}" for loop in range(angles.shape[1])]
    if times is not None:
        angles = np.column_stack([angles, times])
        names.append("time")
    texts = _naming_columns(data)
    write_rows(path, texts, names, lambda rows: (with_decimals(a, 6) for a in angles[rows].T))


def write_pseudotime(
    path: Path, lineage: Lineage, data: Dataset, placed: Placement | None = None
) -> None:
    """Write the branch, pseudotime and fates of the lineage's own rows, or of `placed` ones."""
    rows = placed or lineage
    branches = np.array([branch.name for branch in lineage.branches], object)[rows.branch]
    names = ["pseudotime", *(f"fate_{tip + 1}" for tip in range(len(lineage.tips)))]
    columns, texts = [rows.pseudotime, *rows.fates.T], _naming_columns(data) | {"branch": branches}
    write_rows(path, texts, names, lambda block: (with_decimals(c[block], 4) for c in columns))


def write_remoteness(path: Path, scores: np.ndarray, data: Dataset) -> None:
    write_columns(path, _naming_columns(data) | {"remoteness": scores})


def write_barcode(path: Path, barcode: Barcode) -> None:
    """Write the bars. A cut barcode has a further column with the scale of the cut."""
    cut = {"cut": barcode.cut} if math.isfinite(barcode.cut) else {}
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["degree", "birth", "death", *cut])
        for degree, bars in enumerate(barcode):
            writer.writerows([degree, *bar, *cut.values()] for bar in bars.tolist())


def write_columns(path: Path, columns: Mapping[str, Any]) -> None:
    def entry(value: Any) -> str:
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.6g}"
        return quoted(str(value))

    lines = [list(columns), *zip(*(np.asarray(c).tolist() for c in columns.values()), strict=True)]
    write_text(path, "".join(",".join(map(entry, line)) + "\n" for line in lines))


def summary_tables(cover: FuzzyCover, threshold: float, data: Dataset) -> dict[str, dict[str, Any]]:
    """The columns of the tables about the nerve's nodes and edges, by file name."""
    overlaps = cover.overlaps(threshold)
    sources, targets = np.nonzero(np.triu(overlaps, 1))
    tables = {
        "edges.csv": {
            "source": sources,
            "target": targets,
            "overlap": overlaps[sources, targets],
            "connectivity": connectivity(overlaps)[sources, targets],
        },
        "markers.csv": markers(cover, threshold, *data._described()),
    }
    if data.labels is not None:
        names, codes = np.unique(data.labels, return_inverse=True)
        table = label_enrichment(cover, threshold, codes, names != "")
        tables["labels.csv"] = table | {"label": names[table["label"]]}
    return tables


def write_nerve(path: Path, cover: FuzzyCover, threshold: float) -> None:
    import networkx as nx

    graph = cover.nerve(1, floor=threshold).to_networkx()
    graph.graph["threshold"] = threshold
    overlaps = cover.overlaps(threshold)
    strengths = connectivity(overlaps)
    for element, attributes in graph.nodes(data=True):
        attributes["size"] = int(overlaps[element, element])
    for first, second, attributes in graph.edges(data=True):
        attributes["overlap"] = int(overlaps[first, second])
        attributes["connectivity"] = float(strengths[first, second])
    with atomic_path(path) as scratch:
        nx.write_graphml(graph, scratch)
