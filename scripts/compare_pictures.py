"""Draw docs/images/beside-paga-and-mapper.png, from two files in the folder COVERLEARN_DATA."""

import os
from pathlib import Path
from typing import Any

import anndata
import kmapper
import numpy as np
import scanpy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import sparse
from sklearn.cluster import DBSCAN
from sklearn.decomposition import PCA
from sklearn.neighbors import NearestNeighbors

from coverlearn import FuzzyCover, ShapeDiscover
from coverlearn.data import read_file
from coverlearn.viz import classes_of, plot_nerve

_FOLDER = Path(os.environ.get("COVERLEARN_DATA", "data"))
_N_STAGES = 8


def _ours(points: np.ndarray, labels: np.ndarray, ax: Axes) -> str:
    model = ShapeDiscover(loss="nerve").fit(points)
    plot_nerve(model.cover_, model.threshold_, labels=labels, ax=ax, node_text="none")
    print("coverlearn:", model.topology_)
    return "coverlearn"


def _paga(points: np.ndarray, labels: np.ndarray, ax: Axes) -> str:
    """Scanpy's defaults and its own drawing, with each cluster in its commonest label's colour."""
    cells = anndata.AnnData(obs={"label": labels}, obsm={"X_pca": points})
    scanpy.pp.neighbors(cells, use_rep="X_pca")
    scanpy.tl.leiden(cells, flavor="igraph", n_iterations=2)
    scanpy.tl.paga(cells)
    classes, groups = classes_of(labels), cells.obs["leiden"].cat.codes.to_numpy()
    commonest = [np.bincount(classes.codes[groups == g]).argmax() for g in np.unique(groups)]
    cells.uns["leiden_colors"] = [classes.colours[code] for code in commonest]
    options: dict[str, Any] = {"frameon": False, "edge_width_scale": 0.5, "node_size_scale": 0.6}
    scanpy.pl.paga(cells, labels=[" "] * len(commonest), ax=ax, show=False, **options)
    return f"PAGA, {len(commonest)} Leiden clusters"


def _mapper(points: np.ndarray, labels: np.ndarray, ax: Axes) -> str:
    """Two principal components as the lens. DBSCAN's default radius would drop every row."""
    radius = np.quantile(NearestNeighbors().fit(points).kneighbors()[0][:, -1], 0.9)
    graph = kmapper.KeplerMapper().map(
        PCA(2, random_state=0).fit_transform(points),
        points,
        cover=kmapper.Cover(n_cubes=6, perc_overlap=0.3),
        clusterer=DBSCAN(radius, min_samples=5),
    )
    inside = sparse.lil_array((len(points), len(graph["nodes"])))
    for node, rows in enumerate(graph["nodes"].values()):
        inside[rows, node] = 1
    is_kept = inside.sum(axis=1) > 0
    cover = FuzzyCover(inside.toarray()[is_kept])
    plot_nerve(cover, labels=labels[is_kept], ax=ax, node_text="none", legend=False)
    return f"KeplerMapper, {cover.n_cover} nodes, {1 - is_kept.mean():.0%} of rows dropped"


def main() -> None:
    blood = read_file(_FOLDER / "samples/pbmc68k_reduced.h5ad")
    malaria = np.load(_FOLDER / "known_shapes/malaria_knowlesi.npz")
    stages = np.argsort(np.argsort(malaria["angle"])) * _N_STAGES // len(malaria["angle"]) + 1
    rows = [
        (blood.points, blood.labels),
        (malaria["points"], np.char.add("stage ", stages.astype(str))),
    ]
    figure = Figure(figsize=(15, 8.4))
    grid = figure.subplots(2, 3, gridspec_kw={"left": 0.01, "right": 0.85, "wspace": 0.08})
    for (points, labels), axes in zip(rows, grid, strict=True):
        for draw, ax in zip((_mapper, _paga, _ours), axes, strict=True):
            ax.set_title(draw(np.asarray(points), np.asarray(labels), ax), size=11, y=1.0)
    figure.savefig("docs/images/beside-paga-and-mapper.png", dpi=100, bbox_inches="tight")


if __name__ == "__main__":
    main()
