"""One call for an AnnData, with results where scanpy looks for them."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from coverlearn._base import InputError, check_threshold
from coverlearn.data import dataset_from_anndata
from coverlearn.estimator import ShapeDiscover

__all__ = ["learn_anndata"]


def learn_anndata(
    adata: Any,
    n_cover: Any = 15,
    *,
    use_rep: str | None = None,
    neighbors_key: str | None = None,
    threshold: float | None = None,
    key_added: str = "cover",
    copy: bool = False,
    **options: Any,
) -> Any:
    """Learn a cover of the cells, and write it into `adata`, or into a copy that is returned.

    The cells are read from `use_rep`: "X" or a name in `obsm` or `layers`, by default "X_pca" if
    there is one. With ``neighbors_key="neighbors"`` the graph of `scanpy.pp.neighbors` is used
    instead. `threshold` is 0.5 by default, or the inferred one with ``n_cover="auto"``. Other
    options go to `ShapeDiscover`.

    Writes ``obsm["X_cover"]`` (memberships), ``obs["cover"]`` (each cell's strongest element) and
    ``uns["cover"]``: `params`, `sizes`, `betti`, the nerve's `connectivities` (overlaps) and its
    `simplices` and `values` by dimension. "cover" is `key_added`. With ``n_cover="auto"`` there
    are also ``obsm["cover_angles"]`` (cells × loops), and `holes` and `confident` in `uns`.
    """
    if not hasattr(adata, "obsm"):
        raise InputError(f"adata must be an AnnData, not a {type(adata).__name__}.")
    if threshold is not None:
        check_threshold(threshold)
    if neighbors_key is None:
        matrix = dataset_from_anndata(adata, key=use_rep).points
    elif use_rep is None:
        matrix, options = _neighbor_graph(adata, neighbors_key), {**options, "graph": "precomputed"}
    else:
        raise InputError("Give use_rep or neighbors_key, not both.")
    model = ShapeDiscover(n_cover, **options).fit(matrix)
    if threshold is None:
        threshold = model.topology_.threshold if model.topology_ else 0.5

    cover = model.cover_
    nerve = cover.nerve(model.max_dim, floor=threshold)
    overlaps = cover.overlaps(threshold)
    np.fill_diagonal(overlaps, 0)
    given = {**model.get_params(), "use_rep": use_rep, "neighbors_key": neighbors_key}
    params = {name: value for name, value in given.items() if isinstance(value, str | int | float)}
    summary = {
        "params": {**params, "threshold": threshold},
        "groups": key_added,
        "sizes": cover.sizes(threshold),
        "betti": np.array(cover.betti(threshold, model.max_dim, field=model.field)),
        "connectivities": sparse.csr_matrix(overlaps, dtype=float),
        "simplices": {str(dim): simplices for dim, simplices in enumerate(nerve.simplices)},
        "values": {str(dim): values for dim, values in enumerate(nerve.values)},
    }
    result = adata.copy() if copy else adata
    result.obsm[f"X_{key_added}"] = cover.memberships
    elements = [str(element) for element in range(cover.n_cover)]
    result.obs[key_added] = pd.Categorical.from_codes(cover.labels, elements)
    if (found := model.topology_) is not None:
        result.obsm[f"{key_added}_angles"] = found.angles
        summary["confident"] = found.confident
        summary["holes"] = {
            name: np.array([getattr(hole, name) for hole in found.holes], dtype)
            for name, dtype in (("degree", int), ("strength", float), ("confident", bool))
        }
    result.uns[key_added] = summary
    return result if copy else None


def _neighbor_graph(adata: Any, neighbors_key: str) -> Any:
    usual = "connectivities" if neighbors_key == "neighbors" else f"{neighbors_key}_connectivities"
    key = adata.uns.get(neighbors_key, {}).get("connectivities_key", usual)
    if key not in adata.obsp:
        raise InputError(
            f"There is no neighbour graph in obsp[{key!r}]. Run scanpy.pp.neighbors first, or "
            "leave neighbors_key out."
        )
    return adata.obsp[key]
