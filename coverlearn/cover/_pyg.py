"""A nerve as a torch-geometric graph. This file alone in `cover/` knows torch."""

from typing import TYPE_CHECKING, Any

import numpy as np

from coverlearn._base import InputError, check_threshold
from coverlearn.cover.nerve import MAX_SIMPLICES, build_nerve
from coverlearn.inputs import check_input

if TYPE_CHECKING:
    from torch_geometric.data import Data


def nerve_data(memberships: np.ndarray, columns: Any, threshold: float, triangles: bool) -> "Data":
    import torch
    from torch_geometric.data import Data

    is_inside = memberships > check_threshold(threshold)
    elements = np.flatnonzero(is_inside.any(axis=0))
    inside = np.ascontiguousarray(np.where(is_inside, memberships, 0)[:, elements], float)
    nerve = build_nerve(inside, 2 if triangles else 1, 0.0, MAX_SIMPLICES, "mass")
    masses = [torch.tensor(values / len(inside), dtype=torch.float32) for values in nerve.values]
    edges = torch.tensor(nerve.simplices[1].T, dtype=torch.int64)
    features = [is_inside[:, elements].mean(axis=0)[:, None]]
    if columns is not None:
        features.append((_checked(columns, len(inside)).T @ inside / inside.sum(axis=0)).T)
    data = Data(
        x=torch.tensor(np.hstack(features), dtype=torch.float32),
        edge_index=torch.hstack([edges, edges.flip(0)]),
        edge_weight=masses[1].repeat(2),
        element=torch.from_numpy(elements),
    )
    if triangles:
        # torch-geometric renumbers `face` when it batches graphs.
        data.face = torch.tensor(nerve.simplices[2].T, dtype=torch.int64)
        data.triangle_weight = masses[2]
    return data


def _checked(columns: Any, n_rows: int) -> Any:
    is_vector = len(getattr(columns, "shape", None) or np.shape(columns)) == 1
    matrix = check_input(np.asarray(columns)[:, None] if is_vector else columns).matrix
    if matrix.shape[0] != n_rows:
        raise InputError(f"columns has {matrix.shape[0]} rows and the cover has {n_rows}.")
    return matrix
