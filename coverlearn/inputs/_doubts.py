"""Signs that a matrix holds more, or other, than measurements. Every door looks for them."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from coverlearn.inputs._column_names import label_rank, names_a_batch, names_a_time, names_an_id

# Enough to tell a share of the variance.
_ROWS_JUDGED, _FEWEST_ROWS = 2000, 20
# With less of the variance, a column hardly changes the neighbours.
_LEAST_SHARE = 0.05
# A judgement. A narrower table of whole numbers is more likely a survey than counts.
_FEWEST_GENES = 50
# Counts have a long tail, which pixels, ratings and genotypes lack.
_LEAST_TAIL = 3


def looks_like_counts(matrix: np.ndarray | sparse.csr_array) -> bool:
    if matrix.shape[1] < _FEWEST_GENES:
        return False
    stored = matrix.ravel() if isinstance(matrix, np.ndarray) else matrix.data
    some = stored[:: 1 + 2 * (len(stored) // 400_000)]
    values = some[some != 0]
    if not len(values) or not (values >= 0).all() or (values % 1).any():
        return False
    return bool(np.quantile(values, 0.999) > _LEAST_TAIL * np.median(values))


def doubts_about_columns(
    matrix: np.ndarray | sparse.csr_array, names: Sequence[str] | None, remedy: str
) -> Iterator[str]:
    """A sentence for each column that numbers or groups the rows, and would shape the answer."""
    if not isinstance(matrix, np.ndarray) or len(matrix) < _FEWEST_ROWS or matrix.shape[1] < 2:
        return
    some = matrix[:: 1 + len(matrix) // _ROWS_JUDGED].astype(float)
    with np.errstate(all="ignore"):
        shares = some.var(axis=0) / some.var(axis=0).sum()
        is_whole = ~(some % 1).any(axis=0)
    for j in np.flatnonzero(shares > min(_LEAST_SHARE, 2 / len(shares)))[:100]:
        name = names[j] if names else ""
        is_odd_one = is_whole[j] and is_whole.mean() <= 0.5 and shares[j] > 0.5
        if role := _role(name, matrix[:, j], is_whole[j], is_odd_one):
            yield (
                f"Column {repr(name) if name else j} {role}, yet it is a feature, with "
                f"{shares[j]:.0%} of the variance. If it is no measurement, {remedy}."
            )


def _role(name: str, values: np.ndarray, is_whole: bool, is_odd_one: bool) -> str | None:
    if is_whole and (names_an_id(name) or names_a_batch(name) or label_rank(name)):
        return "is named like an id, a batch or a label"
    if not (is_whole or names_a_time(name)):
        return None
    steps = np.diff(np.sort(values))
    if steps.all() and (names_a_time(name) or np.median(steps) == 1 or is_odd_one):
        is_in_order = (np.diff(values) > 0).all()
        return "seems to number the rows" if is_in_order or np.median(steps) == 1 else None
    is_coded = name and is_odd_one and 10 * np.count_nonzero(steps) < len(values)
    return "holds a few whole numbers, like codes of groups" if is_coded else None
