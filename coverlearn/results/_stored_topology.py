"""`topology.npz`: what inference found, with its cover unless that is the run's."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn._base import InputError, load_arrays, save_arrays
from coverlearn.cover import FuzzyCover
from coverlearn.data import Preprocessing
from coverlearn.inference import Anchors, Hole, InferredTopology, Paths, Split, Tip
from coverlearn.inputs import check_input

FORMAT_VERSION = 4
# A round bound on the memory of a block.
_BLOCK_ROWS = 100_000
TOPOLOGY = "topology.npz"
_PLAIN = (
    *("betti", "confidence", "confident", "runners_up", "threshold", "cover_names", "doubts"),
    *("rules_out", "methods", "periods", "n_left_out", "_clock", "components_confident"),
    *("periods_in_time", "time_unit", "outline", "_root"),
)
_ARRAYS = ("scales", "readings", "angles")
# Version 1 has the first three, and version 2 the first five.
_OF_A_HOLE = ("degree", "strength", "confident", "p_value", "recurrence", "n_draws")
_OF_A_SPLIT = ("confident", "p_value", "recurrence", "n_draws")
_OF_A_TIP = ("row", *_OF_A_SPLIT)
_KINDS = ("holes", "near_misses", "assumed")


def save_topology(path: Path, found: InferredTopology, run_cover: FuzzyCover) -> None:
    about = {name: getattr(found, name) for name in _PLAIN}
    arrays = {name: getattr(found, name) for name in _ARRAYS}
    if found.angle_uncertainty is not None:
        arrays["angle_uncertainty"] = found.angle_uncertainty
    arrays |= {f"series.{name}": values for name, values in (found._series or {}).items()}
    if not _are_equal(found.cover, run_cover):
        arrays["memberships"] = found.cover._distinct
        if found.cover._copies is not None:
            arrays["vertex_of_row"] = found.cover._copies.of_row
    for kind in _KINDS:
        holes = getattr(found, kind)
        about[kind] = [[getattr(hole, name) for name in _OF_A_HOLE] for hole in holes]
        for index, hole in enumerate(holes):
            arrays |= {f"{kind}_{index}_rows": hole.rows, f"{kind}_{index}_by_cover": hole.by_cover}
    about["splits"] = [{name: getattr(s, name) for name in _OF_A_SPLIT} for s in found.splits]
    arrays |= {f"splits_{index}_rows": split.rows for index, split in enumerate(found.splits)}
    about["tips"] = [{name: getattr(tip, name) for name in _OF_A_TIP} for tip in found.tips]
    arrays |= {f"tips_{index}_rows": tip.rows for index, tip in enumerate(found.tips)}
    if paths := found._paths:
        arrays |= {"coordinates": paths.coordinates, "nearest_anchor": paths.vertex_of_row}
    if anchors := found._anchors:
        about["metric"], arrays["anchors"] = anchors.metric, anchors.rows
        about["column_names"] = anchors.names
        if axes := anchors.projection:
            arrays |= {"center": axes.center, "components": axes.components}
    arrays["about"] = np.frombuffer(json.dumps(about).encode(), np.uint8)
    save_arrays(path, FORMAT_VERSION, arrays)


def _are_equal(first: FuzzyCover, second: FuzzyCover) -> bool:
    blocks = (slice(start, start + _BLOCK_ROWS) for start in range(0, first.n_points, _BLOCK_ROWS))
    return all(np.array_equal(first._rows(rows), second._rows(rows)) for rows in blocks)


def load_topology(path: Path, cover: FuzzyCover, matrix: Any) -> InferredTopology:
    """Read a stored answer. `matrix` is the data as inference saw it."""
    arrays = load_arrays(path, FORMAT_VERSION, "topology", ["about", "anchors", *_ARRAYS])
    if len(arrays["angles"]) != cover.n_points:
        raise InputError(f"The files in {path.parent} come from different runs.")
    about = json.loads(arrays["about"].tobytes())
    about["runners_up"] = [tuple(pair) for pair in about["runners_up"]]
    for kind in _KINDS:
        about[kind] = [
            Hole(
                rows=arrays[f"{kind}_{index}_rows"],
                by_cover=arrays[f"{kind}_{index}_by_cover"],
                **dict(zip(_OF_A_HOLE, values, strict=False)),
            )
            for index, values in enumerate(about.get(kind, ()))
        ]
    about["splits"] = [
        Split(arrays[f"splits_{index}_rows"], **values)
        for index, values in enumerate(about.get("splits", ()))
    ]
    about["tips"] = [
        Tip(rows=arrays[f"tips_{index}_rows"], **values)
        for index, values in enumerate(about.get("tips", ()))
    ]
    if "coordinates" in arrays:
        about["_paths"] = Paths(arrays["coordinates"], arrays["nearest_anchor"])
    axes = None
    if "components" in arrays:
        axes = Preprocessing(arrays["center"], None, arrays["components"])
    if "memberships" in arrays:
        rows = arrays.get("vertex_of_row", np.arange(len(arrays["memberships"])))
        cover = FuzzyCover._of_vertices(arrays["memberships"], rows)._with_ids(cover.row_ids)
    metric = about.pop("metric")
    anchors = Anchors.of(check_input(matrix, metric).matrix, metric, arrays["anchors"], axes)
    anchors = replace(anchors, names=about.pop("column_names", None))
    about |= {name: arrays[name] for name in _ARRAYS}
    about["angle_uncertainty"] = arrays.get("angle_uncertainty")
    series = {k.removeprefix("series."): v for k, v in arrays.items() if k.startswith("series.")}
    about |= {"_series": series or None, "_clock": tuple(about.get("_clock") or ()) or None}
    return InferredTopology(**about, cover=cover, _anchors=anchors)
