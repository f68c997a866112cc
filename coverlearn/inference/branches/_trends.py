"""The features that rise or fall along a branch, and those that part the sides of a fork."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from coverlearn.inputs import Points

# A round bound on the memory of a block.
_BLOCK_ENTRIES = 2_000_000
# A correlation of fewer rows is mostly chance.
_FEWEST_ROWS = 5
_DIRECTIONS = {"along": ("falls", "rises"), "fork": ("lower", "higher")}


def trends_of(
    matrix: Points,
    pseudotime: np.ndarray,
    branch: np.ndarray,
    parents: Sequence[int | None],
    count: int,
) -> dict[str, np.ndarray]:
    """Table columns, with branches and features by position. The largest effects come first."""
    rows = [
        (index, kind, feature, _DIRECTIONS[kind][int(effects[feature] > 0)], effects[feature])
        for index, kind, effects in _effects(matrix, pseudotime, branch, parents)
        for feature in np.argsort(-abs(effects), kind="stable")[:count]
        if effects[feature]
    ]
    columns = {"branch": int, "kind": str, "feature": int, "direction": str, "effect": float}
    return {
        name: np.array([row[place] for row in rows], dtype)
        for place, (name, dtype) in enumerate(columns.items())
    }


def _effects(
    matrix: Points, pseudotime: np.ndarray, branch: np.ndarray, parents: Sequence[int | None]
) -> Iterator[tuple[int, str, np.ndarray]]:
    sizes = np.bincount(branch, minlength=len(parents))
    times = (
        pseudotime - (np.bincount(branch, pseudotime) / sizes[: branch.max() + 1].clip(1))[branch]
    )
    sums, squares, products = _sums_by_branch(matrix, times, branch, len(parents))

    def mean_and_variance(group: list[int]) -> tuple[np.ndarray, np.ndarray]:
        mean, square = (part[group].sum(axis=0) / sizes[group].sum() for part in (sums, squares))
        # What is left of a constant's variance is rounding.
        return mean, np.where(square - mean**2 > 1e-12 * square, square - mean**2, 0)

    for index in np.flatnonzero(sizes >= _FEWEST_ROWS).tolist():
        mean, variance = mean_and_variance([index])
        spread = np.sqrt(variance * np.mean(times[branch == index] ** 2))
        yield index, "along", _ratio(products[index] / sizes[index], spread)
        others = [i for i, parent in enumerate(parents) if parent == parents[index] and i != index]
        if sizes[others].sum() >= _FEWEST_ROWS:
            other_mean, other_variance = mean_and_variance(others)
            # A feature that is constant on each side parts them best, and must not be lost.
            least = 1e-4 * mean_and_variance([index, *others])[1]
            pooled = np.maximum((variance + other_variance) / 2, least)
            yield index, "fork", _ratio(mean - other_mean, np.sqrt(pooled))


def _ratio(values: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    return np.asarray(values / np.where(spreads > 0, spreads, np.inf))


def _sums_by_branch(
    matrix: Points, times: np.ndarray, branch: np.ndarray, n_branches: int
) -> np.ndarray:
    """For each branch and feature, the sums of the values, their squares and their timed values."""
    (n_rows, width), is_sparse = matrix.shape, sparse.issparse(matrix)
    step = max(_BLOCK_ENTRIES // (matrix.size // n_rows + 1), 1)
    # Squares about a point of the data keep their digits far from the origin.
    origin = 0.0 if is_sparse else np.nan_to_num(matrix[0]).astype(float)
    totals = np.zeros((3, n_branches, width))
    for rows in (slice(start, start + step) for start in range(0, n_rows, step)):
        block = matrix[rows].astype(float)
        block = block if is_sparse else np.nan_to_num(block - origin, copy=False)
        inside = sparse.eye_array(n_branches, format="csc")[:, branch[rows]]
        parts = inside @ block, inside @ (block * block), (inside * times[rows]) @ block
        totals += [part.toarray() if is_sparse else part for part in parts]
    return totals
