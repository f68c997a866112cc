"""How well a cover agrees with labels that the fit never saw."""

import numpy as np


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
