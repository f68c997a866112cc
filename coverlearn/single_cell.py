"""One call for an AnnData, with results where scanpy looks for them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from coverlearn._base import InputError, check_number_or_auto, warn
from coverlearn._roots import check_root, rooted_if_possible
from coverlearn.cover import FuzzyCover, markers, shown_links
from coverlearn.data import dataset_from_anndata, described_cells, genes_of, orientation_named
from coverlearn.estimator import ShapeDiscover
from coverlearn.inference import (
    Hole,
    InferredTopology,
    Lineage,
    Orientation,
    Split,
    Tip,
    oriented_if_possible,
)
from coverlearn.viz import nerve_layout

__all__ = ["learn_anndata"]

_OF_A_SPLIT: dict[str, type] = {"confident": bool, "p_value": float, "recurrence": float}
_OF_A_HOLE: dict[str, type] = {"degree": int, "strength": float, **_OF_A_SPLIT}
_OF_A_TIP: dict[str, type] = {"row": int, **_OF_A_SPLIT}


def learn_anndata(
    adata: Any,
    n_cover: Any = 15,
    *,
    use_rep: str | None = None,
    neighbors_key: str | None = None,
    threshold: float | str | None = None,
    key_added: str = "cover",
    copy: bool = False,
    genes: Sequence[str] | None = None,
    zero: str | None = None,
    towards: str | None = None,
    times: str | None = None,
    period: float | None = None,
    root: Any = None,
    **options: Any,
) -> Any:
    """Learn a cover of the cells of an AnnData, and store it where scanpy looks.

    It writes ``obsm["X_cover"]`` (memberships), ``obs["cover"]`` (each cell's strongest element),
    ``obsm["cover_angles"]`` (cells × loops), ``uns["cover"]``, and ``uns["paga"]`` for
    `scanpy.pl.paga`. With a root it adds ``obs["cover_pseudotime"]``, ``obs["cover_branch"]`` and
    ``obsm["cover_fates"]``. `docs/single-cell.md` lists what they hold.

    Args:
        adata: The AnnData.
        n_cover: As for `ShapeDiscover`.
        use_rep: "X", "raw", or a name in `obsm` or `layers`. By default what `scanpy.pp.neighbors`
            used, or else "X_pca" if there is one.
        neighbors_key: With "neighbors", the graph of `scanpy.pp.neighbors` is used instead.
        threshold: Where the nerve is read; by default "auto".
        key_added: The name that stands for "cover" in what is written.
        copy: Whether to write into a copy, and return that.
        genes: The genes to use as the features.
        zero: The gene that peaks at the first angle's zero, or the label of the cells there.
        towards: Likewise, for what comes in the half turn after the zero.
        times: A column of `obs` with known times, to fit the zero and the direction to instead.
        period: The cycle's length in the unit of the times.
        root: Where pseudotime starts: a label in `obs`, a gene that peaks there, a cell's name or
            position, "tip:N", or a mask of cells.
        **options: For `ShapeDiscover`, such as `loops`. Here `reg` is "auto", so the loss is
            "nerve".
    """
    if not hasattr(adata, "obsm"):
        raise InputError(f"adata must be an AnnData, not a {type(adata).__name__}.")
    if adata.isbacked and adata.is_view and not copy:
        raise InputError("A view of a backed AnnData cannot be written to. Pass copy=True.")
    chosen = check_number_or_auto("threshold", "auto" if threshold is None else threshold, 1.0)
    options = {"reg": "auto", "infer": True, "threshold": chosen, **options}
    notes: Sequence[str] = (f"The graph is that of uns[{neighbors_key!r}].",)
    if neighbors_key is None:
        cells = dataset_from_anndata(adata, use_rep, genes=False, features=genes)
        matrix, notes = cells.coordinates(), cells.notes
    elif use_rep is None and genes is None:
        matrix, options = _neighbor_graph(adata, neighbors_key), {**options, "graph": "precomputed"}
    else:
        raise InputError("Give use_rep and genes, or neighbors_key, but not both.")
    wishes = zero, towards, times, period
    is_oriented = any(wish is not None for wish in wishes)
    named = orientation_named(described_cells(adata), "", *wishes) if is_oriented else {}
    Orientation(**named)
    if root is not None:
        check_root(root, described := described_cells(adata))
    model = ShapeDiscover(n_cover, **options).fit(matrix)
    if root is not None:
        model.topology_ = rooted_if_possible(model.topology_, root, described)
    found = model.topology_
    lineage = None if found is None or found._root is None else found.lineage(found._root)
    if is_oriented:
        model.topology_ = oriented_if_possible(model.topology_, named, 0)
    cover, level = model.cover_, model.threshold_ if chosen == "auto" else chosen
    summary = _summary(
        model, level, key_added, lineage, use_rep=use_rep, neighbors_key=neighbors_key
    )
    summary["notes"] = list(notes)
    if expressed := genes_of(adata):
        summary["markers"] = pd.DataFrame(markers(cover, level, *expressed)).rename(index=str)
    if lineage is not None:
        summary["lineage"] = _lineage_summary(lineage, expressed)

    result = adata
    if copy:
        result = adata.to_memory(copy=True) if adata.isbacked else adata.copy()
    result.obsm[f"X_{key_added}"] = cover.memberships
    # scanpy cannot draw a category without a cell.
    leading, codes = np.unique(cover.labels, return_inverse=True)
    result.obs[key_added] = pd.Categorical.from_codes(codes, leading.astype(str))
    result.uns.pop(f"{key_added}_colors", None)
    _write_angles(result, model.topology_, key_added)
    _write_lineage(result, lineage, key_added)
    result.uns[key_added] = summary
    result.uns[f"{key_added}_sizes"] = summary["sizes"][leading]
    if result.uns.get("paga", {}).get("groups", key_added) == key_added:
        result.uns["paga"] = dict(summary["paga"])
    else:
        warn(
            "uns['paga'] holds another result, and is left as it is. To draw the nerve with "
            f"scanpy.pl.paga, set it to uns[{key_added!r}]['paga']."
        )
    return result if copy else None


def _write_angles(adata: Any, found: InferredTopology | None, key: str) -> None:
    for name in ("angles", "angle_uncertainty"):
        adata.obsm.pop(f"{key}_{name}", None)
        if found is not None:
            adata.obsm[f"{key}_{name}"] = getattr(found, name)
    if found is not None and found.times is not None:
        adata.obs[f"{key}_time"] = found.times
    elif f"{key}_time" in adata.obs and key in adata.uns:
        del adata.obs[f"{key}_time"]


def _write_lineage(adata: Any, lineage: Lineage | None, key: str) -> None:
    if "lineage" in adata.uns.get(key, {}):
        earlier = adata.obs.filter(regex=f"^{re.escape(key)}_(pseudotime|branch|fate_[0-9]+)$")
        adata.obs.drop(columns=earlier.columns, inplace=True)
        adata.obsm.pop(f"{key}_fates", None)
        adata.uns.pop(f"{key}_branch_colors", None)
    if lineage is None:
        return
    branches = pd.Categorical.from_codes(lineage.branch, [each.name for each in lineage.branches])
    adata.obs[f"{key}_pseudotime"] = lineage.pseudotime
    adata.obs[f"{key}_branch"] = branches.remove_unused_categories()
    adata.obsm[f"{key}_fates"] = lineage.fates
    # scanpy colours by a column of obs, and not of obsm.
    for tip in np.flatnonzero(lineage.fates.any(axis=0)):
        adata.obs[f"{key}_fate_{tip + 1}"] = lineage.fates[:, tip]


def _lineage_summary(lineage: Lineage, genes: tuple[Any, Sequence[str]] | None) -> dict[str, Any]:
    summary: dict[str, Any] = {"root": lineage.root, "bridged_gaps": lineage.bridged_gaps}
    return summary | ({"trends": lineage.trends(*genes).rename(index=str)} if genes else {})


def _summary(
    model: ShapeDiscover, threshold: float, key: str, lineage: Lineage | None, **source: Any
) -> dict[str, Any]:
    cover = model.cover_
    nerve = cover.nerve(model.max_dim, floor=threshold)
    overlaps = cover.overlaps(threshold)
    np.fill_diagonal(overlaps, 0)
    given = {**model.get_params(), **source, "threshold": threshold}
    summary = {
        "params": {name: v for name, v in given.items() if isinstance(v, str | int | float)},
        "groups": key,
        "sizes": cover.sizes(threshold),
        "betti": np.array(cover.betti(threshold, model.max_dim, field=model.field)),
        "connectivities": sparse.csr_matrix(overlaps, dtype=float),
        "torn_share": model.torn_share_,
        "weak_links": np.array([link[:2] for link in shown_links(cover, threshold)], int).reshape(
            -1, 2
        ),
        "simplices": {str(dim): simplices for dim, simplices in enumerate(nerve.simplices)},
        "values": {str(dim): values for dim, values in enumerate(nerve.values)},
        "paga": _as_paga(cover, threshold, key, lineage),
    }
    if (found := model.topology_) is not None:
        columns = {"splits": _OF_A_SPLIT, "holes": _OF_A_HOLE, "assumed": _OF_A_HOLE}
        columns["tips"] = _OF_A_TIP
        findings = {kind: _as_columns(getattr(found, kind), of) for kind, of in columns.items()}
        about = {"answer": str(found), "betti": np.array(found.betti), "confident": found.confident}
        summary["inference"] = {**about, **findings, "methods": found.methods}
    return summary


def _as_columns(
    findings: Sequence[Hole | Split | Tip], dtypes: dict[str, type]
) -> dict[str, np.ndarray]:
    return {
        name: np.array([getattr(finding, name) for finding in findings], dtype)
        for name, dtype in dtypes.items()
    }


def _as_paga(
    cover: FuzzyCover, threshold: float, key: str, lineage: Lineage | None
) -> dict[str, Any]:
    leading = np.unique(cover.labels)
    strengths = sparse.csr_matrix(cover.connectivities(threshold)[np.ix_(leading, leading)])
    return {
        "groups": key,
        "connectivities": strengths,
        "connectivities_tree": sparse.csr_matrix(-csgraph.minimum_spanning_tree(-strengths)),
        "pos": nerve_layout(cover, threshold, lineage=lineage)[leading],
    }


def _neighbor_graph(adata: Any, neighbors_key: str) -> Any:
    usual = "connectivities" if neighbors_key == "neighbors" else f"{neighbors_key}_connectivities"
    key = adata.uns.get(neighbors_key, {}).get("connectivities_key", usual)
    if key not in adata.obsp:
        raise InputError(
            f"There is no neighbour graph in obsp[{key!r}]. Run scanpy.pp.neighbors first, or "
            "leave neighbors_key out."
        )
    return adata.obsp[key]
