"""What a W&B run holds. The dashboards are built on these names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn.app.tracking._trackers import RunInfo, flat_metrics
from coverlearn.cover import FuzzyCover
from coverlearn.data import UNLABELLED, Dataset

FIGURES = ("nerve", "barcode", "betti", "cover")
_NOT_PART_OF_A_VARIANT = ("seed", "data", "experiment", "launcher", "logger", "output", "cache")


def run_config(info: RunInfo) -> dict[str, Any]:
    """The settings, the plan, and under `job` what tells this run from others."""
    method = [
        override
        for override in info.overrides
        if override.lstrip("+~").split("=")[0].split(".")[0] not in _NOT_PART_OF_A_VARIANT
    ]
    data = info.settings.get("data", {})
    job = {
        "data": data.get("name") or Path(str(data.get("path", "other"))).name,
        "overrides": info.overrides,
        "variant": ",".join(method) or "defaults",
        "folder": str(info.folder.resolve()),
    }
    return {**info.settings, "job": job, "plan": info.plan}


def log_results(
    run: Any,
    cover: FuzzyCover,
    data: Dataset,
    threshold: float,
    metrics: Mapping[str, Any],
    files: Mapping[str, Path],
) -> None:
    import wandb

    run.summary.update(flat_metrics(metrics))
    columns = element_columns(cover, data, threshold)
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    media: dict[str, Any] = {"elements": wandb.Table(columns=list(columns), data=rows)}
    for name in FIGURES:
        if path := files.get(f"{name}.png"):
            media[f"figures/{name}"] = wandb.Image(str(path))
    if path := files.get("report.html"):
        media["report"] = wandb.Html(str(path), inject=False)
    run.log(media)
    if path := files.get("cover.npz"):
        about = {"n_points": cover.n_points, "n_cover": cover.n_cover, "threshold": threshold}
        artifact = wandb.Artifact(f"cover-{run.id}", type="cover", metadata=about)
        artifact.add_file(str(path), name="cover.npz", skip_cache=True)
        run.log_artifact(artifact)


def element_columns(cover: FuzzyCover, data: Dataset, threshold: float) -> dict[str, list[Any]]:
    overlaps = cover.overlaps(threshold)
    elements = range(cover.n_cover)
    columns: dict[str, list[Any]] = {
        "element": list(elements),
        "size": overlaps.diagonal().tolist(),
        "strongest_for": np.bincount(cover.labels, minlength=cover.n_cover).tolist(),
        "neighbours": [
            " ".join(str(j) for j in np.flatnonzero(overlaps[i]) if j != i) for i in elements
        ],
    }
    if data.labels is not None:
        names, codes = np.unique(data.labels, return_inverse=True)
        columns["top_label"], columns["top_label_share"] = [], []
        for element in elements:
            counts = np.bincount(codes[cover.members(element, threshold)], minlength=len(names))
            counts[names == UNLABELLED] = 0
            total = int(counts.sum())
            columns["top_label"].append(str(names[counts.argmax()]) if total else None)
            columns["top_label_share"].append(int(counts.max()) / total if total else None)
    return columns
