import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from scipy import sparse

from coverlearn import InputError
from coverlearn.data import load_dataset
from coverlearn.inputs import check_input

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
