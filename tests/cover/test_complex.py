"""The moves on a complex, against gudhi's Betti numbers and against brute force."""

from itertools import combinations

import gudhi
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coverlearn import FuzzyCover, InputError
from coverlearn.cover import Complex, complex_from

complexes = st.lists(
    st.sets(st.integers(0, 7), min_size=1, max_size=4), min_size=3, max_size=16
).map(Complex)
RING = [(0, 1), (0, 3), (1, 2), (2, 3)]


def betti(complex):
    tree = gudhi.SimplexTree()
    for facet in complex.facets:
        tree.insert(facet)
    tree.compute_persistence(persistence_dim_max=True)
    return [*tree.betti_numbers(), *[0] * 6][:6]


def link(complex, face):
    simplices = map(set, complex.simplices)
    return {frozenset(simplex - face) for simplex in simplices if face < simplex}


@given(complexes)
def test_betti_numbers_are_gudhis(complex):
    assert complex.betti(5, 11) == betti(complex)


@given(complexes)
def test_minimal_non_faces_are_the_least_absent_simplices(complex):
    absent = [
        set(simplex)
        for size in range(2, 6)
        for simplex in combinations(complex.vertices, size)
        if frozenset(simplex) not in complex
    ]
    least = [tuple(sorted(s)) for s in absent if not any(other < s for other in absent)]
    assert sorted(complex.minimal_non_faces()) == sorted(least)


@given(complexes)
def test_an_edge_that_meets_the_link_condition_contracts_and_keeps_the_holes(complex):
    for a, b in complex.edges:
        meets = link(complex, {a}) & link(complex, {b}) == link(complex, {a, b})
        assert complex.can_contract(a, b) == meets
        if meets:
            contracted = complex.copy()
            contracted.contract(a, b)
            assert b not in contracted.vertices and betti(contracted) == betti(complex)


@given(complexes, st.randoms())
def test_a_split_keeps_the_holes_and_contracts_back(complex, random):
    vertex, split = complex.vertices[0], complex.copy()
    split.split(vertex, 8, [facet for facet in complex.stars[vertex] if random.random() < 0.5])
    assert betti(split) == betti(complex) and split.can_contract(vertex, 8)
    split.contract(vertex, 8)
    assert split.facets == complex.facets


@given(complexes)
def test_collapses_and_expansions_keep_the_holes(complex):
    before = betti(complex)
    complex.expand(map(frozenset, combinations(complex.vertices, 3)))
    assert betti(complex) == before
    complex.collapse(frozenset(simplex) for simplex in complex.simplices if len(simplex) > 1)
    assert betti(complex) == before


def test_a_filled_triangle_collapses_to_a_path_and_expands_again():
    complex = Complex([[0, 1, 2]])
    assert complex.collapse([frozenset({0, 2})]) and complex.facets == [(0, 1), (1, 2)]
    complex.expand([frozenset({0, 1, 2})])
    assert complex.facets == [(0, 1, 2)]


def test_a_users_complex_may_come_in_four_forms():
    tree = gudhi.SimplexTree()
    for edge in RING:
        tree.insert(edge)
    nerve = FuzzyCover([[element in edge for element in range(4)] for edge in RING]).nerve().at(0.5)
    for form in (RING, tree, nx.cycle_graph(4), nerve):
        assert complex_from(form).facets == RING


@pytest.mark.parametrize("wrong", ["circle", 12, [], [[1, 2]], [[0.5, 1]], [0, 1]])
def test_a_wrong_complex_is_refused(wrong):
    with pytest.raises(InputError, match="target"):
        complex_from(wrong)


def test_a_complex_whose_faces_cannot_be_listed_is_refused():
    with pytest.raises(InputError, match="the largest has 40 vertices"):
        complex_from([range(40)])
    assert len(complex_from(nx.cycle_graph(2000)).facets) == 2000
