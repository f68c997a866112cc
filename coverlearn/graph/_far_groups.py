"""Rare groups of rows far from all others, which a random sample of a large table would lose."""

import numpy as np
from scipy.sparse import csgraph

from coverlearn.graph._neighbors import links_to, nearest_among
from coverlearn.inputs import Points

# Rows are screened by their distance to the third nearest of a few, since a rare group seldom
# holds three of them.
_LANDMARKS, _NTH_LANDMARK = 128, 3
# A group with a greater share of the rows fills a neighbourhood in any sample of thousands.
_SHARE_SUSPECTED, _FEWEST_SUSPECTED = 0.005, 1000
# The default neighbourhood; and enough rows for inference to count them as a component.
_NEIGHBORS, _ROWS_KEPT = 15, 60
# Of a sample. More would no longer be rare.
_MOST_SHARE_ADDED = 0.2
# A round bound on the memory of a block.
_BLOCK_ENTRIES = 10_000_000


def with_far_groups(
    matrix: Points, metric: str, among: np.ndarray, drawn: np.ndarray
) -> np.ndarray:
    """The rows `drawn` at random from those `among`, the last replaced by some of each far group.

    A group is far if no row of it has a neighbour outside, nor would be a drawn row's neighbour.
    """
    suspects = _most_remote(matrix, metric, among, drawn[:_LANDMARKS])
    indices, distances = nearest_among(matrix, metric, suspects, suspects, _NEIGHBORS)
    groups = csgraph.connected_components(links_to(indices, np.isfinite(distances)), False)[1]
    # One search bounds every group's gap, which settles most of them.
    to_others = nearest_among(matrix, metric, np.setdiff1d(drawn, suspects), suspects, 1)[1]
    far: list[int] = []
    for group in np.flatnonzero(np.bincount(groups) >= _NEIGHBORS):
        rows, spacing = suspects[groups == group], np.median(distances[groups == group, -1])
        if to_others[groups == group].min() <= spacing:
            continue
        others = np.setdiff1d(drawn, rows)
        nearest, gaps = nearest_among(matrix, metric, others, rows, 1)
        beside = others[nearest[gaps.argmin()]]
        reach = nearest_among(matrix, metric, others, beside, _NEIGHBORS)[1].max()
        if gaps.min() > max(reach, spacing):
            far += rows[:: max(len(rows) // _ROWS_KEPT, 1)].tolist()
    added = np.array(far[: int(_MOST_SHARE_ADDED * len(drawn))], drawn.dtype)
    return np.concatenate([added, drawn[~np.isin(drawn, added)]])[: len(drawn)]


def _most_remote(
    matrix: Points, metric: str, rows: np.ndarray, landmarks: np.ndarray
) -> np.ndarray:
    """The rows that lie farthest from the landmarks, in units of those landmarks' own spacing."""
    spacings = nearest_among(matrix, metric, landmarks, landmarks, _NEIGHBORS)[1][:, -1]
    remoteness = []
    for block in np.array_split(rows, 1 + len(rows) * matrix.shape[1] // _BLOCK_ENTRIES):
        nearest, distances = nearest_among(matrix, metric, landmarks, block, _NTH_LANDMARK)
        with np.errstate(all="ignore"):
            remoteness.append(distances[:, -1] / spacings[nearest[:, -1]])
    count = max(int(_SHARE_SUSPECTED * len(rows)), _FEWEST_SUSPECTED)
    return np.sort(rows[np.argpartition(-np.concatenate(remoteness), count)[:count]])
