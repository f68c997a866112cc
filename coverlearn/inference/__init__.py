"""The data's holes and tips, with the evidence for each, and the rows' angles and pseudotime."""

from coverlearn.inference._anchors import Anchors
from coverlearn.inference._calibration import CONFIDENT_LEVEL, DRAWS_FILE, stored_draws
from coverlearn.inference._coordinates import fit_denoising
from coverlearn.inference._density_subsets import MOST_COMPONENTS, best_score
from coverlearn.inference._evidence import HoleSearch
from coverlearn.inference._findings import Hole, Split, Tip
from coverlearn.inference._infer import infer, infer_topology
from coverlearn.inference._plane import (
    MOST_ROWS_FOR_CIRCLES,
    fitted_circle,
    hollows,
    whitened_plane,
)
from coverlearn.inference._result import InferredTopology, oriented_if_possible
from coverlearn.inference._sample import MOST_ROWS, PointSample
from coverlearn.inference._splits import best_split_score
from coverlearn.inference._time_series import infer_on_series, infer_series
from coverlearn.inference.branches import (
    FEWEST_ROWS_FOR_TIPS,
    MOST_ROWS_FOR_TIPS,
    Branch,
    Lineage,
    Paths,
    Placement,
    best_scores,
)
from coverlearn.inference.phases import Orientation
from coverlearn.inference.shape import (
    Regions,
    Shape,
    diffused_over,
    matched,
    merged,
    projected,
    with_borders,
)

__all__ = [
    "Branch",
    "Hole",
    "InferredTopology",
    "Lineage",
    "Placement",
    "Split",
    "Tip",
    "infer_series",
    "infer_topology",
]
