"""The tips of the data, with their evidence, and each row's place in the tree from a root."""

from coverlearn.inference.branches._lineage import (
    Branch,
    Lineage,
    Placement,
    gaps_in_words,
    placement_from,
)
from coverlearn.inference.branches._outline import NO_BRANCH, outline_of
from coverlearn.inference.branches._paths import Paths
from coverlearn.inference.branches._peaks import best_scores
from coverlearn.inference.branches._tips import (
    FEWEST_ROWS_FOR_TIPS,
    MOST_ROWS_FOR_TIPS,
    Body,
    Branching,
    End,
    branchings_of,
)

__all__: list[str] = []
