"""Signs in a column's name or values that it is no measurement. Every door reads them alike."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

# From the likeliest label to the least likely.
_LABEL_NAMES = (
    r"(.+ )?labels?",
    r"cell ?types?",
    r"class(es)?( id)?|target|species|diagnosis|digit",
    r"(category|group|type|outcome)( id)?",
    r"(seurat )?clusters?( id)?|leiden|louvain",
)
_ID_NAME = r"(.+ )?id|index|idx|row( ?names?)?|name|sample|subject|patient|barcode"
_TIME_NAME = (
    r"t|ds|(date ?)?time( ?stamp| \w+)?|date|(year|quarter|month|week|day|hour|minute|second)s?"
)
_INDEX_NAME = re.compile(r"|Unnamed: 0(\.\d+)?|\.\.\.1|__index_level_\d+__")
_BATCH_NAME = r"(batch|plate|run|lane|donor|rep(licate)?|site|session|trial|frame)( id| no)?"
# Enough to tell a share of the variance.
_ROWS_JUDGED, _FEWEST_ROWS = 2000, 20
# With less of the variance, a column hardly changes the neighbours.
_LEAST_SHARE = 0.05
# A judgement. A narrower table of whole numbers is more likely a survey than counts.
_FEWEST_GENES = 50
# Counts have a long tail, which pixels, ratings and genotypes lack.
_LEAST_TAIL = 3


def _words(name: str) -> str:
    """A name in plain words: ``CellType``, ``cell_type`` and ``cell.type`` give ``cell type``."""
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name).lower().strip()


def label_rank(name: str) -> int:
    """How like a label's a column's name is; 0 for one that says nothing."""
    words = _words(name)
    ranked = enumerate(reversed(_LABEL_NAMES), 1)
    return max((rank for rank, pattern in ranked if re.fullmatch(pattern, words)), default=0)


def names_an_id(name: str) -> bool:
    return bool(re.fullmatch(_ID_NAME, _words(name)))


def names_a_batch(name: str) -> bool:
    return bool(re.fullmatch(_BATCH_NAME, _words(name)))


def names_a_date(name: str) -> bool:
    return bool({"date", "timestamp"} & set(_words(name).split()))


def names_a_time(name: str) -> bool:
    return bool(re.fullmatch(_TIME_NAME, _words(name)))


def names_an_index(name: str) -> bool:
    """Whether this is how R or pandas heads a column of row names."""
    return bool(_INDEX_NAME.fullmatch(name))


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
