"""The Hydra sweeps of conf/experiment, run as `python train.py -m experiment=<name>` runs them."""

import os
import platform
import shutil
import sys
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

from coverlearn.app import main
from coverlearn.app.sweeps import FINISHED, read_sweep
from coverlearn.viz import sweep_figure
from experiments import figures
from experiments.jobs import DONE, Caps, Job, Row
from experiments.run import Run

SWEEPS = (
    *("ablation", "sensitivity", "noise", "models", "gradients", "epochs"),
    *("smallest", "nerve_ablation"),
)
_CAPS = Caps(cpu_seconds=4 * 3600, gibibytes=8)
# The keys on the axes, and those that make the panels.
_PICTURES = {
    "sensitivity": (["reg", "graph.n_neighbors"], ["data", "n_cover"]),
    "noise": (["data.uniform_noise"], ["data"]),
}


def sweep(folder: Path, experiment: str, overrides: Sequence[str]) -> Iterator[Row]:
    with (folder / "log.txt").open("w") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
    sys.argv[1:] = ["-m", f"experiment={experiment}", *overrides]
    main()
    yield from ()


def sweeps(run: Run, names: Sequence[str]) -> None:
    folders = {name: run.runner.root / "sweeps" / name for name in names}
    jobs = []
    for name, folder in folders.items():
        overrides = [*run.preset.sweep_overrides.get(name, ()), f"hydra.sweep.dir={folder}"]
        # A sweep knows which of its own jobs are finished.
        jobs.append(Job(sweep, {"experiment": name, "overrides": overrides}, _CAPS, is_kept=False))
    run.runner.run("sweep-logs", jobs)
    for name, folder in folders.items():
        if folder.is_dir():
            _summarize(run, name, folder)


def _summarize(run: Run, name: str, folder: Path) -> None:
    jobs = read_sweep(folder).replace({"status": {FINISHED: DONE}})
    unread = "job|experiment|threshold|n_points|result/.*|inference/(?!betti).*"
    if name not in ("smallest", "nerve_ablation"):
        unread += "|betti/.*"
    if name != "smallest":
        unread += "|n_simplices/.*"
    if name != "times":
        unread += "|seconds/.*"
    run.save(name, jobs.loc[:, ~jobs.columns.str.fullmatch(unread)].round(5))
    if name in _PICTURES and "recovery_quotient" in jobs:
        figure = sweep_figure(read_sweep(folder), "recovery_quotient", *_PICTURES[name])
        figures.save(figure, run.results / f"{name}.png")


def times(run: Run) -> None:
    """Times belong to the machine as it is now, so they are always measured afresh, and alone."""
    shutil.rmtree(run.runner.root / "sweeps" / "times", ignore_errors=True)
    sweeps(run, ["times"])
    description = (
        f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores, load average "
        f"{os.getloadavg()[0]:.1f} at the end; Python {platform.python_version()}, "
        f"torch {version('torch')}, gudhi {version('gudhi')}."
    )
    run.save("machine", [{"description": description}])
