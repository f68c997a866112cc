"""A lineage as the pictures show it: each element's time and lane, and the marks of its ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coverlearn._base import InputError
from coverlearn.cover import FuzzyCover
from coverlearn.inference import Lineage, Tip
from coverlearn.viz._colours import Classes, distinct_colours


class Landmark(NamedTuple):
    element: int
    words: str
    side: tuple[int, int]
    """The direction from the node to the words, away from its edges: right, up or down."""


def check_lineage(cover: FuzzyCover, lineage: Lineage) -> None:
    if not isinstance(lineage, Lineage):
        raise InputError(
            f"lineage must be what found.lineage(root) returns, not {type(lineage).__name__}."
        )
    if len(lineage.branch) != cover.n_points:
        raise InputError(
            f"The lineage has {len(lineage.branch)} rows and the cover has {cover.n_points}. "
            "Infer it from the data that the cover was fitted on."
        )


def times_and_lanes(cover: FuzzyCover, threshold: float, lineage: Lineage) -> np.ndarray:
    """The mean pseudotime and lane of the rows of each element that has any.

    Each last branch has a lane of its own, and an earlier one lies amid those that it leads to.
    """
    check_lineage(cover, lineage)
    branches = lineage.branches
    parents = {branch.parent for branch in branches}
    ends = [set(branch.tips) for index, branch in enumerate(branches) if index not in parents]
    lanes = np.array(
        [np.mean([i for i, end in enumerate(ends) if end <= set(b.tips)]) for b in branches]
    )
    present = np.flatnonzero(cover.sizes(threshold)).tolist()
    members = (cover.members(element, threshold) for element in present)
    return np.array(
        [[lineage.pseudotime[rows].mean(), lanes[lineage.branch[rows]].mean()] for rows in members]
    )


def runs_in_time(layout: np.ndarray, cover: FuzzyCover, threshold: float, lineage: Lineage) -> bool:
    """Whether the nodes stand in the order of their pseudotimes, as a caller's own may not."""
    times = times_and_lanes(cover, threshold, lineage)[:, 0]
    across = layout[cover.sizes(threshold) > 0, 0]
    return bool(np.ptp(across) > 0 and (np.diff(across[np.argsort(times)]) >= 0).all())


def landmarks(
    cover: FuzzyCover, threshold: float, layout: np.ndarray, tips: Sequence[Tip], root: int | None
) -> list[Landmark]:
    """The names of the root and the tips, at the elements that hold their rows most."""
    named = [(tip.row, f"tip {number}") for number, tip in enumerate(tips, 1)]
    words: dict[int, list[str]] = {}
    for row, name in named if root is None else [(root, "root"), *named]:
        words.setdefault(int(cover._rows(np.array([row])).argmax()), []).append(name)
    is_joined = cover.overlaps(threshold) > 0

    def side_of(node: int) -> tuple[int, int]:
        across, up = (layout[is_joined[node]] - layout[node]).T
        if root is not None and across.min() < 0 and across.max() <= 0:
            return 1, 0
        return 0, 1 if up.sum() < 0 else -1

    return [Landmark(node, ", ".join(names), side_of(node)) for node, names in words.items()]


def branch_classes(lineage: Lineage) -> Classes:
    names = tuple(branch.name for branch in lineage.branches)
    return Classes(
        lineage.branch.astype(np.uint16), names, distinct_colours(len(names)), len(names)
    )
