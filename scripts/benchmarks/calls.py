"""Time a tool on the array of an .npy file, once for each line on the standard input.

It runs as a program of its own, so that the tool may be another release or environment's.
"""

import resource
import sys
import time
from contextlib import redirect_stdout
from typing import Any

import numpy as np

# Enough that each tool takes, and compiles, its way for large data.
_ROWS_TO_WARM_UP = 35_000


def nerve(points: np.ndarray, loss: str = "nerve") -> Any:
    from coverlearn import ShapeDiscover

    fitted = ShapeDiscover(loss=loss).fit(points)
    fitted.cover_.nerve(floor=fitted.threshold_)
    return fitted.topology_


def papers_nerve(points: np.ndarray) -> object:
    return nerve(points, "paper")


def lineage(points: np.ndarray) -> object:
    found = nerve(points)
    found.pseudotime(0)
    return f"{len(found.tips)} tips"


def scanpy(points: np.ndarray) -> object:
    import scanpy as sc

    cells = sc.AnnData(points, uns={"iroot": 0})
    sc.pp.neighbors(cells, use_rep="X")
    sc.tl.leiden(cells, flavor="igraph", n_iterations=2, directed=False)
    sc.tl.paga(cells)
    sc.tl.diffmap(cells)
    sc.tl.dpt(cells)
    return sc.__version__


def kepler_mapper(points: np.ndarray) -> object:
    import kmapper
    from sklearn.cluster import KMeans
    from sklearn.decomposition import PCA

    lens = PCA(2, random_state=0).fit_transform(points)
    clusterer = KMeans(2, n_init=1, random_state=0)
    kmapper.KeplerMapper().map(lens, points, clusterer, kmapper.Cover(10, 0.3))
    return kmapper.__version__


def tda_mapper(points: np.ndarray) -> object:
    from importlib.metadata import version

    from sklearn.cluster import KMeans
    from sklearn.decomposition import PCA
    from tdamapper.cover import CubicalCover
    from tdamapper.learn import MapperAlgorithm

    lens = PCA(2, random_state=0).fit_transform(points)
    mapper = MapperAlgorithm(CubicalCover(10, 0.3), KMeans(2, n_init=1, random_state=0))
    mapper.fit_transform(points, lens)
    return version("tda-mapper")


def main() -> None:
    """Print a line for each call: its seconds, the peak memory so far, and what it returned."""
    call, points, answers = globals()[sys.argv[1]], np.load(sys.argv[2]), sys.stdout
    with redirect_stdout(sys.stderr):
        call(points[:_ROWS_TO_WARM_UP])
        print("ready", file=answers, flush=True)
        for _ in sys.stdin:
            began = time.perf_counter()
            found = call(points)
            taken = time.perf_counter() - began
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            print(taken, peak, found, file=answers, flush=True)


if __name__ == "__main__":
    main()
