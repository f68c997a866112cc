"""The defaults that the command and the estimator share, and that need no torch."""

from typing import Any

# That of the paper's pictures of digits.
DEFAULT_N_COVER = 15
INFERRED_SIZES = ("auto", "smallest")
# Of rows × elements. At about 60 bytes each, a fit then stays within 6 GB.
MAX_ENTRIES = 100_000_000


def paper_weights(reg: Any) -> dict[str, Any]:
    """The weight of each term of the paper's loss."""
    return {"measure": 1.0, "geometry": reg, "topology": 1.0, "regularity": reg}


PAPER_TERMS = tuple(paper_weights(None))
# Chosen by hand. docs/results.md has the ablation of each.
NERVE_WEIGHTS = {
    "nerve": 1.0,
    "roughness": 0.5,
    "partition": 1.0,
    "tearing": 30.0,
    "connectedness": 3000.0,
}


def implies_paper_loss(reg: Any, n_init: Any) -> bool:
    """Whether a setting is given that only the paper's loss has."""
    return bool(reg != "auto" or n_init != 1)
