"""Categories as columns of 0 and 1, and gaps filled from the nearest row."""

from collections.abc import Mapping, Sequence

import numpy as np

from coverlearn._base import warn

Categories = Mapping[str, Sequence[str]]
"""The values of each column of categories."""

NO_CATEGORY = frozenset({"", "?"})
# A bound on the work: each row with a gap is compared with so many.
_MOST_DONORS = 2_000
# Of distances at a time. scikit-learn's own 1024 is held in several copies.
_BLOCK_MIB = 16


def indicator_names(column: str, values: Sequence[str]) -> list[str]:
    return [f"{column}={value}" for value in values]


def indicators(column: str, texts: np.ndarray, values: Sequence[str]) -> np.ndarray:
    """Rows × values, with 1 where a row has the value, and NaN in a row that has none."""
    if len(unknown := np.setdiff1d(texts, [*values, *NO_CATEGORY])):
        warn(
            f"Column {column!r} holds {str(unknown[0])!r}, which the old rows did not. Such rows "
            "are placed equally far from all of its categories."
        )
    is_gap = np.isin(texts, list(NO_CATEGORY))
    return np.where(is_gap[:, None], np.nan, texts[:, None] == np.array(values))


def indicator_groups(names: Sequence[str] | None, categories: Categories | None) -> list[list[int]]:
    """For each column of categories, the positions of its indicators among the features."""
    position = {name: j for j, name in enumerate(names or ())}
    return [
        [position[name] for name in indicator_names(*each)] for each in (categories or {}).items()
    ]


def filled(points: np.ndarray, known: np.ndarray, groups: list[list[int]]) -> np.ndarray:
    """The points, with each gap given the value of the nearest `known` row that has one.

    A median, or a mean of several rows, would put a row of a ring in its middle, and make a value
    that is no category. One row's value lies on the data's shape.
    """
    from sklearn import config_context
    from sklearn.impute import KNNImputer

    spreads = np.nanstd(known, axis=0, dtype=float)
    for group in groups:
        spreads[group] = np.linalg.norm(spreads[group])
    # Powers of two put the columns on one scale, and give the values back exactly.
    scale = 2.0 ** np.round(np.log2(np.where(spreads > 0, spreads, 1)))
    has_value = ~np.isnan(known)
    # A row with gaps of its own can seem near by the few values that it has.
    is_complete = has_value.all(axis=1)
    donors = np.flatnonzero(is_complete | (is_complete.mean() < 0.25))
    if len(donors) > _MOST_DONORS:
        drawn = np.random.default_rng(0).choice(donors, _MOST_DONORS, replace=False)
        donors = np.union1d(drawn, has_value.argmax(axis=0))
    imputer = KNNImputer(n_neighbors=1).fit(known[donors] / scale)
    with config_context(working_memory=_BLOCK_MIB):
        return (imputer.transform(points / scale) * scale).astype(points.dtype)
