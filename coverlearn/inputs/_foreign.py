"""Other libraries' graphs and tensors, as matrices. Those libraries are never imported here."""

import sys
from typing import Any

import numpy as np
from scipy import sparse

from coverlearn._base import InputError


def _is_instance(value: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def from_tensor(value: Any) -> Any:
    """A tensor as an array or a scipy matrix; anything else as it is."""
    if not _is_instance(value, "torch", "Tensor"):
        return value
    torch = sys.modules["torch"]
    tensor = value.detach().cpu()
    if tensor.dtype in (torch.float16, torch.bfloat16):
        tensor = tensor.float()
    if tensor.layout == torch.strided:
        return tensor.numpy()
    entries = tensor.to_sparse_coo().coalesce()
    stored = (entries.values().numpy(), tuple(entries.indices().numpy()))
    return sparse.csr_array(stored, shape=tuple(tensor.shape))


def coordinates_in(value: Any) -> Any:
    """The points of a torch-geometric `Data` without edges; anything else as it is."""
    if _is_instance(value, "anndata", "AnnData"):
        raise InputError("Give an AnnData to learn_anndata, or give one of its matrices here.")
    if not _is_instance(value, "torch_geometric.data", "Data"):
        return value
    if value.pos is None and value.x is None:
        raise InputError("The Data has no edge_index, and no points in pos or x.")
    return value.x if value.pos is None else value.pos


def ready_graph(value: Any) -> tuple[sparse.csr_array, np.ndarray | None] | None:
    """The adjacency and node names of a networkx or torch-geometric graph; None for other input."""
    if _is_instance(value, "networkx", "Graph"):
        adjacency = sys.modules["networkx"].to_scipy_sparse_array(value, dtype=np.float32)
        return adjacency, np.array([str(node) for node in value])
    if _is_instance(value, "torch_geometric.data", "Data") and value.edge_index is not None:
        ends = tuple(from_tensor(value.edge_index))
        # from_networkx keeps networkx's name for them.
        stored = value.get("edge_weight", value.get("weight"))
        weights = np.ones(len(ends[0])) if stored is None else np.ravel(from_tensor(stored))
        if len(weights) != len(ends[0]):
            raise InputError(f"The graph has {len(ends[0])} edges and {len(weights)} weights.")
        shape = (value.num_nodes, value.num_nodes)
        return sparse.csr_array((weights, ends), shape, dtype=np.float32), None
    return None
