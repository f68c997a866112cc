"""What is read off a result under its settings: the barcode, the checks and the metrics."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from coverlearn._base import warn
from coverlearn.cover import (
    Barcode,
    CoverCheck,
    Fault,
    Nerve,
    check_on_graph,
    label_scores,
    n_nerve_parts,
    recovery_quotient,
    torn_share,
    undrawn_borders,
)
from coverlearn.data import Dataset
from coverlearn.inference import Hole, Split, Tip
from coverlearn.plan import PAPER_TERMS

if TYPE_CHECKING:
    from coverlearn.results._result import Result

# A judgement of how large a detached part of an element must be to mislead.
_LEAST_SHARE_APART = 0.2


@dataclass(frozen=True, eq=False)
class Validation:
    """The rows that were held out of a run."""

    data: Dataset
    """The whole of the data, with them."""
    rows: np.ndarray
    memberships: np.ndarray
    scores: dict[str, float]


class Reading:
    """Each part is computed when first asked for, and once."""

    def __init__(self, result: "Result") -> None:
        self.cover, self.data, self.topology = result.cover, result.data, result.topology
        self.lineage = result.lineage
        self.graph, self.clusters, self.history = result._graph, result._clusters, result.history
        self.settings, self.threshold = result.settings, result.threshold
        self.validation = result._validation

    @property
    def _homology(self) -> dict[str, Any]:
        return {
            "max_dim": self.settings["max_dim"],
            "field": self.settings["field"],
            "max_simplices": self.settings["limits"]["max_simplices"],
        }

    @cached_property
    def barcode(self) -> Barcode:
        return self.cover.barcode(floor=self.settings["nerve"]["floor"], **self._homology)

    @cached_property
    def check(self) -> CoverCheck | None:
        """The nerve-theorem check, which is made for the report unless all of it is asked for."""
        is_whole = (asked := self.settings["nerve"]["check"]) == "whole"
        if not (is_whole or (asked and self.settings["output"]["pictures"])):
            return None
        if self.topology is not None and self.topology._series is not None:
            return None  # The windows' own graph is not what a series' nerve is held to.
        field, with_loops = self.settings["field"], is_whole or self.lacks_loops
        return check_on_graph(self.cover, self.graph, self.threshold, field, with_loops)

    @cached_property
    def torn_share(self) -> float:
        return torn_share(self.cover, self.graph, self.threshold)

    @cached_property
    def undrawn_borders(self) -> list[tuple[int, int, float]]:
        return undrawn_borders(self.cover, self.threshold)

    @cached_property
    def lacks_loops(self) -> bool:
        """Whether inference found more loops than the nerve has."""
        n_loops = 0 if self.topology is None else sum(self.topology.betti[1:2])
        return n_loops > 0 and n_loops > sum(self._betti[1:2])

    @cached_property
    def faults_in_picture(self) -> list[Fault]:
        """Missing links, elements in large pieces, and hidden loops that the data has.

        The rest are holes of the graph's own, as any sample of noisy data has by the dozen.
        """
        if self.check is None:
            return []
        sizes = self.cover.sizes(self.threshold)
        # Inference counts groups that only a few rows join as components, as the nerve does.
        n_components = 1 if self.topology is None else self.topology.betti[0]
        has_extra_parts = n_nerve_parts(self.cover, self.threshold) > n_components

        def shows(fault: Fault) -> bool:
            if fault.kind == "split_element":
                return len(fault.rows) >= _LEAST_SHARE_APART * sizes[fault.elements[0]]
            is_loop = fault.kind in ("looped_element", "missed_loop")
            return has_extra_parts if fault.kind == "missed_link" else is_loop and self.lacks_loops

        return list(filter(shows, self.check.major_faults))

    @cached_property
    def _betti(self) -> list[int]:
        return self.cover.betti(self.threshold, **self._homology)

    @cached_property
    def _nerve(self) -> Nerve:
        limit = self.settings["limits"]["max_simplices"]
        return self.cover.nerve(
            self.settings["max_dim"] + 1, floor=self.threshold, max_simplices=limit
        )

    def metrics(self) -> dict[str, Any]:
        losses = {name: v[-1] for name, v in self.history.items() if name.startswith("loss/")}
        if "loss/nerve" in losses:
            # Programs that read the paper's terms from a default run still find them.
            losses |= {f"loss/{name}": losses.get(f"loss/{name}", 0.0) for name in PAPER_TERMS}
        metrics: dict[str, Any] = {
            "n_points": self.cover.n_points,
            "n_cover": self.cover.n_cover,
            "n_nonempty": int((self.cover.sizes(self.threshold) > 0).sum()),
            "epochs": len(self.history.get("loss/total", ())),
            "threshold": self.threshold,
            "betti": self._betti,
            "n_simplices": [len(values) for values in self._nerve.values],
            "torn_share": self.torn_share,
            "n_undrawn_borders": len(self.undrawn_borders),
            "loss": {name.removeprefix("loss/"): value for name, value in losses.items()},
            **self._recovery(),
        }
        if self.validation is not None:
            metrics["val"] = {"n_points": len(self.validation.rows), **self.validation.scores}
        if self.data.labels is not None:
            metrics |= label_scores(self.cover.labels, self.data.labels)
        if self.clusters is not None:
            metrics["clusters"] = {"count": self.clusters.memberships.shape[1]}
            if self.data.labels is not None:
                metrics["clusters"] |= label_scores(self.clusters.labels, self.data.labels)
        if self.check is not None:
            metrics["nerve_check"] = {
                "passed": self.check.passed,
                "complete": self.check.complete,
                "faults": len(self.check.faults),
                "major_faults": len(self.check.major_faults),
            }
        if self.topology is not None:
            metrics["inference"] = {
                "betti": list(self.topology.betti),
                "confidence": self.topology.confidence,
                "confident": self.topology.confident,
                "runners_up": [[list(betti), share] for betti, share in self.topology.runners_up],
                "splits": [_about(split) for split in self.topology.splits],
                "holes": [_about(hole) for hole in self.topology.holes],
                "near_misses": [_about(hole) for hole in self.topology.near_misses],
                "assumed": [_about(hole) for hole in self.topology.assumed],
                "outline": self.topology.outline,
                "tips": [_about(tip) for tip in self.topology.tips],
                "doubts": list(self.topology.doubts),
                "rules_out": self.topology.rules_out,
                "methods": self.topology.methods,
            }
            if self.topology._series is not None:
                metrics["periods"] = list(self.topology.periods)
            if spans := list(self.topology.periods_in_time):
                metrics |= {"periods_in_time": spans, "time_unit": self.topology.time_unit}
        return metrics

    def _recovery(self) -> dict[str, float]:
        if math.isfinite(self.barcode.cut):
            return {"barcode_cut": self.barcode.cut}
        if self.data.betti is None:
            return {}
        if len(self.data.betti) > len(self.barcode):
            warn(f"The recovery quotient of this data needs max_dim={len(self.data.betti) - 1}.")
            return {}
        return {"recovery_quotient": recovery_quotient(self.barcode, self.data.betti)}


def _about(finding: Hole | Split | Tip) -> dict[str, Any]:
    """A finding's entry in the metrics.

    A near miss has no recurrence, and a hole of an earlier release has no p-value either.
    """
    evidence = {"p_value": finding.p_value, "recurrence": finding.recurrence}
    of_its_kind = {Hole: ("degree", "strength"), Tip: ("row",)}.get(type(finding), ())
    return {
        **{name: getattr(finding, name) for name in (*of_its_kind, "confident")},
        **{name: value for name, value in evidence.items() if not math.isnan(value)},
        "n_rows": len(finding.rows),
    }
