"""Time inference on a flat torus of 100,000 points."""

import resource
import time

from coverlearn import infer_topology
from coverlearn.data import load_dataset

if __name__ == "__main__":
    points = load_dataset("flat_torus", n_points=100_000).points
    began = time.process_time()
    print(infer_topology(points))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"{time.process_time() - began:.0f} CPU seconds, {peak:.1f} GiB at the peak")
