"""Print the tables of docs/inference.md from the runs in a folder."""

import argparse
import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from coverlearn.inference import tally
from scripts.inference_study.rips import READ_OFFS

Run = dict[str, Any]
ReadOff = Callable[[Run], tuple[int, ...]]

KINDS = ("well sampled", "hard", "shapeless")


def _load(folder: Path, method: str, *sets: str) -> list[Run]:
    paths = [path for name in sets for path in sorted((folder / method / name).glob("*.json"))]
    return [json.loads(path.read_text(encoding="utf-8")) for path in paths]


def _voted(run: Run) -> tuple[int, ...]:
    return tuple(run["betti"])


def _single_cover(run: Run, start: str, rank: int) -> tuple[int, ...]:
    """The vote of one plain nerve alone. Rank 1 is the largest cover, 2 the next, and so on."""
    covers = [readings for name, readings in run["readings"].items() if name.endswith(start)]
    return next(iter(tally(np.array([covers[-min(rank, len(covers))]]), [1])), ())


SINGLE_COVERS = {
    f"{start}, size {rank} from the top": partial(_single_cover, start=start, rank=rank)
    for start in ("spectral", "geodesic")
    for rank in range(1, 6)
}


def _right(runs: list[Run], read_off: ReadOff = _voted) -> list[Run]:
    return [run for run in runs if read_off(run) == tuple(run["truth"])]


def _best(read_offs: Mapping[str, ReadOff], runs: list[Run]) -> tuple[str, ReadOff]:
    return max(read_offs.items(), key=lambda item: len(_right(runs, item[1])))


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def print_scores(folder: Path) -> None:
    tuning = ("core", "development")
    for label, method, (setting, read_off) in [
        ("vote", "infer", ("defaults", _voted)),
        ("single cover", "infer", _best(SINGLE_COVERS, _load(folder, "infer", *tuning))),
        ("ripser", "rips", _best(READ_OFFS, _load(folder, "rips", *tuning))),
    ]:
        core, held_out = _load(folder, method, "core"), _load(folder, method, "held_out")
        groups = [core, *([run for run in held_out if run["kind"] == kind] for kind in KINDS)]
        scores = (f"{len(_right(runs, read_off))} of {len(runs)}" for runs in groups)
        _row(label, setting, *scores)
        print("  misses:", sorted({r["name"] for r in core if not _right([r], read_off)}))
        for name, runs in (("core", core), ("held out", held_out)):
            seconds = [run["seconds"] for run in runs] or [np.nan]
            print(
                f"  CPU seconds, {name}: median {np.median(seconds):.1f}, most {max(seconds):.1f}"
            )


def print_confidence(runs: list[Run]) -> None:
    groups = {kind: [run for run in runs if run["kind"] == kind] for kind in KINDS}
    for kind, group in {**groups, "all": runs}.items():
        confident = [run for run in group if run["confident"]]
        _row(kind, len(group), len(_right(group)), len(confident), len(_right(confident)))
    for low in (0, 0.25, 0.5, 0.75):
        band = [run for run in runs if low <= min(run["confidence"], 0.99) < low + 0.25]
        _row(f"confidence {low} to {low + 0.25}", f"{len(_right(band))} of {len(band)}")


def print_failures(runs: list[Run]) -> None:
    wrong = defaultdict(list)
    for run in runs:
        if not _right([run]):
            answer = f"{_voted(run)} at {run['confidence']:.2f}"
            wrong[run["name"], tuple(run["truth"])].append(answer)
    for (name, truth), answers in wrong.items():
        _row(name, truth, "; ".join(answers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print("Method, setting, and right answers: core, then held out by kind")
    print_scores(folder)
    for name in ("core", "held_out"):
        runs = _load(folder, "infer", name)
        print(f"\n{name}: runs, right, confident, confident and right")
        print_confidence(runs)
        print(f"\n{name}: wrong answers")
        print_failures(runs)


if __name__ == "__main__":
    main()
