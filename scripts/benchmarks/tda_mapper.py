"""Print tda-mapper's version and seconds on an .npy file. It runs in an environment of its own."""

import sys
import time
from importlib.metadata import version

import numpy as np
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from tdamapper.cover import CubicalCover
from tdamapper.learn import MapperAlgorithm


def mapper_seconds(points: np.ndarray) -> float:
    began = time.perf_counter()
    lens = PCA(2, random_state=0).fit_transform(points)
    mapper = MapperAlgorithm(CubicalCover(10, 0.3), KMeans(2, n_init=1, random_state=0))
    mapper.fit_transform(points, lens)
    return time.perf_counter() - began


if __name__ == "__main__":
    rows = np.load(sys.argv[1])
    mapper_seconds(rows[:500])
    print(version("tda-mapper"), mapper_seconds(rows))
