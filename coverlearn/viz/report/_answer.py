"""The headline and the evidence for it, in the form that the page reads."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coverlearn.cover import betti_in_words
from coverlearn.inference import InferredTopology
from coverlearn.viz._evidence import WEAKEST_SHOWN, Agreement


def headline(found: InferredTopology | Agreement | None, betti: Sequence[int] | None) -> str:
    """The answer in words; without inference, the nerve's own `betti`, if they are known."""
    if found is None:
        return f"The nerve has {betti_in_words(betti)}" if betti else "The nerve"
    return found.headline if isinstance(found, InferredTopology) else betti_in_words(found.betti)


def describe_agreement(agreement: InferredTopology | Agreement) -> dict[str, Any]:
    def answer(betti: Sequence[int]) -> dict[str, Any]:
        return {"betti": list(betti), "words": betti_in_words(betti)}

    return {
        **answer(agreement.betti),
        "confident": agreement.confident,
        "doubts": list(agreement.doubts),
        "remarks": _remarks(agreement),
        "weakest": WEAKEST_SHOWN,
        "methods": getattr(agreement, "methods", ""),
        "runnersUp": [{**answer(betti), "share": share} for betti, share in agreement.runners_up],
        "scales": np.asarray(agreement.scales, np.float64),
        "covers": list(map(str, agreement.cover_names)),
        "readings": np.asarray(agreement.readings, np.int32),
    }


def _remarks(found: InferredTopology | Agreement) -> str:
    if not isinstance(found, InferredTopology):
        return ""
    remarks = (f"{remark[0].upper()}{remark[1:]}." for remark in found._remarks())
    return " ".join(filter(None, [found.rules_out, *remarks]))
