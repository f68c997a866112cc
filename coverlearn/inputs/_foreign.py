"""Other libraries' graphs and tensors, as matrices. Those libraries are never imported here."""

import sys
from typing import Any

import numpy as np
from scipy import sparse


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


def ready_graph(value: Any) -> tuple[sparse.csr_array, np.ndarray | None] | None:
    """The adjacency and node names of a networkx or torch-geometric graph; None for other input."""
    if _is_instance(value, "networkx", "Graph"):
        adjacency = sys.modules["networkx"].to_scipy_sparse_array(value, dtype=np.float32)
        return adjacency, np.array([str(node) for node in value])
    if _is_instance(value, "torch_geometric.data", "Data") and value.edge_index is not None:
        ends = tuple(from_tensor(value.edge_index))
        weights = np.ones(len(ends[0])) if value.edge_weight is None else value.edge_weight
        shape = (value.num_nodes, value.num_nodes)
        return sparse.csr_array((from_tensor(weights), ends), shape, dtype=np.float32), None
    return None
