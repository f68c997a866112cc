import logging
import os
import pickle
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from torch_geometric.data import Data

from coverlearn import (
    CoverlearnWarning,
    InputError,
    ShapeDiscover,
)
from coverlearn.data import load_dataset

MODELS = ["matrix", "mlp", "gnn"]
CIRCLE = load_dataset("circle", n_points=200).points.astype(np.float64)


def quick(n_cover=6, **options):
    return ShapeDiscover(n_cover, **{"max_epochs": 20, **options})


def blobs(count):
    blob = np.repeat(range(count), 60)
    return np.random.default_rng(0).normal(size=(len(blob), 2)) + 50 * blob[:, None], blob


@pytest.mark.filterwarnings("ignore::coverlearn.CoverlearnWarning")
@parametrize_with_checks([ShapeDiscover(3, n_neighbors=5, max_epochs=3)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@settings(max_examples=12)
@given(st.sampled_from(MODELS), st.integers(0, 99), st.integers(1, 18), st.integers(1, 4))
def test_memberships_are_finite_with_row_maximum_one(model, seed, n_cover, width):
    points = np.random.default_rng(seed).standard_cauchy((40, width))
    fitted = quick(n_cover, model=model, max_epochs=5, random_state=seed).fit(points)
    for memberships in (fitted.cover_.memberships, fitted.transform(points[:9] + 0.1)):
        assert (memberships >= 0).all()
        np.testing.assert_array_equal(memberships.max(axis=1), 1)


@pytest.mark.parametrize("model", MODELS)
def test_repeated_rows_agree_and_one_seed_gives_one_result(model):
    points = np.vstack([CIRCLE, np.tile(CIRCLE[7], (40, 1))])
    first, second, other = (quick(model=model, random_state=s).fit(points) for s in (3, 3, 4))
    memberships = first.cover_.memberships
    assert (memberships[200:] == memberships[7]).all()
    np.testing.assert_array_equal(second.cover_.memberships, memberships)
    assert not np.array_equal(other.cover_.memberships, memberships)
    restored = pickle.loads(pickle.dumps(first))
    np.testing.assert_allclose(restored.transform(points), memberships, atol=1e-5)
    assert first.graph_.shape == (240, 240)


def test_every_container_gives_the_same_cover():
    expected = quick().fit_transform(CIRCLE)
    tensor = torch.tensor(CIRCLE, requires_grad=True)
    for points in (
        CIRCLE.tolist(),
        pd.DataFrame(CIRCLE),
        tensor,
        tensor.to_sparse(),
        sparse.csc_matrix(CIRCLE),
    ):
        np.testing.assert_array_equal(quick().fit_transform(points), expected)
    by_distance = quick(metric="precomputed").fit(cdist(CIRCLE, CIRCLE))
    np.testing.assert_array_equal(by_distance.cover_.memberships, expected)
    new = CIRCLE[:20] * 1.01
    placed = quick().fit(CIRCLE).transform(new)
    np.testing.assert_allclose(by_distance.transform(cdist(new, CIRCLE)), placed, atol=1e-5)


@pytest.mark.parametrize("model", ["matrix", "gnn"])
def test_a_ready_graph_needs_no_coordinates(model):
    ring = nx.relabel_nodes(nx.circulant_graph(150, [1, 2, 3]), "n{}".format)
    adjacency = nx.to_scipy_sparse_array(ring)
    data = Data(edge_index=torch.tensor(np.array(adjacency.nonzero())), num_nodes=150)
    expected = quick(model=model, graph="precomputed", max_epochs=60).fit(adjacency).cover_
    assert expected.betti(0.3, 1) == [1, 1]
    for graph in (data, ring):
        cover = quick(model=model, max_epochs=60).fit(graph).cover_
        np.testing.assert_array_equal(cover.memberships, expected.memberships)
    assert cover.row_ids[5] == "n5"
    with pytest.raises(InputError, match="mlp needs coordinates"):
        quick(model="mlp").fit(ring)


def test_it_works_in_a_pipeline_of_data_frames():
    table = pd.DataFrame(CIRCLE, columns=["x", "y"], index=[f"r{i}" for i in range(200)])
    steps = clone(make_pipeline(StandardScaler(), quick(3))).set_output(transform="pandas")
    result = steps.fit_transform(table)
    assert list(result.columns) == ["shapediscover0", "shapediscover1", "shapediscover2"]
    assert list(result.index) == list(steps[-1].cover_.row_ids) == list(table.index)
    np.testing.assert_array_equal(steps.predict(table), steps[-1].labels_)


def test_it_is_quiet_and_leaves_global_state_alone(tmp_path, monkeypatch, capfd, caplog, recwarn):
    def state():
        loggers = [logging.getLogger(name) for name in (None, "lightning.pytorch")]
        return (
            (random.getstate(), np.random.get_state()[1].tolist(), torch.get_rng_state().tolist()),
            [(logger.level, len(logger.handlers)) for logger in loggers],
            (torch.get_num_threads(), dict(os.environ)),
        )

    monkeypatch.chdir(tmp_path)
    before = state()
    quick(model="mlp", random_state=None, reg="auto", threshold="auto").fit(CIRCLE)
    assert state() == before
    assert (*capfd.readouterr(), caplog.text, list(tmp_path.iterdir())) == ("", "", "", [])
    assert not [str(warning.message) for warning in recwarn]


def test_five_blobs_give_five_components():
    points, blob = blobs(5)
    cover = ShapeDiscover(8).fit(points).cover_
    assert cover.betti()[0] == 5
    assert all(len(set(blob[cover.members(element)])) <= 1 for element in range(8))


def test_more_blobs_than_elements_warns_with_both_numbers():
    with pytest.warns(CoverlearnWarning, match="12 components and n_cover=5.*Raise n_cover"):
        quick(5).fit(blobs(12)[0])


@pytest.mark.parametrize(
    ("options", "points", "message"),
    [
        ({"n_cover": 0}, CIRCLE, "n_cover must be a whole number"),
        ({"n_cover": 15}, CIRCLE[:10], r"n_cover=15 is more than .*10"),
        ({"model": "gcn"}, CIRCLE, "model must be one of matrix, mlp, gnn"),
        ({"metric": "euclid"}, CIRCLE, "metric must be one of"),
        ({"max_entries": 1000}, CIRCLE, "over the limit max_entries=1,000"),
        ({"init": lambda *_: np.full(200, 9)}, CIRCLE, "init must give"),
        ({}, pd.DataFrame({"x": CIRCLE[:, 0], "kind": "a"}), "Column 'kind' is not numeric"),
    ],
)
def test_bad_input_is_named(options, points, message):
    with pytest.raises(InputError, match=message):
        quick(**options).fit(points)
