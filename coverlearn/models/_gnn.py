"""A graph convolutional network on the Laplacian's eigenvectors."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import torch
from torch import Tensor, nn

from coverlearn._base import check_integer
from coverlearn.cover import DEPTH
from coverlearn.models._network import BoundedModel
from coverlearn.models._problem import Problem

# Of the learning rate, beside offsets: the network's share, and theirs.
_WEIGHTS_SHARE, _OFFSETS_SHARE = 0.1, 12.5
# A judgement. MNIST, which needs the offsets, has ten.
_MOST_VERTICES_A_WEIGHT = 2


class GnnModel(BoundedModel):
    """A graph convolutional network (Kipf and Welling 2017) on the Laplacian's eigenvectors.

    One row makes a simplex, and a network cannot steer every row if they far outnumber its weights.
    So under the nerve loss, with over two vertices to a weight, each also gets a free offset to its
    logits.

    Args:
        problem: The graph, the start and the size of the cover.
        width: Of each layer; by default the larger of 64 and 2 `n_cover`.
        n_layers: The number of convolutions, each with tanh. A linear layer follows.
        n_eigenvectors: The number of input features; by default `n_cover` + 1.
        depth: No membership falls below exp(-`depth`). None leaves the logits unbounded.
    """

    features: Tensor
    _gathered: Tensor
    _has_offsets = False

    def __init__(
        self,
        problem: Problem,
        width: int | None = None,
        n_layers: int = 2,
        n_eigenvectors: int | None = None,
        depth: float | None = DEPTH,
    ) -> None:
        # torch-geometric takes seconds to import, which the other models shouldn't pay.
        from coverlearn.models._convolution import NormalisedAdjacency, SymmetricGCNConv

        super().__init__(problem, depth)
        usual = max(32, problem.n_cover) * (1 if depth is None else 2)
        width = usual if width is None else check_integer("width", width, 1)
        count = problem.n_cover + 1 if n_eigenvectors is None else n_eigenvectors
        features = torch.tensor(
            problem.graph.eigenvectors(check_integer("n_eigenvectors", count, 1))
        )
        self.register_buffer("features", features.contiguous(), persistent=False)
        self.adjacency = NormalisedAdjacency(problem.graph)
        self._gather()
        widths = [features.shape[1], *[width] * check_integer("n_layers", n_layers, 1)]
        self.convolutions = nn.ModuleList(SymmetricGCNConv(*pair) for pair in pairwise(widths))
        self.head = nn.Linear(width, problem.n_cover)
        n_weights = sum(part.numel() for part in self.parameters())
        if problem._target and len(features) > _MOST_VERTICES_A_WEIGHT * n_weights:
            self._has_offsets = True
            self.offsets = nn.Parameter(torch.zeros(len(features), problem.n_cover))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release's pickle has the gathered features as a plain attribute, or not at all.
        super().__setstate__({name: part for name, part in state.items() if name != "_gathered"})
        self._gather()

    def _gather(self) -> None:
        """Sum each vertex's neighbours' features and weights, which the first layer reads."""
        gathered = self.adjacency() @ nn.functional.pad(self.features, (0, 1), value=1.0)
        self.register_buffer("_gathered", gathered, persistent=False)

    def logits(self) -> Tensor:
        logits = super().logits()
        return logits + self.offsets if self._has_offsets else logits

    def fit_start(self) -> None:
        super().fit_start()
        if self._has_offsets and (target := self.problem._target):
            # A row that the network puts far off could not cross back later, since the way leads
            # through simplices that the target lacks.
            with torch.no_grad():
                gaps = torch.from_numpy(target.start).to(self.offsets) - self.logits()
                is_astray = gaps.amax(dim=1) - gaps.amin(dim=1) > DEPTH / 2
                self.offsets[is_astray] = gaps[is_astray]

    def _parameter_groups(self, rate: float) -> Iterable[Any]:
        if not self._has_offsets:
            return self.parameters()
        # The offsets mend single rows, so the network need not be wrenched about for them.
        weights = [part for part in self.parameters() if part is not self.offsets]
        return [
            {"params": weights, "lr": rate * _WEIGHTS_SHARE},
            {"params": [self.offsets], "lr": rate * _OFFSETS_SHARE},
        ]

    def outputs(self) -> Tensor:
        hidden, adjacency = self._first_layer(slice(None))[0], self.adjacency()
        for convolution in list(self.convolutions)[1:]:
            hidden = convolution(hidden, adjacency).tanh_()
        return self.head(hidden)

    def _outputs_near(self, vertices: Tensor) -> Tensor:
        """A quick estimate of the outputs at some vertices.

        The first layer is exact. Later ones take a vertex's neighbours to be like itself.
        """
        hidden, weight = self._first_layer(vertices)
        convolution: Any
        for convolution in list(self.convolutions)[1:]:
            hidden = (convolution.lin(weight * hidden) + convolution.bias).tanh_()
        return self.head(hidden)

    def _first_layer(self, vertices: Tensor | slice) -> tuple[Tensor, Tensor]:
        """The first layer's outputs and the neighbours' total weight."""
        gathered, weight = self._gathered[vertices].split([self.features.shape[1], 1], dim=1)
        first: Any = self.convolutions[0]
        return nn.functional.linear(gathered, first.lin.weight, first.bias).tanh_(), weight
