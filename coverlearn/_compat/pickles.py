"""Objects that earlier releases pickled."""

from typing import Any

from coverlearn._base import Stopwatch
from coverlearn.results import Result, load_run


def estimator_state(state: dict[str, Any]) -> dict[str, Any]:
    """A `ShapeDiscover`'s state, with defaults for the parameters that its release lacked."""
    newer: dict[str, Any] = {"overlap": "auto", "threshold": 0.5, "infer": False}
    newer |= {"loops": None, "angle_scale": "auto", "callbacks": None, "pool_replicates": True}
    if "cover_" in state:
        newer["threshold_"] = getattr(state.get("topology_"), "threshold", 0.5)
    return newer | state


class SavedRun:
    """What `load_run` returned. It is unpickled as a `Result`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # It read its topology on first use, so a pickle may be without it.
        if "topology" not in state and (state["folder"] / "topology.npz").is_file():
            state["topology"] = load_run(state["folder"]).topology
        vars(self).update({"topology": None, "plan": None, "_clock": Stopwatch(), **state})
        self.__class__ = Result  # type: ignore[assignment]
