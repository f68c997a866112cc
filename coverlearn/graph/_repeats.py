"""Rows that repeat, or nearly so as technical replicates do. They share one vertex."""

import hashlib
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base import warn
from coverlearn.graph._neighbors import Neighbors, links_to, nearest_neighbors
from coverlearn.inputs import Points

# A round bound on the memory of a block.
_BLOCK_ENTRIES = 1_000_000
FEWEST_GROUPS = 12
"""Fewer tight groups than can make a ring are clusters."""
# Tight groups could be clusters too. The fewer they are, the tighter they must be: the gap round a
# group, in its widths, is the square of this over their number. So a dozen blobs stay blobs.
_MANY_GROUPS = 200
# Fewer points than four neighbourhoods have hardly a shape, so that few piles are clusters.
_FEWEST_PILES = 60
# Even on a line, chance gives a third of the rows a gap of 3, and gives blobs in many dimensions
# one of 8. Groups that fill a neighbourhood may be such blobs.
_LEAST_GAP, _LEAST_GAP_IF_LARGE = 3.0, 10.0
# Enough for a median.
_ROWS_JUDGED = 1000
# The smallest neighbourhood that inference uses.
_ROWS_IN_A_PILE = 5


def distinct_rows(points: Any) -> tuple[np.ndarray, np.ndarray]:
    """The first copy of each distinct row, and each row's position among those."""
    first_copy = np.arange(points.shape[0])
    if sparse.issparse(points):
        suspects, spans = first_copy.copy(), map(slice, points.indptr[:-1], points.indptr[1:])
        rows = (points.indices[span].tobytes() + points.data[span].tobytes() for span in spans)
    else:
        suspects = _may_repeat(points)
        # Adding 0 turns -0.0 into 0.0.
        rows = ((points[row] + 0).tobytes() for row in suspects)
    seen: dict[bytes, int] = {}
    first_copy[suspects] = [
        seen.setdefault(hashlib.sha256(content).digest(), row)
        for row, content in zip(suspects.tolist(), rows, strict=True)
    ]
    return np.unique(first_copy, return_inverse=True)


def _may_repeat(points: np.ndarray) -> np.ndarray:
    """The rows that share a quick checksum with another."""
    factors = np.random.default_rng(0).integers(2**64, size=points.shape[1], dtype=np.uint64)
    blocks = np.array_split(points, points.size // _BLOCK_ENTRIES + 1)
    with np.errstate(over="ignore"):
        sums = [(block + 0).astype(np.float32).view(np.uint32) @ factors for block in blocks]
    _, groups, counts = np.unique(np.concatenate(sums), return_inverse=True, return_counts=True)
    return np.flatnonzero(counts[groups] > 1)


def replicate_groups(points: Points, metric: str, neighbors: Neighbors) -> np.ndarray | None:
    """Each row's group, numbered by first rows; None unless most rows have replicates."""
    indices, distances = neighbors
    if len(indices) < 2 * FEWEST_GROUPS or (metric == "precomputed" and sparse.issparse(points)):
        return None
    judged = np.arange(0, len(indices), 1 + len(indices) // _ROWS_JUDGED)
    is_inside, least_gap = _before_a_gap(distances[judged]), _LEAST_GAP
    if is_inside[:, 0].mean() > 0.5:
        radius = 2 * np.quantile(distances[judged][is_inside], 0.9)
    elif _may_be_in_small_pieces(indices, judged):
        # A group that fills a neighbourhood shows no gap, but nothing leads out of it.
        reaches = distances[judged, -1]
        radius, least_gap = 3 * np.median(reaches), _LEAST_GAP_IF_LARGE
    else:
        return None
    groups = csgraph.connected_components(links_to(indices, distances <= radius), False)[1]
    firsts = np.unique(groups, return_index=True)[1]
    if not FEWEST_GROUPS <= len(firsts) <= 0.7 * len(groups):
        return None
    if len(firsts) < _FEWEST_PILES and np.median(np.bincount(groups)) > _ROWS_IN_A_PILE:
        return None
    asked = points[np.ix_(judged, firsts)] if metric == "precomputed" else points[judged]
    own, other = nearest_neighbors(points[firsts], asked, 2, metric)[1].T
    gap = np.median(other) / max(np.median(own[~np.isin(judged, firsts)]), 1e-30)
    # Groups that share nothing are infinitely far apart, however loose they are.
    if not max((_MANY_GROUPS / len(firsts)) ** 2, least_gap) < gap < np.inf:
        return None
    warn(
        "Many rows nearly repeat one another, as technical replicates do. Each such group counts "
        "as one point. If they are clusters, set pool_replicates to false."
    )
    return groups


def has_few_distinct_rows(n_distinct: int, n_rows: int) -> bool:
    """Whether the rows are many copies of too few to have a shape. Each then stands alone."""
    return 1 < n_distinct < FEWEST_GROUPS and n_rows >= _ROWS_IN_A_PILE * n_distinct


def _before_a_gap(distances: np.ndarray) -> np.ndarray:
    """A mask of each row's neighbours up to its widest gap, if it has a wide one."""
    with np.errstate(all="ignore"):
        gaps = np.nan_to_num(distances[:, 1:] / distances[:, :-1], posinf=0)
    # Rounding can leave a distance of 0.
    gaps[(distances[:, :-1] == 0) & (distances[:, 1:] > 0)] = _LEAST_GAP**2
    # One near neighbour is common by chance.
    gaps[:, :1] **= 0.5
    gaps = np.pad(gaps, [(0, 0), (0, 1)])
    is_wide = gaps.max(axis=1, keepdims=True) >= _LEAST_GAP
    return is_wide & (np.arange(gaps.shape[1]) <= gaps.argmax(axis=1)[:, None])


def _may_be_in_small_pieces(indices: np.ndarray, judged: np.ndarray) -> bool:
    """Whether most rows reach only a small group. A few short walks tell."""
    most, n_enclosed = min(len(indices) // FEWEST_GROUPS, 500) * 2, 0
    starts = judged[:: 1 + len(judged) // 9]
    for start in starts:
        reached = fresh = np.array([start])
        while len(fresh) and len(reached) <= most:
            fresh = np.setdiff1d(indices[fresh], reached)
            reached = np.append(reached, fresh)
        n_enclosed += not len(fresh)
    return 2 * n_enclosed > len(starts)
