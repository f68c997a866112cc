"""All that exists only for earlier releases. Their files are in tests/released.

Here are the old names of private modules, which users' pickles and copied config files still hold.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NEW_HOME = {
    "_errors": "_base._errors",
    "_placing": "results._placing",
    "_recipe": "training._recipe",
    "_saved_run": "_compat.pickles",
    "_single_cell": "single_cell",
    "_training": "training",
    "_training.stopping": "training._callbacks",
    "app._dashboards": "app.tracking._dashboards",
    "app._summary": "app.sweeps._command",
    "app._summary_jobs": "app.sweeps._jobs",
    "app._tracking": "app.tracking._trackers",
    "app._wandb": "app.tracking._wandb",
    "cover._barcode": "cover.nerve._barcode",
    "cover._faults": "cover.check._faults",
    "cover._loops": "cover.loops._loops",
    "cover._nerve": "cover.nerve._nerve",
    "inference._denoising": "inference._coordinates",
    "losses._anchor": "losses._row_terms",
    "losses._measure": "losses._row_terms",
    "losses._partition": "losses._row_terms",
    "losses._roughness": "losses._edge_terms",
    "models._minibatch": "models._mlp",
    "runs": "results",
    "runs._placing": "results._placing",
    "runs._saved_run": "_compat.pickles",
    "training._stopping": "training._callbacks",
    "viz._report": "viz.report._report",
}


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        is_old = package == "coverlearn" and rest in _NEW_HOME
        return ModuleSpec(name, self, is_package=True) if is_old else None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(f"coverlearn.{_NEW_HOME[module.__name__.partition('.')[2]]}")
        vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def install_old_names() -> None:
    # First, since the folder of a moved package can linger in a checkout.
    sys.meta_path.insert(0, _OldNames())
