import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from scipy import sparse

from coverlearn import InputError, ShapeDiscover, infer_topology, learn_anndata
from coverlearn.data import load_dataset
from coverlearn.inputs import _matrix, check_input

POINTS = load_dataset("circle", n_points=40).points


@pytest.mark.parametrize(
    "convert",
    [np.ndarray.tolist, pd.DataFrame, torch.from_numpy, sparse.coo_matrix, lambda x: x.astype("O")],
)
def test_every_spelling_gives_the_same_matrix(convert):
    given = check_input(convert(POINTS))
    np.testing.assert_array_equal(sparse.csr_array(given.matrix).toarray(), POINTS)
    assert not given.is_graph


def test_a_graph_object_overrules_the_metric():
    given = check_input(nx.Graph([("a", "b", {"weight": 2.0})]), "cosine")
    assert (given.is_graph, list(given.row_ids), given.matrix[0, 1]) == (True, ["a", "b"], 2)


@pytest.mark.parametrize("value", [[["a", "b"]], np.array([[{}, 1]]), np.ones((2, 2, 2)), None])
def test_what_is_no_matrix_of_numbers_is_refused(value):
    with pytest.raises(InputError, match="matrix of numbers"):
        check_input(value)


@pytest.mark.parametrize(
    "front_door",
    [
        lambda _: ShapeDiscover(4, max_epochs=1).fit(POINTS),
        lambda _: infer_topology(POINTS, 1),
        lambda _: learn_anndata(anndata.AnnData(POINTS), 4, max_epochs=1),
        lambda command: command("data=circle", "data.n_points=40", "logger=none"),
    ],
    ids=["estimator", "infer_topology", "learn_anndata", "command"],
)
def test_each_front_door_checks_once(front_door, command, monkeypatch):
    checks, check = [], _matrix._checked
    monkeypatch.setattr(_matrix, "_checked", lambda *given: checks.append(1) or check(*given))
    front_door(command)
    assert len(checks) == 1
