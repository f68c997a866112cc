"""Seeded samples of rows, which keep pictures quick and small at any number of points."""

import numpy as np


def sample_rows(n_rows: int, limit: int, seed: int = 0) -> np.ndarray:
    """At most `limit` increasing positions, drawn uniformly."""
    if n_rows <= limit:
        return np.arange(n_rows)
    return np.sort(np.random.default_rng(seed).choice(n_rows, limit, replace=False))


def sample_across_overlaps(
    inside: np.ndarray, limit: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """At most `limit` rows of a boolean rows × elements matrix, and the rows each stands for.

    A uniform sample would miss the small overlaps, so rows with a rare set of elements are drawn
    more often. The weights undo that in a mean (priority sampling).
    """
    if len(inside) <= limit:
        return np.arange(len(inside)), np.ones(len(inside))
    packed = np.ascontiguousarray(np.packbits(inside, axis=1))
    _, pattern, counts = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True, return_counts=True
    )
    importance = counts[pattern] ** -0.6
    priority = importance / (1 - np.random.default_rng(seed).random(len(inside)))
    order = np.argsort(-priority)
    rows = np.sort(order[:limit])
    return rows, np.maximum(1.0, priority[order[limit]] / importance[rows])
