"""Measure how the recovery quotient fares under long training, with and without the T₁ term."""

import argparse
import time
from typing import Any

import numpy as np

from coverlearn import ShapeDiscover, recovery_quotient
from coverlearn.cover import check_cover
from coverlearn.data import Dataset, load_dataset

N_COVER = {"human": 19, "dynamical": 52}
VARIANTS: dict[str, dict[str, Any]] = {
    "rule": {},
    "long": {"early_stopping": False},
    "long_t1": {"early_stopping": False, "loss": {"topology1": 1.0}},
    "long_t1_strong": {"early_stopping": False, "loss": {"topology1": 30.0}},
}


def measure(data: Dataset, variant: str, seed: int) -> dict[str, float]:
    model = ShapeDiscover(N_COVER[data.name], random_state=seed, **VARIANTS[variant])
    start = time.process_time()
    model.fit(data.coordinates())
    seconds = time.process_time() - start
    bars = model.cover_.barcode()
    ends = np.concatenate(bars)
    check = check_cover(model.cover_, model.graph_)
    return {
        "epochs": model.n_iter_,
        "quotient": recovery_quotient(bars, data.betti or ()),
        "last bar end": ends[np.isfinite(ends)].max(),
        "loops in elements": sum(f.count for f in check.faults if f.kind == "looped_element"),
        "major faults": len(check.major_faults),
        "CPU seconds": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", nargs="+", choices=N_COVER, default=list(N_COVER))
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    arguments = parser.parse_args()
    for data in map(load_dataset, arguments.data):
        for variant in arguments.variants:
            runs = [measure(data, variant, seed) for seed in arguments.seeds]
            medians = (f"{key} {np.median([run[key] for run in runs]):.3g}" for key in runs[0])
            by_seed = " ".join(f"{run['quotient']:.2f}" for run in runs)
            print(f"{data.name} {variant}: {', '.join(medians)}; by seed {by_seed}", flush=True)


if __name__ == "__main__":
    main()
