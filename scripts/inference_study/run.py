"""Run a method on a set of cases. Each run is one JSON file, and is not run twice."""

import argparse
import json
import re
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn import infer_topology
from coverlearn._base import write_text
from coverlearn.inference import InferredTopology
from scripts.inference_study.cases import CORE, DEVELOPMENT, Case
from scripts.inference_study.harder import FOUR_FIFTHS, REAL, UNDER_NOISE
from scripts.inference_study.held_out import HELD_OUT
from scripts.inference_study.rips import rips_betti
from scripts.inference_study.touching import TOUCHING

SETS = {
    "real": REAL,
    "core": CORE,
    "development": DEVELOPMENT,
    "held_out": HELD_OUT,
    "under_noise": UNDER_NOISE,
    "four_fifths": FOUR_FIFTHS,
    "touching": TOUCHING,
}


def _summary(found: InferredTopology) -> dict[str, Any]:
    strengths = [round(hole.strength, 2) for hole in found.holes]
    verdict = {"confident": found.confident, "doubts": found.doubts}
    return {"betti": found.betti, **verdict, "strengths": strengths}


def _infer(case: Case, points: np.ndarray, seed: int) -> dict[str, Any]:
    max_dim = len(case.betti) - 1
    found = infer_topology(points, max_dim, field=case.field, random_state=seed)
    shown = found.cover.betti(found.threshold, max_dim, field=case.field)
    return {**_summary(found), "shown": shown == found.betti}


def _rips(case: Case, points: np.ndarray, seed: int) -> dict[str, Any]:
    return {"betti": rips_betti(points, len(case.betti) - 1, case.field, seed)}


METHODS: dict[str, Callable[[Case, np.ndarray, int], dict[str, Any]]] = {
    "infer": _infer,
    "rips": _rips,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("method", choices=METHODS)
    parser.add_argument("sets", choices=SETS, nargs="+")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--only", default="", help="a regular expression for the cases' names")
    args = parser.parse_args()
    method = METHODS[args.method]
    # Imports and compilation are not part of any case's time.
    method(DEVELOPMENT[0], DEVELOPMENT[0].points(0)[:60], 0)
    for seed, name in product(args.seeds, args.sets):
        for number, case in enumerate(SETS[name]):
            path = args.folder / args.method / name / f"{number:02}-{seed}.json"
            if path.exists() or not re.search(args.only, case.name):
                continue
            points = case.points(seed)
            began = time.process_time()
            result = method(case, points, seed)
            seconds = time.process_time() - began
            about = {"name": case.name, "kind": case.kind, "truth": case.betti, "seed": seed}
            write_text(path, json.dumps({**about, **result, "seconds": seconds}))
            print(f"{case.name}, seed {seed}: {case.betti} {result} {seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main()
