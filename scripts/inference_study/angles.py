"""The error of our angles and of DREiMac's, which must be installed, against measured angles."""

import numpy as np
from scipy.stats import rankdata

from coverlearn import infer_topology
from scripts.inference_study.harder import known_shapes

_SEEDS = (0, 1, 2)


def error_in_degrees(found: np.ndarray, true: np.ndarray) -> float:
    """The median, once both are spread evenly by rank and the best turn and flip are made."""
    is_known = np.isfinite(found + true)
    ours, theirs = (
        np.exp(2j * np.pi * rankdata(angles[is_known] % (2 * np.pi)) / is_known.sum())
        for angles in (found, true)
    )
    gaps = (ours / theirs, ours * theirs)
    return min(float(np.median(np.abs(np.angle(gap / gap.mean(), deg=True)))) for gap in gaps)


def _by_dreimac(points: np.ndarray, seed: int) -> np.ndarray:
    """On the longest bar of 400 landmarks, even where DREiMac finds it too short."""
    from dreimac import CircularCoords

    order = np.random.default_rng(seed).permutation(len(points))
    coordinates = CircularCoords(points[order].astype(float), min(400, len(points)))
    return coordinates.get_coordinates(standard_range=False)[np.argsort(order)]


def main() -> None:
    for name, path in known_shapes().items():
        if "angle" not in (stored := np.load(path)):
            continue
        points, true, half = stored["points"], stored["angle"], len(stored["angle"]) // 2
        errors = []
        for seed in _SEEDS:
            runs = {
                "ours": (infer_topology(points, random_state=seed).angles, true),
                "DREiMac": (_by_dreimac(points, seed)[:, None], true),
            }
            if name == "head_direction":
                found = infer_topology(points[:half], random_state=seed)
                runs["first half"] = found.angles, true[:half]
                runs["second half"] = found.angles_of(points[half:]), true[half:]
            errors.append([error_in_degrees(np.asarray(a)[:, 0], b) for a, b in runs.values()])
        print(name, dict(zip(runs, np.median(errors, axis=0).round(1).tolist(), strict=True)))


if __name__ == "__main__":
    main()
