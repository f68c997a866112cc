"""torch-geometric's GCN layer, made quick for a fixed symmetric graph."""

import warnings
from typing import Any

import numba
import numpy as np
import torch
from scipy import sparse
from torch import Tensor, nn
from torch_geometric.nn import GCNConv

from coverlearn._base.kernels import parallel_kernel
from coverlearn.graph import Graph
from coverlearn.losses import as_array, suits_kernels


class NormalisedAdjacency(nn.Module):
    """D^-1/2 (A + I) D^-1/2 as a CSR tensor, held in dense buffers so that it moves and pickles."""

    indptr: Tensor
    indices: Tensor
    weights: Tensor

    def __init__(self, graph: Graph) -> None:
        super().__init__()
        looped = graph.adjacency + sparse.eye_array(graph.n_vertices, dtype="float32")
        scaling = sparse.diags_array(looped.sum(axis=1) ** -0.5)
        matrix = (scaling @ looped @ scaling).tocsr().sorted_indices()
        arrays = {"indptr": matrix.indptr, "indices": matrix.indices, "weights": matrix.data}
        for name, array in arrays.items():
            self.register_buffer(name, torch.from_numpy(array), persistent=False)

    def forward(self) -> Tensor:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sparse CSR tensor support is in beta")
            shape = (len(self.indptr) - 1,) * 2
            return torch.sparse_csr_tensor(
                self.indptr, self.indices, self.weights, shape, check_invariants=False
            )


class SymmetricGCNConv(GCNConv):
    """A GCN layer on a `NormalisedAdjacency`, which is its own transpose in the backward pass."""

    def __init__(self, in_channels: int, out_channels: int) -> None:
        super().__init__(in_channels, out_channels, normalize=False)

    def message_and_aggregate(self, adj_t: Tensor, x: Tensor) -> Tensor:
        return _SymmetricProduct.apply(adj_t, x)


class _SymmetricProduct(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, adjacency: Tensor, features: Tensor) -> Tensor:
        ctx.adjacency = adjacency
        return _product(adjacency, features)

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> tuple[None, Tensor]:
        return None, _product(ctx.adjacency, upstream)


def _product(adjacency: Tensor, dense: Tensor) -> Tensor:
    if not suits_kernels(dense):
        return adjacency @ dense.contiguous()
    product = torch.empty(dense.shape)
    parts = (adjacency.crow_indices(), adjacency.col_indices(), adjacency.values(), dense)
    _multiply(*map(as_array, parts), product.numpy())
    return product


@parallel_kernel
def _multiply(
    indptr: np.ndarray,
    neighbors: np.ndarray,
    weights: np.ndarray,
    dense: np.ndarray,
    product: np.ndarray,
) -> None:
    for row in numba.prange(len(dense)):
        total = product[row]
        total[:] = 0
        for edge in range(np.uint32(indptr[row]), np.uint32(indptr[row + 1])):
            weight, other = weights[edge], dense[np.uint32(neighbors[edge])]
            for column in range(len(total)):
                total[column] += weight * other[column]
