"""What the elements hold: the features that set each apart, and labels that no fit saw."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn.cover._fuzzy_cover import FuzzyCover

# A round bound on the memory of a block.
_BLOCK_ENTRIES = 4_000_000


def markers(
    cover: FuzzyCover, threshold: float, matrix: Any, names: Sequence[str], count: int = 20
) -> dict[str, np.ndarray]:
    """Table columns: for each element, the features whose means lie furthest from the overall mean.

    `shift` is that distance in standard deviations. Raised features come first.
    """
    inside = sparse.csr_array(cover._distinct > threshold, dtype=np.float64)
    inside = inside[cover._distinct_of(slice(None))]
    sizes, n_rows = inside.sum(axis=0), cover.n_points
    totals = np.zeros((cover.n_cover, len(names)))
    overall, squares = np.zeros(len(names)), np.zeros(len(names))
    is_sparse = sparse.issparse(matrix)
    step = max(_BLOCK_ENTRIES // (matrix.nnz // n_rows + 1 if is_sparse else len(names)), 1)
    # Squares about a point of the data keep their digits far from the origin.
    origin = 0.0 if is_sparse else np.nan_to_num(matrix[0]).astype(float)
    for start in range(0, n_rows, step):
        block = matrix[start : start + step].astype(float)
        block = block if is_sparse else np.nan_to_num(block - origin, copy=False)
        sums = inside[start : start + step].T @ block
        totals += sums.toarray() if is_sparse else sums
        overall += block.sum(axis=0) / n_rows
        squares += (block * block).sum(axis=0) / n_rows
    means, spreads = totals / np.maximum(sizes, 1)[:, None], np.sqrt(abs(squares - overall**2))
    shifts = (means - overall) / np.where(spreads > 0, spreads, np.inf)
    best = np.argsort(-abs(shifts), axis=1, kind="stable")[:, :count]
    best = np.take_along_axis(best, np.argsort(-np.take_along_axis(shifts, best, 1)), 1)
    elements, features = np.repeat(np.flatnonzero(sizes), best.shape[1]), best[sizes > 0].ravel()
    return {
        "element": elements,
        "feature": np.asarray(names)[features],
        "shift": shifts[elements, features],
        "mean": (means + origin)[elements, features],
        "overall_mean": (overall + origin)[features],
    }


def label_enrichment(
    cover: FuzzyCover, threshold: float, codes: np.ndarray, is_labelled: np.ndarray
) -> dict[str, np.ndarray]:
    """Table columns: each label in each element, and whether it is commoner there than by chance.

    `codes` numbers each row's label, and `is_labelled` says of each number whether it is a label.
    The test is Fisher's, one-sided, among the labelled rows, which it takes as independent. The
    q-values are Benjamini and Hochberg's over all pairs of an element and a label. Pairs without a
    row are not listed, and unlabelled rows have NaN.
    """
    from scipy import stats

    rows, elements = np.nonzero((cover._distinct > threshold)[cover._distinct_of(slice(None))])
    pairs, counts = np.unique(elements * len(is_labelled) + codes[rows], return_counts=True)
    order = np.lexsort((-counts, pairs // len(is_labelled)))
    (elements, labels), counts = np.divmod(pairs[order], len(is_labelled)), counts[order]
    table = {"element": elements, "label": labels, "rows": counts}
    table["share"] = counts / np.bincount(elements, counts)[elements]
    table |= {name: np.full(len(counts), np.nan) for name in ("expected", "p_value", "q_value")}
    if not (tested := is_labelled[labels]).any():
        return table
    totals = np.bincount(codes, minlength=len(is_labelled)) * is_labelled
    sizes = np.bincount(elements, counts * tested).astype(int)
    draws = totals.sum(), totals[labels[tested]], sizes[elements[tested]]
    p_values = _hypergeometric_tail(counts[tested], *draws)
    # The pairs that are not listed were tested too, with a p-value of 1.
    n_tests = np.count_nonzero(sizes) * np.count_nonzero(totals)
    q_values = stats.false_discovery_control(p_values) * n_tests / len(p_values)
    table["expected"][tested] = draws[1] * draws[2] / draws[0]
    table["p_value"][tested], table["q_value"][tested] = p_values, np.minimum(q_values, 1)
    return table


def _hypergeometric_tail(
    counts: np.ndarray, n_rows: int, totals: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """The chance of at least each count. Rare labels repeat a case, which is computed once."""
    from scipy import stats

    cases, of_pair = np.unique([counts, totals, sizes], axis=1, return_inverse=True)
    return stats.hypergeom.sf(cases[0] - 1, n_rows, *cases[1:]).clip(0, 1)[of_pair.ravel()]


def label_scores(clusters: np.ndarray, labels: np.ndarray) -> dict[str, float]:
    """NMI, ARI and purity over the labelled rows; a label of "" marks an unlabelled one."""
    from sklearn import metrics

    labels = np.asarray(labels).astype(str)
    is_labelled = labels != ""
    if not is_labelled.any():
        return {}
    classes = np.unique(labels[is_labelled], return_inverse=True)[1]
    clusters = np.asarray(clusters)[is_labelled]
    counts = metrics.cluster.contingency_matrix(classes, clusters, sparse=True)
    return {
        "nmi": float(metrics.normalized_mutual_info_score(classes, clusters)),
        "ari": float(metrics.adjusted_rand_score(classes, clusters)),
        "purity": float(counts.max(axis=0).sum() / len(classes)),
    }
