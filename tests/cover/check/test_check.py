import itertools
import math

import gudhi
import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sklearn.neighbors import kneighbors_graph

from coverlearn import FuzzyCover, InputError
from coverlearn.cover import check_cover, check_on_graph
from coverlearn.graph import Graph


def knn(points, n_neighbors=14):
    graph = kneighbors_graph(points, n_neighbors)
    return graph + graph.T


def circle(n=120):
    turns = np.arange(n) / n
    return turns, knn(np.c_[np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)], 4)


def arcs(turns, *spans):
    return FuzzyCover(np.column_stack([(turns - a) % 1 < b - a for a, b in spans]))


def flat_torus(n=3000):
    turns = np.random.default_rng(0).random((n, 2))
    return turns, knn(np.c_[np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])


def summary(faults):
    return [(fault.kind, fault.elements, fault.count) for fault in faults]


def assert_cycle(graph, rows):
    assert len(set(rows)) == len(rows)
    assert sparse.csr_array(graph)[rows, np.roll(rows, 1)].all()


def test_a_good_cover_of_a_circle_passes():
    turns, graph = circle()
    check = check_cover(arcs(turns, (0, 0.4), (0.3, 0.7), (0.6, 1.1)), graph)
    assert check.passed and check.faults == ()
    assert "passed" in str(check)


def test_edges_in_no_element_are_allowed_if_they_change_nothing():
    turns, graph = circle()
    cover = arcs(turns, (0, 0.304), (0.299, 0.604), (0.599, 1.004))
    assert cover.overlaps()[0, 1] == 1
    assert check_cover(cover, graph).passed


def test_a_split_element_is_named():
    turns, graph = circle()
    parts = arcs(turns, (0, 0.3), (0.2, 0.55), (0.5, 0.7), (0.65, 1.05)).memberships
    check = check_cover(FuzzyCover(np.c_[parts[:, 0] + parts[:, 2], parts[:, [1, 3]]]), graph)
    (fault,) = [fault for fault in check.major_faults if fault.kind == "split_element"]
    assert not check.passed and (fault.elements, fault.count) == ((0,), 2)
    assert fault.rows.tolist() == np.flatnonzero(parts[:, 2]).tolist()
    assert "Element 0 is in 2 pieces" in str(check)


def test_two_arcs_that_meet_twice_are_named():
    turns, graph = circle()
    check = check_cover(arcs(turns, (0, 0.6), (0.5, 1.1)), graph)
    assert summary(check.faults) == summary(check.major_faults) == [("split_overlap", (0, 1), 2)]


def test_bands_around_a_torus_are_named_ahead_of_sampling_holes():
    turns, graph = flat_torus()
    check = check_cover(arcs(turns[:, 0], (0, 0.45), (0.33, 0.78), (0.66, 1.12)), graph)
    assert sorted(fault.elements for fault in check.major_faults) == [(0,), (1,), (2,)]
    for fault in check.faults[:3]:
        assert fault.kind == "looped_element"
        assert_cycle(graph, fault.rows)
        steps = turns[fault.rows, 1] - turns[np.roll(fault.rows, 1), 1]
        assert abs(((steps + 0.5) % 1 - 0.5).sum()) == pytest.approx(1)


def test_patches_on_a_sampled_torus_have_only_minor_faults():
    turns, graph = flat_torus()
    spans = (0, 0.45), (0.33, 0.78), (0.66, 1.12)
    first, second = (arcs(column, *spans).memberships for column in turns.T)
    check = check_cover(FuzzyCover((first[:, :, None] * second[:, None]).reshape(-1, 9)), graph)
    assert check.faults and not check.major_faults and not check.passed


def test_elements_that_touch_without_overlap_do_not_pass():
    turns, graph = circle()
    apart = check_cover(arcs(turns, (-0.001, 0.301), (0.301, 0.601), (0.601, 0.999)), graph)
    assert [fault.kind for fault in apart.faults] == ["missed_link"] * 3 + ["missed_loop"]
    chain = check_cover(arcs(turns, (-0.001, 0.4), (0.3, 0.7), (0.6, 0.999)), graph)
    assert [fault.kind for fault in chain.major_faults] == ["missed_loop"]


def test_a_triangle_in_no_element_is_a_false_loop():
    check = check_cover(FuzzyCover(1 - np.eye(3)), np.ones((3, 3)))
    assert summary(check.major_faults) == [("false_loop", (0, 1, 2), 1)]
    assert "The nerve has a hole" in str(check)


def test_a_false_loop_that_the_nerve_fills_is_minor():
    memberships = np.r_[1 - np.eye(3), np.ones((1, 3))]
    check = check_cover(FuzzyCover(memberships), sparse.block_diag([np.ones((3, 3)), [[0]]]))
    assert [fault.minor for fault in check.faults if fault.kind == "false_loop"] == [True]


def test_the_field_decides_whether_a_projective_plane_has_a_loop():
    triangles = [(0, i, i % 5 + 1) for i in range(1, 6)]
    triangles += [(i, i % 5 + 1, (i + 2) % 5 + 1) for i in range(1, 6)]
    faces = {
        frozenset(f) for t in triangles for d in (1, 2, 3) for f in itertools.combinations(t, d)
    }
    subdivision = np.array([[a < b or b < a for a in faces] for b in faces])
    cover = FuzzyCover(np.ones((len(faces), 1)))
    assert check_cover(cover, subdivision, field=11).passed
    assert summary(check_cover(cover, subdivision, field=2).faults) == [("looped_element", (0,), 1)]


def clique_tree(graph):
    tree = gudhi.SimplexTree()
    for simplex in [*([node] for node in graph), *graph.edges]:
        tree.insert(simplex)
    tree.expansion(2)
    return tree


def betti(tree, field):
    tree.compute_persistence(field, persistence_dim_max=True)
    return [*tree.betti_numbers(), 0, 0][:2]


def faults_by_gudhi(graph, inside, field):
    expected = {}
    members = [set(np.flatnonzero(column)) for column in inside.T]
    for i, j in itertools.combinations_with_replacement(range(len(members)), 2):
        pieces, loops = betti(clique_tree(graph.subgraph(members[i] & members[j])), field)
        if pieces > 1:
            expected[("split_element", (i,)) if i == j else ("split_overlap", (i, j))] = pieces
        if loops and i == j:
            expected["looped_element", (i,)] = loops
    tree = clique_tree(graph)
    for simplex, _ in list(tree.get_simplices()):
        tree.assign_filtration(simplex, 1 - inside[simplex].all(axis=0).any())
    tree.compute_persistence(field, persistence_dim_max=True)
    bars = tree.persistence_intervals_in_dimension(1).tolist()
    for kind, bar in ("false_loop", [0, 1]), ("missed_loop", [1, math.inf]):
        if bar in bars:
            expected[kind, ()] = bars.count(bar)
    return expected


def random_case(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((rng.integers(8, 90), rng.integers(1, 7)))
    distances = np.linalg.norm(points[:, None] - points[: rng.integers(1, 7)], axis=2)
    cover = FuzzyCover(np.exp(-distances * rng.uniform(1, 8)))
    return cover, knn(points, rng.integers(2, 8)), (2, 3, 11)[seed % 3]


def test_faults_agree_with_gudhi_and_a_pass_keeps_its_promise():
    kinds, n_passed = set(), 0
    for seed in range(150):
        cover, adjacency, field = random_case(seed)
        graph, check = nx.Graph(adjacency), check_cover(cover, adjacency, field=field)
        found = {
            (fault.kind, () if fault.kind.endswith("_loop") else fault.elements): fault.count
            for fault in check.faults
            if fault.kind != "missed_link"
        }
        assert found == faults_by_gudhi(graph, cover.memberships > 0.5, field)
        for fault in check.faults:
            kinds.add(fault.kind)
            if "nerve has a hole" in fault.message:
                assert cover.betti(max_dim=1, field=field)[1] > 0
            if "loop" in fault.kind:
                assert_cycle(adjacency, fault.rows)
        if check.passed:
            n_passed += 1
            assert cover.betti(max_dim=1, field=field) == betti(clique_tree(graph), field)
    assert len(kinds) == 6 and n_passed >= 10


@pytest.mark.parametrize(("rows", "gap"), [([0, 2], 2), ([0, 3, 10], 7), ([0, 1, 9, 11], 8)])
def test_the_size_of_a_split_is_its_widest_gap(rows, gap):
    memberships = np.c_[np.isin(np.arange(12), rows), np.ones(12)]
    check = check_cover(FuzzyCover(memberships), nx.adjacency_matrix(nx.path_graph(12)))
    assert {(fault.size, fault.minor) for fault in check.faults} == {(gap, gap <= 5)}


def test_an_element_across_two_components_has_an_infinite_gap():
    (fault,) = check_cover(FuzzyCover(np.ones((2, 1))), sparse.csr_array((2, 2))).faults
    assert fault.size == math.inf and "no path" in fault.message


def test_duplicates_empty_elements_and_many_elements_pass():
    turns, graph = circle(700)
    cover = arcs(turns, *((i / 70, (i + 1.5) / 70) for i in range(70)), (0, 0))
    copies = sparse.eye_array(5, 700)
    graph = sparse.block_array([[graph, copies.T], [copies, None]])
    assert check_cover(FuzzyCover(np.r_[cover.memberships, cover.memberships[:5]]), graph).passed


def test_a_check_that_runs_out_of_work_never_passes_and_invents_nothing():
    cover, graph, _ = random_case(7)
    whole = {(fault.kind, fault.elements) for fault in check_cover(cover, graph).faults}
    checks = [check_cover(cover, graph, max_work=work) for work in range(1, 400_000, 2_500)]
    assert whole and checks[-1].complete and not checks[0].complete
    assert "max_work" in str(checks[0])
    for check in checks:
        assert not check.passed
        for fault in check.faults:
            assert (fault.kind, fault.elements) in whole or fault.kind.endswith("_loop")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"graph": np.ones((2, 2))}, "3 × 3"),
        ({"graph": None}, "3 × 3"),
        ({"graph": np.triu(np.ones((3, 3)))}, "symmetric"),
        ({"cover": np.eye(3)}, "FuzzyCover"),
        ({"threshold": 1}, "threshold"),
        ({"field": 4}, "prime"),
        ({"tolerance": -1}, "tolerance"),
        ({"max_work": 0}, "max_work"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        check_cover(**{"cover": FuzzyCover(np.eye(3)), "graph": np.ones((3, 3)), **change})


def test_a_runs_check_names_rows_though_the_graph_is_renumbered():
    turns, adjacency = circle()
    cover = arcs(turns, (0, 0.4), (0.3, 1.05))
    order = np.random.default_rng(0).permutation(len(turns))
    graph = Graph(adjacency[order][:, order], np.argsort(order))
    (expected,) = check_cover(cover, adjacency).faults
    for always_loops in (True, False):
        check = check_on_graph(cover, graph, 0.5, 11, always_loops)
        (fault,) = check.faults
        assert (fault.kind, fault.size, check.complete) == (
            "split_overlap",
            expected.size,
            always_loops,
        )
        assert sorted(fault.rows) == sorted(expected.rows)
