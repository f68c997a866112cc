"""The roughness term, which keeps memberships of every size smooth."""

from torch import Tensor

from coverlearn.graph import Graph
from coverlearn.losses._edge_terms import mean_variation
from coverlearn.losses._sampling import Sample
from coverlearn.losses._tensors import log_memberships
from coverlearn.losses._term import LossTerm, register_loss

# Far below the roughness of any cover with a border. It keeps the logarithm finite without one.
_UNIT = 1e-5


@register_loss("roughness")
class Roughness(LossTerm):
    """log(1 + R / 10⁻⁵), where R = Σᵢ Σₑ wₑ (Δₑ log gᵢ)² / (k W).

    Regularity hardly feels small memberships. This term does, so a new row between known ones gets
    the elements of its neighbours and no others. The outer logarithm makes one weight suit graphs
    of any size.
    """

    _latest = 1.0

    def forward(self, memberships: Tensor, graph: Graph) -> Tensor:
        roughness = mean_variation(log_memberships(memberships), graph, power=2).mean()
        self._latest = roughness.item()
        return (roughness / _UNIT).log1p()

    def _estimate(self, sample: Sample) -> Tensor:
        """The logarithm's slope is that of the last pass over all edges."""
        steps = log_memberships(sample.at_heads) - log_memberships(sample.at_tails)
        return steps.square().mean() / (self._latest + _UNIT)
