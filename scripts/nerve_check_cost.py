"""Measure what the nerve-theorem check and the tracing of loops cost on learned covers."""

import sys
import time

from coverlearn import ShapeDiscover
from coverlearn.cover import check_cover, find_loops
from coverlearn.data import load_dataset

# A data set's number of elements, and of points if it is sampled.
CASES = {
    "circle": (10, 10_000),
    "flat_torus": (24, 10_000),
    "sphere3": (10, 10_000),
    "human": (19, None),
    "dynamical": (52, None),
    "digits": (10, None),
    "mnist": (15, None),
}


def main() -> None:
    for name in sys.argv[1:] or CASES:
        n_cover, n_points = CASES[name]
        model = ShapeDiscover(n_cover).fit(load_dataset(name, n_points=n_points).coordinates())
        cover, bars = model.cover_, model.cover_.barcode(max_dim=1)
        # The first round may load or compile kernels.
        for _ in range(2):
            start = time.process_time()
            check = check_cover(cover, model.graph_)
            checked = time.process_time()
            find_loops(cover, bars)
            traced = time.process_time()
        print(f"{name}: check {checked - start:.2f} s, loops {traced - checked:.2f} s, {check!r}")


if __name__ == "__main__":
    main()
