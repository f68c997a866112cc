"""The terms of the loss, their registry, and H0 total persistence as an autograd function."""

from coverlearn.losses._anchor import Anchor
from coverlearn.losses._connectedness import Connectedness
from coverlearn.losses._edge_terms import Geometry, Regularity, mean_variation, plain_mean_variation
from coverlearn.losses._measure import Measure
from coverlearn.losses._nerve import (
    STRONGEST_NON_FACE,
    WEAKEST_FACE,
    NerveMismatch,
)
from coverlearn.losses._partition import Partition
from coverlearn.losses._roughness import Roughness
from coverlearn.losses._sampling import Estimable, Sample
from coverlearn.losses._tearing import Tearing
from coverlearn.losses._tensors import as_array, suits_kernels
from coverlearn.losses._term import LossTerm, build_terms, register_loss
from coverlearn.losses._topology import H0TotalPersistence, Topology, h0_total_persistence
from coverlearn.losses._topology1 import Topology1

__all__ = [
    "Anchor",
    "Connectedness",
    "Geometry",
    "H0TotalPersistence",
    "LossTerm",
    "Measure",
    "NerveMismatch",
    "Partition",
    "Regularity",
    "Roughness",
    "Tearing",
    "Topology",
    "Topology1",
    "h0_total_persistence",
    "register_loss",
]
