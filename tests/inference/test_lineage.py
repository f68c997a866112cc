"""From a root, each row has a pseudotime, fates and a branch, and each branch its trends."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.stats import spearmanr

from coverlearn import CoverlearnWarning, InputError, infer_series, infer_topology

# Of each branch, the one that it grows from.
PARENTS = [None, 0, 0, 2, 2]
LEAVES = [1, 3, 4]


def tree(n_rows, seed):
    """Points, their branches and their times. Each branch runs along an axis of its own."""
    rng = np.random.default_rng(seed)
    branch, along = rng.integers(5, size=n_rows), rng.random(n_rows)
    starts = np.zeros((5, 5))
    for index, parent in enumerate(PARENTS[1:], 1):
        starts[index] = starts[parent] + np.eye(5)[parent]
    points = starts[branch] + along[:, None] * np.eye(5)[branch]
    return points + rng.normal(0, 0.04, points.shape), branch, points.sum(axis=1)


POINTS, BRANCH, TIME = tree(800, 0)


@pytest.fixture(scope="module")
def found():
    return infer_topology(POINTS, 1)


@pytest.fixture(scope="module")
def lineage(found):
    return found.lineage(int(TIME.argmin()))


def tip_on(found, branch):
    return [BRANCH[tip.row] for tip in found.tips].index(branch)


def test_pseudotime_runs_from_the_root(found, lineage):
    assert spearmanr(lineage.pseudotime, TIME)[0] > 0.97 and not lineage.bridged_gaps
    assert lineage.pseudotime[lineage.root] == 0 and lineage.pseudotime.max() == 1
    assert np.array_equal(found.pseudotime(lineage.root), lineage.pseudotime)


def test_fates_are_shared_before_a_fork_and_settled_after_it(found, lineage):
    fates = found.fates(lineage.root)
    assert fates.shape == (800, 4) and fates.sum(axis=1) == pytest.approx(1)
    assert not fates[:, tip_on(found, 0)].any()
    ahead = fates[:, [tip_on(found, leaf) for leaf in LEAVES]]
    assert np.median(ahead[BRANCH == 0], axis=0) == pytest.approx([1 / 3] * 3, abs=0.05)
    assert np.median(ahead[BRANCH == 2], axis=0) == pytest.approx([0, 0.5, 0.5], abs=0.08)
    assert all(np.median(ahead[leaf == BRANCH, j]) > 0.9 for j, leaf in enumerate(LEAVES))


def test_the_branches_are_the_trees(lineage):
    ours = [np.bincount(lineage.branch[true == BRANCH]).argmax() for true in range(5)]
    assert len(lineage.branches) == 5 and np.mean(np.array(ours)[BRANCH] == lineage.branch) > 0.85
    assert [lineage.branches[b].parent for b in ours] == [None, *(ours[p] for p in PARENTS[1:])]
    assert lineage.branches[ours[0]].name == "trunk"


def test_a_root_at_a_fork_has_every_tip_for_a_fate(found):
    lineage = found.lineage(int(abs(TIME - 1).argmin()))
    assert lineage.fates.any(axis=0).all()
    assert sum(branch.parent is None for branch in lineage.branches) == 3


def test_a_root_is_a_row_a_tip_a_mask_or_a_peak(found):
    tip = found.tips[tip_on(found, 0)]
    assert found.lineage(tip).root == found.lineage(BRANCH == 0).root == tip.row
    assert TIME[found.lineage(pd.Series(-TIME)).root] < 0.15
    assert abs(TIME[found.lineage(BRANCH == 2).root] - 1.5) < 0.15


@pytest.mark.parametrize(
    ("root", "why"),
    [
        (None, "needs a root"),
        (800, "is no row"),
        (-1, "is no row"),
        ("stem", "names no row"),
        (np.zeros(800, bool), "marks no row"),
        (np.ones(800), "has no peak"),
        (np.ones(5, bool), "each of the 800 rows"),
    ],
)
def test_a_root_that_means_nothing_is_refused(found, root, why):
    with pytest.raises(InputError, match=why):
        found.pseudotime(root)


def test_new_rows_get_all_three(lineage):
    points, branch, time = tree(300, 1)
    placed = pickle.loads(pickle.dumps(lineage)).place(points)
    assert spearmanr(placed.pseudotime, time)[0] > 0.97 and placed.fates.shape == (300, 4)
    usual = np.array([np.bincount(lineage.branch[true == BRANCH]).argmax() for true in range(5)])
    assert np.mean(placed.branch == usual[branch]) > 0.85
    assert np.array_equal(lineage.place(POINTS).fates, lineage.fates)


def test_a_time_course_in_clumps_has_one_finite_time_and_says_so(rng):
    day = np.repeat(range(4), 60)
    found = infer_topology(np.column_stack([10 * day, day**2]) + rng.normal(size=(240, 2)), 0)
    with pytest.warns(CoverlearnWarning, match="3 gaps were bridged"):
        times = found.pseudotime(day == 0)
    assert np.isfinite(times).all() and spearmanr(times, day)[0] > 0.95


def test_a_blob_has_a_time_and_no_fates(rng):
    lineage = infer_topology(rng.normal(size=(100, 2)), 0).lineage(0)
    assert lineage.fates.shape == (100, 0) and str(lineage) == "from row 0: trunk (100 rows)"


def test_a_series_has_no_pseudotime(rng):
    with pytest.raises(InputError, match="has its own time"):
        infer_series(rng.normal(size=200)).pseudotime(0)


@pytest.mark.parametrize("as_given", [np.asarray, sparse.csr_array])
def test_trends_are_correlations_along_a_branch_and_differences_at_a_fork(lineage, as_given):
    features = np.column_stack([POINTS, -TIME, np.full(800, 0.1)])
    table = lineage.trends(as_given(features), list("abcdefg"))
    assert "g" not in set(table.feature)
    own, other = (
        lineage.branch == np.bincount(lineage.branch[b == BRANCH]).argmax() for b in (3, 4)
    )
    rows = table[table.branch == lineage.branches[lineage.branch[own][0]].name]
    along, fork = (rows[rows.kind == kind].set_index("feature") for kind in ("along", "fork"))
    assert dict(along.direction[:2]) == {"d": "rises", "f": "falls"}
    assert along.effect["d"] == pytest.approx(
        np.corrcoef(POINTS[own, 3], lineage.pseudotime[own])[0, 1]
    )
    assert dict(fork.direction[:2]) == {"d": "higher", "e": "lower"}
    first, second = POINTS[own, 3], POINTS[other, 3]
    shift = (first.mean() - second.mean()) / np.sqrt((first.var() + second.var()) / 2)
    assert fork.effect["d"] == pytest.approx(shift)


def test_trends_of_other_rows_are_refused(lineage):
    with pytest.raises(InputError, match="must be 800 rows"):
        lineage.trends(POINTS[:10])
