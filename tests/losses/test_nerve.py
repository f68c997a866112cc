"""The nerve loss's terms and kernels."""

from itertools import combinations

import numpy as np
import pytest
import torch

from coverlearn import InputError
from coverlearn.cover import Complex, Target
from coverlearn.graph import Graph
from coverlearn.losses import NerveMismatch, Partition, Roughness, Tearing, _nerve
from coverlearn.losses._nerve import deepest_rows, simplex_table

RING = [[0, 1], [1, 2], [2, 3], [3, 0]]


def path(n_rows):
    return Graph(np.eye(n_rows, k=1))


def witnesses_of(simplices):
    """Ten rows for each simplex, just as the term wants them."""
    rows = torch.full((len(simplices), 4), 0.01)
    for row, simplex in zip(rows, simplices, strict=True):
        row[simplex], row[simplex[0]] = np.exp(-0.1), 1.0
    return rows.repeat(10, 1)


@pytest.mark.parametrize(("n_rows", "n_simplices"), [(1, 5), (700, 0), (5000, 40)])
def test_kernels_equal_their_plain_forms(n_rows, n_simplices):
    rng = np.random.default_rng(0)
    simplices = [s for size in (2, 3, 4) for s in combinations(range(7), size)]
    table = simplex_table([simplices[i] for i in rng.permutation(len(simplices))[:n_simplices]])
    logs = torch.tensor(-6 * rng.random((n_rows, 7)), dtype=torch.float32, requires_grad=True)
    results = []
    for excess in (_nerve.mean_excess, _nerve.plain_mean_excess):
        value, largest = excess(logs, table, -4.0)
        results.append([value, largest, *torch.autograd.grad(3 * value, logs)])
    torch.testing.assert_close(*results)
    plain = _nerve.plain_depths(logs, table)
    torch.testing.assert_close(_nerve.depths(logs, table), plain.detach())


def test_a_row_witnesses_only_where_it_is_deepest():
    depths = torch.tensor([[9.0, 8, 1, 0, 2], [7, 9.5, 3, 4, 0]])
    assert deepest_rows(depths, 2).tolist() == [[0, 4], [1, 3]]


def test_the_term_is_zero_on_the_target_and_feels_a_lost_or_an_added_edge():
    def value(simplices):
        memberships, term = witnesses_of(simplices), NerveMismatch(target=RING)
        return term(memberships, path(len(memberships))).item(), *term._notes.values()

    assert value(RING) == pytest.approx((0, 0.905, 0.015), abs=1e-3)
    lost, weakest_face, _ = value([*RING[:3], [0]])
    added, _, strongest_non_face = value([*RING, [0, 2]])
    assert lost > 1 and weakest_face < 0.02
    assert added > 1 and strongest_non_face > 0.9


def test_double_precision_takes_the_plain_way_to_the_same_gradient():
    start = torch.rand(60, 4, generator=torch.Generator().manual_seed(0))
    gradients = []
    for memberships in (start.clone().requires_grad_(), start.double().requires_grad_()):
        NerveMismatch(target=RING)(memberships, path(60)).backward()
        gradients.append(memberships.grad.float())
    torch.testing.assert_close(*gradients, rtol=1e-3, atol=1e-4)


def test_the_term_needs_a_target_of_the_covers_size():
    for term in (NerveMismatch(), NerveMismatch(target=RING)):
        with pytest.raises(InputError, match="each of the 5 elements"):
            term(torch.ones(9, 5), path(9))


def test_roughness_and_partition_follow_their_formulas():
    memberships = torch.tensor([[1.0, 0.1], [1.0, 0.5], [0.2, 1.0]])
    steps = np.diff(np.log(memberships.numpy()), axis=0)
    expected = np.log1p(np.mean(steps**2))
    assert Roughness()(memberships, path(3)).item() == pytest.approx(expected)
    partition = Partition()
    partition._begin(path(3), np.array([0, 1, 1]), 2)
    expected = -np.log([1 / 1.1, 0.5 / 1.5, 1 / 1.2]).mean()
    assert partition(memberships, path(3)).item() == pytest.approx(expected)


@pytest.mark.parametrize("has_target", [False, True])
def test_the_tearing_kernel_equals_its_plain_form(has_target):
    rng = np.random.default_rng(0)
    graph, term = Graph(rng.random((600, 600)) * (rng.random((600, 600)) < 0.02)), Tearing()
    start = torch.tensor(rng.random((600, 4)) ** 3, dtype=torch.float32)
    if has_target:
        term._set_target(Target(Complex(RING), start.numpy(), rng.integers(4, size=600)), graph)
    results = []
    for memberships in (start.clone().requires_grad_(), start.double().requires_grad_()):
        value = term(memberships, graph)
        results.append([value.float(), torch.autograd.grad(3 * value, memberships)[0].float()])
    assert results[0][0] > 0.1
    torch.testing.assert_close(*results, rtol=1e-3, atol=1e-5)


def test_tearing_charges_only_the_edges_that_share_no_element():
    memberships = torch.tensor([[1.0, 0.1], [1.0, 0.9], [0.1, 1.0], [1.0, 0.2]])
    expected = (-0.3 - np.log(0.2)) ** 2 / 3
    assert Tearing()(memberships, path(4)).item() == pytest.approx(expected)
