"""Each split has its own evidence, and no group of rows is lost or wrongly pooled."""

import json
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from coverlearn import (
    CoverClustering,
    CoverlearnWarning,
    InputError,
    ShapeDiscover,
    infer_topology,
    learn_shape,
    load_run,
)
from coverlearn.graph import UmapGraph, _builders, with_far_groups

pytestmark = pytest.mark.slow


def equidistant(count, distance, n_rows, dim, rng):
    groups = rng.integers(count, size=n_rows)
    return np.eye(dim)[groups] * distance / 2**0.5 + rng.normal(size=(n_rows, dim)), groups


def with_far_group(points, distance, rng):
    far = rng.normal(0, points.std() / 5, (50, points.shape[1]))
    far[:, -1] += distance
    return np.vstack([points, far])


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_each_split_has_its_rows_and_its_evidence(rng, metric):
    points, groups = equidistant(3, 15, 450, 5, rng)
    found = infer_topology(
        cdist(points, points) if metric == "precomputed" else points, 0, metric=metric
    )
    assert (found.betti, found.confident, len(found.splits)) == ([3], True, 2)
    for split in found.splits:
        np.testing.assert_array_equal(split.rows, np.flatnonzero(groups == groups[split.rows[0]]))
        assert (split.confident, split.p_value, split.recurrence) == (True, 1 / 401, 1)


@pytest.mark.parametrize(("count", "distance"), [(3, 6), (3, 6.5), (5, 7)])
def test_equidistant_gaussians_give_no_confident_count_between_one_and_all(rng, count, distance):
    found = [infer_topology(equidistant(count, distance, 900, 10, rng)[0], 0) for _ in range(25)]
    between = [one for one in found if 1 < one.betti[0] < count]
    assert between and not any(one.confident or one.components_confident for one in between)


def test_a_chance_gap_in_a_line_is_seldom_a_confident_split(rng):
    found = [infer_topology(rng.random((40, 1)), 0) for _ in range(150)]
    parted = [one for one in found if one.splits]
    assert len(parted) > 30
    assert sum(one.confident for one in parted) <= 4


def test_a_plain_split_is_not_doubted_for_a_reason_about_holes(rng):
    found = infer_topology(equidistant(2, 15, 120, 4, rng)[0])
    assert found.components_confident and not found.confident
    assert str(found).startswith(
        "2 components (confident), no loops, no voids, no branch (not conf"
    )


def test_the_components_of_a_given_graph_are_no_matter_of_chance():
    found = infer_topology(nx.disjoint_union(nx.cycle_graph(90), nx.cycle_graph(60)), 0)
    (split,) = found.splits
    assert found.confident and np.isnan(split.p_value) and list(split.rows) == list(range(90, 150))


def test_the_splits_reach_the_summary_the_metrics_the_report_and_a_reopened_run(rng, tmp_path):
    result = learn_shape(equidistant(2, 15, 200, 3, rng)[0], tmp_path / "run")
    (split,), reopened = result.topology.splits, load_run(tmp_path / "run").topology
    assert str(reopened) == str(result.topology) and str(reopened.splits[0]) == str(split)
    np.testing.assert_array_equal(reopened.splits[0].rows, split.rows)
    (written,) = json.loads((tmp_path / "run/metrics.json").read_text())["inference"]["splits"]
    assert written == {
        "confident": True,
        "p_value": 1 / 401,
        "recurrence": 1,
        "n_rows": len(split.rows),
    }
    assert f"split of {len(split.rows)} rows from the rest, confident, p < 0.0025" in str(result)


@pytest.mark.parametrize(("n_rows", "dim"), [(9000, 3), (60_000, 2), (60_000, 30), (400_000, 2)])
def test_a_far_group_of_fifty_rows_is_a_component_in_a_table_of_any_size(rng, n_rows, dim):
    found = infer_topology(with_far_group(rng.normal(size=(n_rows, dim)), 20, rng), 0)
    assert found.betti == [2]
    assert list(found.splits[0].rows) == list(range(n_rows, n_rows + 50))


def test_a_far_group_has_an_element_where_the_graph_is_of_a_sample(rng, monkeypatch):
    monkeypatch.setattr(_builders, "MOST_ROWS_IN_A_GRAPH", 20_000)
    monkeypatch.setattr(_builders, "_SAMPLED_ROWS", 3000)
    result = learn_shape(with_far_group(rng.random((100_000, 2)), 5, rng), max_dim=1)
    assert result.topology.betti == result.cover.betti(result.threshold, 1) == [2, 0]
    assert not set(result.cover.labels[-50:]) & set(result.cover.labels[:-50])


def test_tails_and_thin_stretches_are_no_far_groups(rng):
    turns = rng.vonmises(0, 2, 50_000)
    ring = np.column_stack([np.cos(turns), np.sin(turns)])
    for points in (rng.normal(size=(50_000, 2)), rng.standard_t(2, (50_000, 4)), ring):
        drawn = rng.permutation(50_000)[:6000]
        assert list(with_far_groups(points, "euclidean", np.arange(50_000), drawn)) == list(drawn)


@pytest.mark.parametrize(("count", "size"), [(15, 60), (40, 20)])
def test_a_few_tight_clusters_are_no_replicates(rng, count, size):
    points = np.repeat(rng.uniform(0, 100, (count, 5)), size, axis=0)
    points += rng.normal(0, 0.01, points.shape)
    with warnings.catch_warnings(action="error", category=CoverlearnWarning):
        assert infer_topology(points).betti[0] == CoverClustering().fit(points).n_clusters_ == count
        result = learn_shape(points, clusters="auto")
    assert result.topology.betti[0] == result.metrics()["clusters"]["count"] == count


def test_a_run_decides_on_pooling_once_and_a_setting_turns_it_off(rng):
    points = np.repeat(rng.uniform(0, 100, (70, 2)), 20, axis=0) + rng.normal(0, 1e-3, (1400, 2))
    with pytest.warns(CoverlearnWarning, match="set pool_replicates to false") as caught:
        pooled = learn_shape(points).topology
    assert len(caught) == 1 and "from 70 of the 1,400 rows" in pooled.methods
    with warnings.catch_warnings(action="error", category=CoverlearnWarning):
        assert infer_topology(points, 0, pool_replicates=False).betti == [70]
        assert CoverClustering(pool_replicates=False).fit(points).n_clusters_ == 70
        fitted = ShapeDiscover(70, loss="nerve", max_dim=0, max_epochs=1, pool_replicates=False)
        assert fitted.fit(points).topology_.betti == [70]
    with pytest.raises(InputError, match="pool_replicates must be true or false"):
        UmapGraph(pool_replicates="no")
