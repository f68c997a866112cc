import numpy as np
import pandas as pd
import pytest
from scipy import stats

from coverlearn import FuzzyCover
from coverlearn.cover import label_enrichment, shape_name
from coverlearn.data import Dataset
from coverlearn.results._tables import summary_tables, write_columns


def test_labels_csv_has_fishers_test_corrected_over_all_pairs(tmp_path):
    rng = np.random.default_rng(0)
    cover = FuzzyCover(rng.random((900, 4)) ** 3)
    labels = rng.choice(["control", "treated", ""], 900).astype("U9")
    labels[cover.members(2)[::2]] = "treated"
    labels[np.flatnonzero(cover.memberships[:, 0] < 0.5)[-5:]] = "rare"
    data = Dataset("dishes", rng.random((900, 2)), labels=labels)
    write_columns(tmp_path / "labels.csv", summary_tables(cover, 0.5, data)["labels.csv"])
    table = pd.read_csv(tmp_path / "labels.csv")

    inside, known = (cover.memberships > 0.5)[labels != ""], labels[labels != ""]
    pairs = [(element, name) for element in range(4) for name in np.unique(known)]
    counts = [pd.crosstab(inside[:, element], known == name) for element, name in pairs]
    p_values = [stats.fisher_exact(two_by_two, "greater").pvalue for two_by_two in counts]
    q_values = dict(zip(pairs, stats.false_discovery_control(p_values), strict=True))
    tested = table.dropna(subset="label").set_index(["element", "label"])
    assert (0, "rare") not in tested.index
    assert tested["q_value"].tolist() == pytest.approx([q_values[p] for p in tested.index], 1e-5)
    assert tested["q_value"].idxmin() == (2, "treated")
    expected = inside[:, 2].sum() * np.mean(known == "treated")
    assert tested["expected"][2, "treated"] == pytest.approx(expected, 1e-5)
    assert table["q_value"].isna().equals(table["label"].isna())


def test_shuffled_labels_are_seldom_enriched():
    rng = np.random.default_rng(0)
    cover = FuzzyCover(rng.random((400, 8)) ** 3)
    tables = (
        label_enrichment(cover, 0.5, rng.integers(3, size=400), np.ones(3, bool))
        for _ in range(100)
    )
    assert sum(table["q_value"].min() <= 0.05 for table in tables) <= 10


def test_rows_without_any_label_are_counted_and_not_tested():
    table = label_enrichment(FuzzyCover(np.eye(2)), 0.5, np.zeros(2, int), np.zeros(1, bool))
    assert table["rows"].tolist() == [1, 1] and np.isnan(table["q_value"]).all()


def test_only_telling_betti_numbers_get_a_name():
    named = [[1, 1, 0], (1, 0, 1), [1, 2, 1, 0]]
    assert list(map(shape_name, named)) == ["a ring", "a sphere", "a torus"]
    assert not any(map(shape_name, ([1, 0, 0], [1, 2, 0], [2, 1, 0], [1, 2], [])))
