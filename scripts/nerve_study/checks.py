"""What is asked of a learned nerve."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from coverlearn import FuzzyCover

_THRESHOLDS = (0.25, 0.5, 0.75)


def is_steady(cover: FuzzyCover, betti: Sequence[int]) -> bool:
    """Whether it has these Betti numbers at three thresholds, and without a fifth of the rows."""
    kept = np.random.default_rng(991).permutation(cover.n_points)[cover.n_points // 5 :]
    return all(
        each.betti(threshold, len(betti) - 1) == list(betti)
        for each in (cover, FuzzyCover(cover.memberships[kept]))
        for threshold in _THRESHOLDS
    )


def goes_round_the_loops(cover: FuzzyCover, angles: np.ndarray) -> bool:
    """Whether the nerve's cycles wind round every column of `angles`, each in its own way."""
    if not angles.shape[1]:
        return True
    turns = np.nan_to_num(np.exp(1j * angles))
    means = np.array(
        [turns[cover.members(element)].sum(axis=0) for element in range(cover.n_cover)]
    )
    windings = [
        np.angle(means[cycle] * means[np.roll(cycle, 1)].conj()).sum(axis=0) / (2 * np.pi)
        for cycle in nx.cycle_basis(cover.nerve(1).to_networkx(0.5))
    ]
    return bool(windings) and np.linalg.matrix_rank(np.round(windings)) == angles.shape[1]
