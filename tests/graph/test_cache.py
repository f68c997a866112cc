import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from coverlearn import CoverlearnWarning
from coverlearn.graph import KnnGraph, UmapGraph, _builders, _graph
from coverlearn.graph._cache import ArrayCache, content_key

POINTS = np.random.default_rng(0).normal(size=(80, 3))


def test_a_second_job_computes_nothing(tmp_path, monkeypatch):
    cache = ArrayCache(tmp_path, 10**8)
    first = UmapGraph().build(POINTS, cache)
    vectors = first.eigenvectors(4)
    monkeypatch.delattr(_builders, "nearest_neighbors")
    monkeypatch.delattr(_graph, "laplacian_eigenpairs")
    second = UmapGraph().build(POINTS.copy(), cache)
    assert (first.adjacency != second.adjacency).nnz == 0
    np.testing.assert_array_equal(second.eigenvectors(4), vectors)


def test_content_and_settings_decide_the_key(tmp_path):
    cache = ArrayCache(tmp_path, 10**8)
    for builder in (UmapGraph(), KnnGraph(), UmapGraph(10), UmapGraph(metric="cosine")):
        for points in (POINTS, POINTS[::-1]):
            assert (
                builder.build(points, cache).adjacency != builder.build(points).adjacency
            ).nnz == 0
    assert len(list(tmp_path.glob("*.npz"))) == 8


def test_parallel_jobs_compute_once(tmp_path):
    together, calls = threading.Barrier(4), []

    def compute():
        calls.append(1)
        return {"x": np.arange(10**6)}

    def job(_):
        together.wait()
        return ArrayCache(tmp_path, 10**8).fetch(content_key("a"), compute)["x"][-1]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, range(4))) == [10**6 - 1] * 4
    assert len(calls) == 1


def test_the_least_recently_used_entry_goes_first(tmp_path):
    cache = ArrayCache(tmp_path, 20_000)
    for moment, name in enumerate("abac"):
        cache.fetch(content_key(name), lambda: {"x": np.zeros(1000)})
        os.utime(tmp_path / f"{content_key(name)}.npz", (moment, moment))
    assert {path.stem for path in tmp_path.glob("*.npz")} == {content_key("a"), content_key("c")}


def test_a_damaged_entry_or_folder_costs_only_time(tmp_path):
    key, arrays = content_key("a"), {"x": np.ones(1)}
    (tmp_path / f"{key}.npz").write_bytes(b"PK junk")
    assert ArrayCache(tmp_path, 10**6).fetch(key, lambda: arrays) is arrays
    with pytest.warns(CoverlearnWarning, match="cannot be used"):
        assert ArrayCache(tmp_path / f"{key}.npz" / "x", 10**6).fetch(key, lambda: arrays) is arrays
