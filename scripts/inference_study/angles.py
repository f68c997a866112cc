"""The error of our angles against measured ones, beside that of two principal components."""

import numpy as np

from coverlearn import infer_topology
from coverlearn.inference import whitened_plane
from scripts.inference_study.harder import known_shapes

_SEEDS = (0, 1, 2)


def phase_error(found: np.ndarray, true: np.ndarray) -> float:
    """The median in degrees, of the angles as given, after the best turn and flip."""
    is_known = np.isfinite(found + true)
    gaps = (np.exp(1j * (sign * found - true)[is_known]) for sign in (1, -1))
    return min(float(np.median(np.abs(np.angle(gap / gap.mean(), deg=True)))) for gap in gaps)


def main() -> None:
    for name, path in known_shapes().items():
        if "angle" not in (stored := np.load(path)):
            continue
        points, true = stored["points"], stored["angle"]
        runs = (np.asarray(infer_topology(points, random_state=seed).angles) for seed in _SEEDS)
        ours = np.median([phase_error(angles[:, 0], true) for angles in runs])
        by_plane = phase_error(np.arctan2(*whitened_plane(points).T), true)
        print(f"| {name} | {ours:.0f}° | {by_plane:.0f}° |")


if __name__ == "__main__":
    main()
