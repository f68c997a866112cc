"""A lineage as the page reads it: columns to colour by, and the features that change on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coverlearn.data import Dataset
from coverlearn.inference import Lineage
from coverlearn.viz._lineage import branch_classes
from coverlearn.viz.report._rows import describe_classes

# As many as the page has room for.
_MOST_FATES, _N_TRENDS = 16, 6


def describe_lineage(
    lineage: Lineage, data: Dataset, rows: np.ndarray, carried: Sequence[str]
) -> dict[str, Any]:
    """Its columns at `rows`, and the trends of the features whose names are `carried`."""

    def column(name: str, values: np.ndarray, decimals: int) -> dict[str, Any]:
        # Rounded numbers compress.
        return {"name": name, "values": values[rows].round(decimals).astype(np.float32)}

    ahead = sorted({tip for branch in lineage.branches for tip in branch.tips})
    fates = ahead[:_MOST_FATES] if len(ahead) > 1 else []
    return {
        "branch": describe_classes("branch", branch_classes(lineage), rows),
        "parents": [branch.parent for branch in lineage.branches],
        "pseudotime": column("pseudotime", lineage.pseudotime, 4),
        "fates": [column(f"fate: tip {tip + 1}", lineage.fates[:, tip], 2) for tip in fates],
        "bridgedGaps": lineage.bridged_gaps,
        "trends": _trends(lineage, data, carried) if carried else [],
    }


def _trends(lineage: Lineage, data: Dataset, carried: Sequence[str]) -> list[dict[str, Any]]:
    """The first lines of `Lineage.trends`, with each feature by its position in the page."""
    table = lineage._trends(*data._described(), count=_N_TRENDS)
    positions = {name: position for position, name in enumerate(carried)}
    columns = (table[key].tolist() for key in ("branch", "kind", "feature", "effect"))
    return [
        {"branch": branch, "kind": kind, "feature": positions[feature], "effect": effect}
        for branch, kind, feature, effect in zip(*columns, strict=True)
        if feature in positions
    ]
