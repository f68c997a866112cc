"""The terms of the loss, their registry, and H0 total persistence as an autograd function."""

from coverlearn.losses._batch import BatchNerveLoss
from coverlearn.losses._edge_terms import (
    Geometry,
    Regularity,
    Roughness,
    Tearing,
    mean_variation,
    plain_mean_variation,
)
from coverlearn.losses._nerve import (
    STRONGEST_NON_FACE,
    WEAKEST_FACE,
    NerveMismatch,
)
from coverlearn.losses._row_terms import Anchor, Measure, Partition
from coverlearn.losses._term import (
    Estimable,
    LossTerm,
    Sample,
    as_array,
    begun,
    build_terms,
    register_loss,
    suits_kernels,
)
from coverlearn.losses._topology import (
    Connectedness,
    H0TotalPersistence,
    Topology,
    h0_total_persistence,
)
from coverlearn.losses._topology1 import Topology1

__all__ = [
    "Anchor",
    "BatchNerveLoss",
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
