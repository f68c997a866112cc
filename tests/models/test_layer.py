import copy
from itertools import product

import numpy as np
import pytest
import torch
from torch import nn

from coverlearn import CoverlearnWarning, FuzzyCover, InputError
from coverlearn.data import load_dataset
from coverlearn.graph import UmapGraph
from coverlearn.losses import Anchor, BatchNerveLoss, NerveMismatch, Partition
from coverlearn.models import CoverLayer
from experiments import autoencoder

RING = [[element, (element + 1) % 6] for element in range(6)]
ANGLES = torch.arange(120) * 2 * torch.pi / 120
CIRCLE = torch.stack([ANGLES.cos(), ANGLES.sin()], dim=1)


@pytest.fixture(autouse=True)
def seeded():
    with torch.random.fork_rng():
        torch.manual_seed(0)
        yield


def arcs(angles, sharpness=5.0):
    logits = sharpness * (angles[:, None] - torch.arange(6) * torch.pi / 3).cos()
    return (logits - logits.amax(dim=1, keepdim=True)).exp()


def test_each_part_charges_for_its_own_fault():
    loss = BatchNerveLoss(RING)
    good = loss.parts(arcs(ANGLES), CIRCLE)
    faults = {
        "layout": arcs(2 * ANGLES),
        "nerve": arcs(ANGLES)[:, [0, 3, 2, 1, 4, 5]],
        "balance": arcs(ANGLES + 0.95 * ANGLES.sin()),
        "tearing": arcs(ANGLES, 60.0),
    }
    for name, memberships in faults.items():
        assert loss.parts(memberships, CIRCLE)[name] > 3 * good[name] + 0.05, name


def test_the_loss_keeps_nothing_of_a_batch_and_ignores_its_order():
    loss, rows = BatchNerveLoss(RING), torch.randn(120, 2)
    fresh, memberships, order = copy.deepcopy(loss), torch.rand(120, 6), torch.randperm(120)
    loss(arcs(ANGLES), CIRCLE)
    torch.testing.assert_close(loss(memberships[order], rows[order]), fresh(memberships, rows))
    assert not loss.state_dict()


def test_gradients_reach_what_came_before_and_not_the_points():
    encoder, images = nn.Linear(12, 3), torch.randn(60, 3, 4, requires_grad=True)
    memberships = CoverLayer(3, 6)(encoder(images.detach().flatten(1)))
    assert (memberships.amax(dim=1) == 1).all()
    BatchNerveLoss(RING)(memberships, images).backward()
    assert encoder.weight.grad.abs().min() > 0 and images.grad is None


def test_a_last_small_batch_costs_nothing_and_bad_input_is_named():
    loss = BatchNerveLoss(RING)
    assert loss(torch.rand(1, 6), torch.rand(1, 2)) == 0
    with pytest.raises(InputError, match="must be 120 × 6"):
        loss(torch.rand(120, 5), CIRCLE)
    with pytest.raises(InputError, match="NaN"):
        loss(arcs(ANGLES), CIRCLE * torch.nan)
    with pytest.raises(InputError, match="rows of 3 numbers"):
        CoverLayer(3, 6)(CIRCLE)


@pytest.mark.parametrize("make", [Partition, Anchor, lambda: NerveMismatch(target=RING)])
def test_a_term_that_holds_rows_refuses_other_data(make):
    term, own, other = make(), *(UmapGraph().build(rows) for rows in (CIRCLE, torch.randn(120, 2)))
    assert term(arcs(ANGLES), own) == term(arcs(ANGLES), own)
    with pytest.raises(InputError, match="holds the rows of one data set"):
        term(arcs(ANGLES), other)


def test_without_a_graph_such_a_term_warns():
    with pytest.warns(CoverlearnWarning, match="cannot tell others"):
        Partition()(arcs(ANGLES), None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target", "betti"),
    [
        ("sphere2", list(product((0, 1), (2, 3), (4, 5))), [1, 0, 1]),
        ("blobs", [[0], [1], [2]], [3, 0, 0]),
    ],
)
def test_unseen_rows_have_the_nerve_that_was_asked_for(name, target, betti):
    # A triangle holds about one row in 600, so it takes many unseen rows to show them all.
    points = np.random.default_rng(0).permutation(load_dataset(name, n_points=22_000).points)
    rows, loss = torch.tensor(points / points.std()).float(), BatchNerveLoss(target)
    layer = CoverLayer(3, max(map(max, target)) + 1)
    network = nn.Sequential(nn.Linear(rows.shape[1], 64), nn.SiLU(), nn.Linear(64, 3), layer)
    optimizer = torch.optim.Adam(network.parameters(), 3e-3)
    for batch in rows[torch.randint(2000, (700, 128))]:
        optimizer.zero_grad()
        loss(network(batch), batch).backward()
        optimizer.step()
    assert FuzzyCover(network(rows[2000:]).detach().numpy()).betti() == betti


@pytest.mark.slow
def test_the_experiments_autoencoder_finds_the_turn_that_principal_components_miss():
    threads = torch.get_num_threads()
    ours, pca = (autoencoder.trial("turned 7", autoencoder.METHODS[i], 0) for i in (0, 2))
    torch.set_num_threads(threads)
    assert ours.passes and ours.error < 10 and pca.error > 45
