"""The data's holes, read off many covers, with the evidence for each and the rows' angles."""

from coverlearn.inference._anchors import Anchors
from coverlearn.inference._coordinates import fit_denoising
from coverlearn.inference._density_subsets import MOST_COMPONENTS
from coverlearn.inference._evidence import HoleSearch
from coverlearn.inference._infer import infer, infer_topology
from coverlearn.inference._null import LAWS, LEVEL, ROWS, NullLaw
from coverlearn.inference._plane import fitted_circle, hollows, whitened_plane
from coverlearn.inference._result import Hole, InferredTopology, oriented_if_possible
from coverlearn.inference._time_series import infer_on_series, infer_series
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

__all__ = ["Hole", "InferredTopology", "infer_series", "infer_topology"]
