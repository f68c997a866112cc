"""Other tools, from an array in memory to a graph or a barcode, beside the estimator."""

from functools import partial
from importlib.metadata import version

import numpy as np
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA

from coverlearn import ShapeDiscover, recovery_quotient
from coverlearn.cover import Barcode
from coverlearn.data import load_dataset
from scripts.benchmarks.timing import Rows, faster, seconds

_RIPS_POINTS = 400


def other_tools() -> Rows:
    yield from _mappers()
    for name, n_cover in (("dynamical", 52), ("grid_cells", 15)):
        yield _ripser(name, n_cover)


def _mappers() -> Rows:
    """Each Mapper gets a 2-D PCA lens, 10 × 10 cubes with 30% overlap, and 2-means in a cube."""
    import kmapper
    from tdamapper.clustering import FailSafeClustering
    from tdamapper.core import mapper_graph
    from tdamapper.cover import CubicalCover

    points = load_dataset("mnist").points
    clusterer = KMeans(2, n_init=1, random_state=0)

    def kepler_mapper() -> None:
        lens = PCA(2, random_state=0).fit_transform(points)
        kmapper.KeplerMapper().map(lens, points, clusterer, kmapper.Cover(10, 0.3))

    def tda_mapper() -> None:
        lens = PCA(2, random_state=0).fit_transform(points)
        mapper_graph(points, lens, CubicalCover(10, 0.3), FailSafeClustering(clusterer, False))

    ShapeDiscover().fit(points[:500]).cover_.nerve()
    ours = seconds(lambda: ShapeDiscover().fit(points).cover_.nerve(floor=0.5))
    yield faster("Points to nerve, mnist", ours, "KeplerMapper", seconds(kepler_mapper))
    yield faster(
        "Points to nerve, mnist", ours, f"tda-mapper {version('tda-mapper')}", seconds(tda_mapper)
    )


def _ripser(name: str, n_cover: int) -> tuple[str, str, str, str]:
    from ripser import ripser

    points = load_dataset(name).points
    bars: dict[str, list[np.ndarray]] = {}

    def run(tool: str) -> None:
        if tool == "ripser":
            bars[tool] = Barcode(ripser(points, 2, coeff=11, n_perm=_RIPS_POINTS)["dgms"])
        else:
            bars[tool] = ShapeDiscover(n_cover).fit(points).cover_.barcode()

    ours, theirs = (seconds(partial(run, tool)) for tool in ("ours", "ripser"))
    quotient = {tool: recovery_quotient(found, [1, 2, 1]) for tool, found in bars.items()}
    rival = f"ripser on {_RIPS_POINTS} points (quotient {quotient['ripser']:.2f})"
    return faster(
        f"Points to barcode, {name} (quotient {quotient['ours']:.2f})", ours, rival, theirs
    )
