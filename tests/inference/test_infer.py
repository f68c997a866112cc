import dataclasses

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from scipy import sparse
from scipy.spatial.distance import cdist

from coverlearn import CoverlearnWarning, InputError, infer_topology
from coverlearn.data import load_dataset
from coverlearn.viz import Agreement

pytestmark = pytest.mark.slow


def sample(name, n_points):
    return load_dataset(name, n_points=n_points).points


@pytest.fixture(scope="module")
def circle():
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    noise = np.random.default_rng(0).normal(0, 0.05, (200, 2))
    return np.column_stack([np.cos(angles), np.sin(angles)]) + noise


@pytest.fixture(scope="module")
def found(circle):
    return infer_topology(circle)


def test_two_hundred_points_are_enough_for_a_circle(found):
    assert (found.betti, found.confident) == ([1, 1, 0], True)
    assert str(found) == "1 component, 1 loop, no voids, like a ring (confident)"
    yearly = dataclasses.replace(found, periods=[52.18], periods_in_time=[365.3], time_unit="days")
    assert yearly.headline.endswith("like a ring, with a period of 365.3 days")
    assert str(yearly).endswith("(confident); that is a period of 52.18 rows")
    assert str(found.holes[0]).endswith("confident, p < 0.0025, in 100% of subsamples")
    assert 0.5 <= found.confidence <= 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.confident = False


def test_the_evidence_suits_the_report(found):
    fields = {field.name: getattr(found, field.name) for field in dataclasses.fields(Agreement)}
    assert Agreement(**fields).readings.shape == (len(found.cover_names), 48, 3)


@pytest.mark.parametrize(
    ("name", "n_points", "betti"),
    [
        ("flat_torus", 2000, [1, 2, 1]),
        ("two_spheres", 2000, [2, 0, 2]),
        ("sphere3", 1500, [1, 0, 0, 1]),
        ("figure_eight", 300, [1, 2]),
        ("blobs", 200, [3]),
    ],
)
def test_shapes_are_named_and_the_cover_shows_them(name, n_points, betti):
    found = infer_topology(sample(name, n_points), len(betti) - 1)
    assert found.betti == betti
    assert found.cover.betti(found.threshold, len(betti) - 1) == betti
    shares = [share for _, share in found.runners_up]
    assert shares == sorted(shares, reverse=True)
    assert betti not in [other for other, _ in found.runners_up]


@pytest.mark.parametrize(("field", "betti"), [(2, [1, 1, 1]), (11, [1, 0, 0])])
def test_the_field_decides_the_projective_plane(field, betti):
    lines = sample("sphere2", 1500)
    points = (lines[:, :, None] * lines[:, None, :]).reshape(-1, 9)
    assert infer_topology(points, field=field).betti == betti


@pytest.mark.parametrize("name", ["gaussian", "square"])
def test_shapeless_data_has_no_confident_hole(name):
    found = infer_topology(sample(name, 250))
    assert found.betti == [1, 0, 0] or not found.confident


def test_a_sparse_torus_is_not_confident():
    assert not infer_topology(sample("torus", 250)).confident


def test_a_table_repeats_the_array_and_leaves_no_trace(circle, found, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = torch.get_rng_state(), np.random.get_state()[1]
    again = infer_topology(pd.DataFrame(circle, index=[f"p{row}" for row in range(200)]))
    np.testing.assert_array_equal(again.readings, found.readings)
    assert again.cover.row_ids[7] == "p7"
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())
    assert torch.equal(before[0], torch.get_rng_state())
    np.testing.assert_array_equal(before[1], np.random.get_state()[1])


@pytest.mark.parametrize(
    ("convert", "metric"),
    [
        (torch.from_numpy, "euclidean"),
        (sparse.csr_array, "euclidean"),
        (lambda points: cdist(points, points), "precomputed"),
        (lambda points: np.repeat(points, 2, axis=0), "euclidean"),
        (lambda points: nx.circulant_graph(len(points), [1, 2, 3]), "euclidean"),
    ],
)
def test_other_kinds_of_input(circle, convert, metric):
    assert infer_topology(convert(circle), 1, metric=metric).betti == [1, 1]


def test_verbose_shows_progress(circle, capfd):
    infer_topology(circle[:40], verbose=True)
    assert "Inferring" in capfd.readouterr().err


@pytest.mark.filterwarnings("ignore::coverlearn.CoverlearnWarning")
@pytest.mark.parametrize("points", [np.zeros((50, 2)), np.eye(2), np.eye(9)])
def test_a_handful_of_distinct_rows_gets_no_confidence(points):
    found = infer_topology(points)
    assert not found.confident
    assert found.cover.betti(found.threshold) == found.betti


def test_a_few_stray_vertices_are_no_components_and_many_are_said_once():
    ring = nx.circulant_graph(300, [1, 2, 3])
    found = infer_topology(nx.disjoint_union(ring, nx.empty_graph(5)))
    assert (found.betti, found.confident) == ([1, 1, 0], True)
    assert found.cover.betti(found.threshold) == found.betti
    assert np.isnan(found.angles[300:]).all() and np.isfinite(found.angles[:300]).all()
    with pytest.warns(CoverlearnWarning, match="40% of the rows are in small") as caught:
        assert infer_topology(nx.disjoint_union(ring, nx.empty_graph(200)), 0).confidence == 0
    assert len(caught) == 1


def test_a_graph_of_many_vertices_is_read_on_its_regions():
    found = infer_topology(nx.grid_2d_graph(130, 100, periodic=(True, False)), 1)
    assert found.betti == [1, 1]
    assert found.angles.shape == (13_000, 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_dim": -1}, "max_dim"),
        ({"field": 4}, "prime"),
        ({"n_neighbors": 1}, "n_neighbors"),
        ({"metric": "far"}, "metric"),
        ({"metric": "precomputed", "X": np.ones((3, 4))}, "must be square"),
        ({"random_state": "x"}, "random_state"),
        ({"X": np.array([[0, np.nan], [1, 2]])}, "NaN in row 0"),
        ({"X": np.arange(5)}, "matrix"),
        ({"X": pd.DataFrame({"x": [1, 2], "kind": ["a", "b"]})}, "'kind' is not numeric"),
    ],
)
def test_bad_input_is_named(circle, settings, message):
    with pytest.raises(InputError, match=message):
        infer_topology(**{"X": circle, **settings})
