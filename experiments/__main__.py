"""Run the paper's experiments and write docs/results.md. Finished jobs are never redone."""

import argparse
import os
import shutil
import sys
from pathlib import Path

STEPS = (
    *("table2", "table1", "torus", "pictures"),
    *("ablation", "sensitivity", "noise", "models", "gradients", "epochs"),
    *("smallest", "nerve_ablation"),
    *("times", "page"),
)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m experiments", description=__doc__)
    add = parser.add_argument
    add("--preset", choices=("full", "small"), default="full", help="small needs no download")
    add("--only", nargs="+", choices=STEPS, default=STEPS, help="the page is always written")
    add("--workers", type=int, default=2, help="jobs at once, one thread each (default: 2)")
    add("--work", type=Path, help="where jobs are stored (default: outputs/reproduce/<preset>)")
    add("--docs", type=Path, help="where results.md goes (default: docs; for small, --work)")
    add("--refit", action="store_true", help="first drop every stored fit; baselines stay")
    add("--real-celegans", action="store_true", help="the 50-D data in place of its stand-in")
    arguments = parser.parse_args()
    if arguments.workers < 1:
        parser.error("--workers must be at least 1.")
    arguments.work = arguments.work or Path("outputs/reproduce", arguments.preset)
    if arguments.docs is None:
        is_full = arguments.preset == "full"
        arguments.docs = Path(__file__).parents[1] / "docs" if is_full else arguments.work
    return arguments


def main() -> int:
    arguments = _arguments()
    # Before numpy loads: thread pools do not survive a fork, and would blur the caps on CPU time.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"

    from experiments.jobs import Runner
    from experiments.page import write_page
    from experiments.presets import PRESETS
    from experiments.run import Run
    from experiments.steps import run_steps

    preset = PRESETS[arguments.preset]
    if arguments.real_celegans:
        preset = preset.with_real_celegans()
    if arguments.refit:
        for group in ("learned", "sweeps"):
            shutil.rmtree(arguments.work / group, ignore_errors=True)
    run = Run(preset, Runner(arguments.work, arguments.workers), arguments.docs / "results")
    try:
        run_steps(run, [step for step in STEPS if step in arguments.only and step != "page"])
    except KeyboardInterrupt:
        print("Interrupted. The same command, without --refit, goes on.", file=sys.stderr)
        return 130
    write_page(arguments.docs / "results.md", run.results, preset)
    print(f"Wrote {arguments.docs / 'results.md'}")
    for folder in dict.fromkeys(run.runner.failures):
        print(f"Failed: see {folder}", file=sys.stderr)
    return 1 if run.runner.failures else 0


if __name__ == "__main__":
    sys.exit(main())
