"""Time inference on a flat torus under noise in 20 dimensions, after a first small run."""

import argparse
import resource
import time

import numpy as np

from coverlearn import infer_topology


def _torus(n_points: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    points = 0.15 * rng.standard_normal((n_points, 20), np.float32)
    angles = rng.uniform(0, 2 * np.pi, (n_points, 2))
    points[:, :4] += np.hstack([np.cos(angles), np.sin(angles)])
    return points


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="+")
    infer_topology(_torus(300))
    for n_points in parser.parse_args().rows:
        points, began = _torus(n_points), time.perf_counter()
        found = infer_topology(points)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"{n_points:,} rows: {found}; {time.perf_counter() - began:.1f} s, {peak:.1f} GiB")
