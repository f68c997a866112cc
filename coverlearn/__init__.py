"""See the shape of data: learn a small fuzzy cover whose nerve has the data's topology.

A name with a leading underscore, or missing from its module's ``__all__``, is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from coverlearn import _compat
from coverlearn._base import CoverlearnWarning, InputError, TrainingError, render_html_with

if TYPE_CHECKING:
    from coverlearn.app.sweeps import read_sweep
    from coverlearn.clusterer import CoverClustering
    from coverlearn.cover import FuzzyCover, recovery_quotient
    from coverlearn.estimator import ShapeDiscover, learn_shape
    from coverlearn.inference import infer_series, infer_topology
    from coverlearn.results import Result, load_run
    from coverlearn.single_cell import learn_anndata

__all__ = [
    "CoverClustering",
    "CoverlearnWarning",
    "FuzzyCover",
    "InputError",
    "Result",
    "ShapeDiscover",
    "TrainingError",
    "infer_series",
    "infer_topology",
    "learn_anndata",
    "learn_shape",
    "load_run",
    "read_sweep",
    "recovery_quotient",
]

# Imported on first use, so that `--help` and reading a saved cover don't wait for torch.
_HOME_OF = {
    "CoverClustering": "clusterer",
    "FuzzyCover": "cover",
    "Result": "results",
    "ShapeDiscover": "estimator",
    "infer_series": "inference",
    "infer_topology": "inference",
    "learn_anndata": "single_cell",
    "learn_shape": "estimator",
    "load_run": "results",
    "read_sweep": "app.sweeps",
    "recovery_quotient": "cover",
}

_compat.install_old_names()
render_html_with(lambda *shown: import_module("coverlearn.viz").notebook_html(*shown))


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'coverlearn' has no attribute {name!r}")
    return getattr(import_module(f"coverlearn.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
