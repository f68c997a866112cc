"""The models in a Trainer of the user's own."""

import numpy as np
import pytest
import torch
from lightning.pytorch import Trainer
from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint
from scipy.spatial.distance import cdist
from torch import nn
from torch.utils.data import DataLoader, TensorDataset

from coverlearn import FuzzyCover, InputError, ShapeDiscover
from coverlearn.data import load_dataset
from coverlearn.graph import UmapGraph
from coverlearn.models import CoverDataModule, GnnModel, MatrixModel, MlpModel, PointNetwork

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning:lightning")]

X = load_dataset("circle", n_points=500, noise=0.03).points
MODELS = [MatrixModel, MlpModel, GnnModel]


@pytest.fixture(autouse=True)
def seeded_and_elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with torch.random.fork_rng():
        torch.manual_seed(0)
        yield


@pytest.fixture(scope="module", params=["nerve", "paper"])
def data(request):
    return CoverDataModule(X, n_cover=6, loss=request.param, val_fraction=0.2)


def trainer(max_epochs=3, callbacks=(), **options):
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    return Trainer(max_epochs=max_epochs, callbacks=list(callbacks), **quiet | options)


@pytest.mark.parametrize("model", MODELS)
def test_the_best_epoch_is_kept_and_validates_as_it_did(data, model):
    best, module = ModelCheckpoint(monitor="val/loss"), model(data.problem)
    trainer(25, [best]).fit(module, datamodule=data)
    assert len(module.history["val/loss"]) == len(module.history["loss/total"]) == 25
    assert best.best_model_score.item() == pytest.approx(min(module.history["val/loss"]))

    assert torch.load(best.best_model_path, weights_only=True)["format_version"] == 2
    given = {} if model is MlpModel else {"problem": data.problem}
    loaded = model.load_from_checkpoint(best.best_model_path, **given)
    (scores,) = trainer().validate(loaded, datamodule=data, verbose=False)
    assert scores["val/loss"] == pytest.approx(best.best_model_score.item(), rel=1e-4)
    if data.topology is not None:
        assert scores["val/torn_share"] < 0.1 and scores["val/nerve_mismatches"] <= 1
        everything = torch.cat(trainer().predict(loaded, datamodule=data))
        assert everything.shape == (500, 6) and FuzzyCover(everything.numpy()).betti() == [1, 1, 0]


def test_early_stopping_stops(data):
    module = MatrixModel(data.problem)
    trainer(50, [EarlyStopping("val/loss", 1e9, patience=2)]).fit(module, datamodule=data)
    assert len(module.history["loss/total"]) == 3


def test_held_out_rows_take_no_part(data):
    moved = X.copy()
    moved[data.val_rows] = np.random.default_rng(0).uniform(-1, 1, (100, 2))
    loss = "paper" if data.topology is None else "nerve"
    other = CoverDataModule(moved, n_cover=6, loss=loss, val_fraction=0.2)
    models = [MatrixModel(each.problem) for each in (data, other)]
    for model, each in zip(models, (data, other), strict=True):
        trainer(10).fit(model, datamodule=each)
    np.testing.assert_array_equal(*(model.memberships() for model in models))
    assert models[0].history["val/loss"] != models[1].history["val/loss"]


def test_the_held_out_torn_share_is_that_of_their_own_graph(data):
    model, held = MlpModel(data.problem), X[data.val_rows]
    trainer().fit(model, datamodule=data)
    is_inside, edges = (
        model(held).detach().numpy() > 0.5,
        UmapGraph().build(held).row_adjacency().tocoo(),
    )
    is_torn = ~(is_inside[edges.row] & is_inside[edges.col]).any(axis=1)
    expected = edges.data[is_torn].sum() / edges.data.sum()
    assert model.history["val/torn_share"][-1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("loss", ["nerve", "paper"])
def test_the_estimator_gives_the_same_cover(loss):
    data = CoverDataModule(X, 6, loss=loss)
    model = MatrixModel(data.problem)
    trainer(8).fit(model, datamodule=data)
    fitted = ShapeDiscover(6, loss=loss, max_epochs=8, early_stopping=False).fit(X)
    np.testing.assert_array_equal(model.memberships(), fitted.cover_.memberships)


def test_distances_are_split_as_points_are():
    scores = []
    for given, metric in ((X, "euclidean"), (cdist(X, X), "precomputed")):
        data = CoverDataModule(given, 6, loss="paper", metric=metric, val_fraction=0.2)
        scores += trainer().validate(MatrixModel(data.problem), datamodule=data, verbose=False)
        assert len(trainer().predict(MatrixModel(data.problem), datamodule=data)[0]) == 500
    assert scores[0] == pytest.approx(scores[1], rel=1e-3)


def test_data_that_a_model_cannot_use_is_refused(data):
    noise = np.random.default_rng(0).normal(size=X.shape)
    batches = DataLoader(TensorDataset(torch.tensor(noise)), 50)
    with pytest.raises(InputError, match="built for other data"):
        trainer().fit(MatrixModel(data.problem), datamodule=CoverDataModule(noise, 6, loss="paper"))
    with pytest.raises(InputError, match="cannot use these batches"):
        trainer().fit(MatrixModel(data.problem), batches)
    with pytest.raises(InputError, match="val_fraction"):
        trainer().validate(MatrixModel(data.problem), batches)
    with pytest.raises(InputError, match="No gradient can reach"):
        MatrixModel(data.problem)(torch.zeros(3, 2, requires_grad=True))
    with pytest.raises(InputError, match="n × 2"):
        MlpModel(data.problem)(torch.zeros(3, 5))
    with pytest.raises(InputError, match="holds out 2 of 500"):
        CoverDataModule(X, val_fraction=0.004)
    assert len(trainer().predict(MatrixModel(data.problem), batches)) == 10


class Own(PointNetwork):
    def __init__(self, problem, width=16, activation=None):
        super().__init__(problem, max_features=5)
        between = (activation or nn.Tanh)()
        self.network = nn.Sequential(
            nn.Linear(self.n_inputs, width), between, nn.Linear(width, problem.n_cover)
        )


def test_a_users_network_stands_alone_or_says_what_it_lacks():
    wide = load_dataset("circle", n_points=200, ambient_dim=12).points
    data, rows = CoverDataModule(wide, 5), torch.tensor(wide[:7])
    for given in ({}, {"activation": nn.ReLU}):
        model, fitter = Own(data.problem, 24, **given), trainer()
        fitter.fit(model, datamodule=data)
        fitter.save_checkpoint("own.ckpt")
        loaded = Own.load_from_checkpoint("own.ckpt", **given)
        torch.testing.assert_close(loaded(rows), model(wide[:7]))
    with pytest.raises(InputError, match="pass activation"):
        Own.load_from_checkpoint("own.ckpt")
    with pytest.raises(InputError, match="load it with problem"):
        trainer().fit(loaded, datamodule=data)
    with pytest.raises(InputError, match="has no rows"):
        loaded.memberships()
    with pytest.raises(InputError, match="needs its data"):
        MatrixModel.load_from_checkpoint("own.ckpt", activation=None)
    with pytest.raises(InputError, match="trained on other data"):
        Own.load_from_checkpoint(
            "own.ckpt", problem=CoverDataModule(wide[:150], 5).problem, **given
        )


def test_a_resumed_fit_ends_where_an_unbroken_one_does(data):
    whole, first, second = (MatrixModel(data.problem) for _ in range(3))
    trainer(8).fit(whole, datamodule=data)
    (begun := trainer(4)).fit(first, datamodule=data)
    begun.save_checkpoint("half.ckpt")
    trainer(8).fit(second, datamodule=data, ckpt_path="half.ckpt")
    np.testing.assert_array_equal(second.memberships(), whole.memberships())
    assert second.history == whole.history


@pytest.mark.parametrize("model", MODELS)
def test_all_state_moves_with_the_model(data, model):
    module = model(data.problem)
    trainer().fit(module, datamodule=data)
    for part in module.to("meta").modules():
        held = [*vars(part).values(), *part.buffers(False), *part.parameters(False)]
        assert {each.device.type for each in held if torch.is_tensor(each)} <= {"meta"}, part
    # The problem is left for another model.
    assert model(data.problem).memberships().shape == (400, 6)


def test_the_learning_rate_acts_on_a_gnn_with_offsets():
    def small(problem):
        return GnnModel(problem, width=4, n_layers=1)

    def steps(rate):
        before, after = (
            ShapeDiscover(6, loss="nerve", model=small, learning_rate=rate, max_epochs=n)
            .fit(X)
            .model_
            for n in (0, 1)
        )
        moves = after.offsets - before.offsets, after.head.weight - before.head.weight
        return np.array([move.abs().max().item() for move in moves])

    np.testing.assert_allclose(steps(0.002), steps(None) / 10, rtol=0.02)
