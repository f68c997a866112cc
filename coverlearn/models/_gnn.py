"""A graph convolutional network on the Laplacian's eigenvectors."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from coverlearn._base import check_integer
from coverlearn.models._base import CoverModel, Problem


class GnnModel(CoverModel):
    """`n_layers` GCN layers with tanh, then a linear layer.

    `n_eigenvectors` is `n_cover` + 1 by default, and `width` the larger of 32 and `n_cover`.
    """

    features: Tensor

    def __init__(
        self,
        problem: Problem,
        width: int | None = None,
        n_layers: int = 2,
        n_eigenvectors: int | None = None,
    ) -> None:
        # torch-geometric takes seconds to import, which the other models shouldn't pay.
        from coverlearn.models._convolution import NormalisedAdjacency, SymmetricGCNConv

        super().__init__(problem)
        width = max(32, problem.n_cover) if width is None else check_integer("width", width, 1)
        count = problem.n_cover + 1 if n_eigenvectors is None else n_eigenvectors
        features = torch.tensor(
            problem.graph.eigenvectors(check_integer("n_eigenvectors", count, 1))
        )
        self.register_buffer("features", features.contiguous(), persistent=False)
        self.adjacency = NormalisedAdjacency(problem.graph)
        widths = [features.shape[1], *[width] * check_integer("n_layers", n_layers, 1)]
        self.convolutions = nn.ModuleList(SymmetricGCNConv(*pair) for pair in pairwise(widths))
        self.head = nn.Linear(width, problem.n_cover)

    def logits(self) -> Tensor:
        hidden, adjacency = self.features, self.adjacency()
        for convolution in self.convolutions:
            hidden = convolution(hidden, adjacency).tanh()
        return self.head(hidden)
