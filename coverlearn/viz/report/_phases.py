"""Each loop's angle, the features that follow it and a time series, as the page reads them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn.data import Dataset
from coverlearn.inference import InferredTopology
from coverlearn.viz._evidence import Agreement
from coverlearn.viz._shown import sample_rows

# As many as the page has room for.
_MOST_ANGLES = 6
_MOST_STEPS, _MOST_CHANNELS = 5_000, 4
# Likewise, with a bin for every 15°.
_N_FEATURES, _N_BINS = 12, 24
# A judgement: a feature with less of its variance along the loop is not shown.
_LEAST_EXPLAINED = 0.05


def describe_angles(
    found: InferredTopology | Agreement, data: Dataset, rows: np.ndarray, seed: int
) -> list[dict[str, Any]]:
    """A column to colour by for each of the strongest loops, in degrees."""
    if found.angles is None:
        return []
    n_found = found.angles.shape[1] - len(getattr(found, "assumed", ()))
    return [
        {
            "name": f"angle of {'assumed ' * (number > n_found)}loop {number}",
            "values": np.degrees(angles[rows]).astype(np.float32),
            "followers": [] if _series_of(found) else _phase_locked_features(angles, data, seed),
        }
        for number, angles in enumerate(found.angles.T[:_MOST_ANGLES], 1)
    ]


def describe_series(found: InferredTopology | Agreement) -> dict[str, Any] | None:
    """The start of a time series, in the order of time, with its angles in degrees."""
    if not (series := _series_of(found)) or found.angles is None:
        return None
    rows = np.argsort(series["positions"])[:_MOST_STEPS]
    return {
        "nSteps": len(series["positions"]),
        "positions": series["positions"][rows].astype(np.float32),
        "channels": [
            {"name": name, "values": values.astype(np.float32)}
            for name, values in zip(
                series["names"][:_MOST_CHANNELS].tolist(), series["values"][rows].T, strict=False
            )
        ],
        "angles": list(np.degrees(found.angles[rows].T).astype(np.float32)),
    }


def _series_of(found: InferredTopology | Agreement) -> Mapping[str, np.ndarray] | None:
    return found._series if isinstance(found, InferredTopology) else None


def _phase_locked_features(angles: np.ndarray, data: Dataset, seed: int) -> list[dict[str, Any]]:
    """The features that one wave round the loop explains best, in the order of their peaks."""
    matrix, names = data._described()
    on_loop, n_features = np.flatnonzero(np.isfinite(angles)), matrix.shape[1]
    if not (n_features and len(on_loop)):
        return []
    rows = on_loop[sample_rows(len(on_loop), int(np.clip(1e7 // n_features, 500, 20_000)), seed)]
    values, angles = matrix[rows], angles[rows]
    values = np.nan_to_num((values.toarray() if sparse.issparse(values) else values).astype(float))
    waves = np.column_stack([np.cos(angles), np.sin(angles)])
    waves, centred = waves - waves.mean(axis=0), values - values.mean(axis=0)
    weights = np.linalg.pinv(waves) @ centred
    total = np.where(np.ptp(values, axis=0) > 0, (centred**2).sum(axis=0), np.inf)
    explained = (weights * (waves.T @ centred)).sum(axis=0) / total
    peaks = np.degrees(np.arctan2(weights[1], weights[0])) % 360
    best = np.argsort(-explained, kind="stable")[:_N_FEATURES]
    bins = (angles / (2 * np.pi) * _N_BINS).astype(int) % _N_BINS
    counts = np.bincount(bins, minlength=_N_BINS)
    return [
        {
            "name": names[feature],
            "explained": explained[feature],
            "peak": peaks[feature],
            "means": np.bincount(bins, values[:, feature], _N_BINS)
            / np.where(counts, counts, np.nan),
        }
        for feature in sorted(best[explained[best] > _LEAST_EXPLAINED], key=peaks.__getitem__)
    ]
