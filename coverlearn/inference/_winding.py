"""Whether a graph has a cycle that winds round an angle of its vertices."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

# A loop stands for its whole component, so nearly all rows must hang together with it.
_LEAST_SHARE = 0.9


def goes_round(links: np.ndarray, angles: np.ndarray) -> bool:
    """Whether the graph of the `links`, their tails over their heads, winds round the angle."""
    return _are_joined(_sheets(links, angles))


def is_open(links: np.ndarray, angles: np.ndarray) -> bool:
    """Whether the graph is in one piece, as a ring of clumps is not, and yet does not go round."""
    sheets = _sheets(links, angles)
    largest = np.bincount(sheets.min(axis=0)).max()
    return largest >= _LEAST_SHARE * len(angles) and not _are_joined(sheets)


def _are_joined(sheets: np.ndarray) -> bool:
    return bool(np.mean(sheets[0] == sheets[1]) >= _LEAST_SHARE)


def _sheets(links: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """The components of each vertex's two lifts to the double cover. A winding cycle joins them."""
    n_rows, (tails, heads) = len(angles), links
    turns = angles[heads] - angles[tails]
    is_short, swaps = np.cos(turns) > 0, (np.abs(turns) > np.pi) * n_rows
    ends = np.hstack([[tails, heads + swaps], [tails + n_rows, heads + n_rows - swaps]])
    ends = ends[:, np.tile(is_short, 2)]
    lifted = sparse.coo_array((np.ones(ends.shape[1]), ends), shape=(2 * n_rows,) * 2)
    return np.reshape(csgraph.connected_components(lifted, directed=False)[1], (2, n_rows))
