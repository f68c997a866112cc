"""The error of our angles against measured ones, beside that of two principal components."""

import os
from pathlib import Path

import numpy as np

from coverlearn import infer_topology
from coverlearn.inference import whitened_plane
from scripts.inference_study.harder import known_shapes

_SEEDS = (30, 31, 32)


def phase_error(found: np.ndarray, true: np.ndarray) -> float:
    """The median in degrees, of the angles as given, after the best turn and flip."""
    is_known = np.isfinite(found + true)
    gaps = (np.exp(1j * (sign * found - true)[is_known]) for sign in (1, -1))
    return min(float(np.median(np.abs(np.angle(gap / gap.mean(), deg=True)))) for gap in gaps)


def main() -> None:
    full_middles = sorted(Path(os.environ["COVERLEARN_DATA"], "phases").glob("*.npz"))
    print("| Data | auto | rows | length | Two components |")
    for path in [*known_shapes().values(), *full_middles]:
        if "angle" not in (stored := np.load(path)):
            continue
        points, true = stored["points"], stored["angle"]
        errors = [
            np.median([phase_error(_angle(points, scale, seed), true) for seed in _SEEDS])
            for scale in ("auto", "rows", "length")
        ]
        errors.append(phase_error(np.arctan2(*whitened_plane(points).T), true))
        print(f"| {path.stem} |", " | ".join(f"{error:.1f}°" for error in errors), "|", flush=True)


def _angle(points: np.ndarray, scale: str, seed: int) -> np.ndarray:
    found = infer_topology(points, random_state=seed, loops=1, angle_scale=scale)
    return np.asarray(found.angles)[:, 0]


if __name__ == "__main__":
    main()
