"""The steps of a run, each of which writes its result files."""

from collections.abc import Sequence
from importlib import import_module

from experiments import pictures, sweeps, tables
from experiments.run import Run

_STEPS = {
    "table2": tables.table2,
    "table1": tables.table1,
    "torus": tables.torus,
    "pictures": pictures.pictures,
}
_SLOW_IMPORTS = ("coverlearn.estimator", "coverlearn.app._tasks", "torch._dynamo", "kmapper")


def run_steps(run: Run, names: Sequence[str]) -> None:
    # Imported once here, and inherited by every job.
    for module in _SLOW_IMPORTS if names else ():
        import_module(module)
    for name in names:
        if name in _STEPS:
            _STEPS[name](run)
    sweeps.sweeps(run, [name for name in names if name in sweeps.SWEEPS])
    if "times" in names:
        sweeps.times(run)
