from types import SimpleNamespace

import numpy as np
import pytest

from coverlearn import (
    ShapeDiscover,
    TrainingError,
    recovery_quotient,
)
from coverlearn.data import load_dataset
from coverlearn.losses import LossTerm
from coverlearn.training import GradientNormStopping

CIRCLE = load_dataset("circle", n_points=200).points.astype(np.float64)


def quick(n_cover=6, **options):
    return ShapeDiscover(n_cover, **{"max_epochs": 20, **options})


def test_an_element_left_empty_by_the_start_keeps_its_id():
    cover = quick(4, init=lambda graph, points, k, rng: 3 * (points[:, 0] > 0)).fit(CIRCLE).cover_
    assert (cover.sizes() > 0).tolist() == [True, False, False, True]
    assert list(cover.nerve().to_networkx(0.5)) == [0, 3]


def test_the_stopping_rule_waits_for_five_small_gradients():
    fitted = ShapeDiscover(6, tol=1e-3).fit(CIRCLE)
    norms = np.array(fitted.history_["grad_norm"])
    assert len(norms) == fitted.n_iter_ < 500
    assert norms[-5:].max() < 1e-3 <= norms[-6]
    assert quick(tol=1.0, early_stopping=False).fit(CIRCLE).n_iter_ == 20


@pytest.mark.parametrize(
    ("non_faces", "stops"),
    [
        (np.full(5, 0.04), True),
        (np.full(40, 0.16), True),
        (np.full(39, 0.16), False),
        (np.linspace(0.2, 0.1, 40), False),
        (np.full(40, 0.3), False),
    ],
)
def test_a_held_nerve_stops_training_once_it_has_room_or_gains_none(non_faces, stops):
    model, trainer = quick(max_epochs=0).fit(CIRCLE).model_, SimpleNamespace(should_stop=False)
    level = [1.0] * len(non_faces)
    model.history = dict.fromkeys(["loss/total", "grad_norm", "nerve/weakest_face"], level)
    model.history["nerve/strongest_non_face"] = list(non_faces)
    GradientNormStopping().on_train_epoch_end(trainer, model)
    assert trainer.should_stop == stops


class Broken(LossTerm):
    def forward(self, memberships, graph):
        return (memberships - 2).log().mean()


class SteepAtZero(LossTerm):
    def forward(self, memberships, graph):
        return (memberships - memberships.detach()).sqrt().sum()


def test_a_loss_that_turns_nan_stops_with_its_cause():
    with pytest.raises(TrainingError, match=r"epoch 1: .*loss/mine is nan"):
        quick(loss={"mine": Broken()}).fit(CIRCLE)
    with pytest.raises(TrainingError, match="loss is finite but its gradient"):
        quick(loss={"mine": SteepAtZero()}).fit(CIRCLE)


def test_a_term_of_weight_zero_is_never_called():
    history = quick(loss={"mine": Broken(weight=0), "topology": 0}).fit(CIRCLE).history_
    losses = {name for name in history if name.startswith("loss/")}
    assert losses == {"loss/total", "loss/measure", "loss/geometry", "loss/regularity"}


def test_several_starts_keep_the_one_that_shows_the_shape_longest():
    points = load_dataset("figure_eight", n_points=400).points
    single, best = (ShapeDiscover(9, n_init=n, max_epochs=55, early_stopping=False) for n in (1, 4))
    quotients = [
        recovery_quotient(m.fit(points).cover_.barcode(), [1, 2, 0]) for m in (single, best)
    ]
    assert 0 < quotients[0] < quotients[1]
    assert best.n_iter_ in (2, 6, 15, 40, 55)
