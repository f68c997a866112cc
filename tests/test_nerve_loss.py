"""What `loss="nerve"` promises: the learned nerve is the shape that is announced."""

import pickle
from functools import partial

import networkx as nx
import numpy as np
import pytest

from coverlearn import CoverlearnWarning, FuzzyCover, InputError, ShapeDiscover, recovery_quotient
from coverlearn.cover import label_scores, weak_links
from coverlearn.data import load_dataset, read_file
from coverlearn.models import GnnModel, MlpModel
from scripts.nerve_study.checks import goes_round_the_loops, is_steady

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::coverlearn.CoverlearnWarning")]


def learned(name, n_cover=15, n_points=None, **options):
    data = load_dataset(name, **({"n_points": n_points} if n_points else {}))
    return data, ShapeDiscover(n_cover, **{"loss": "nerve", **options}).fit(data.points)


@pytest.mark.parametrize("name", ["figure_eight", "sphere2", "flat_torus", "blobs", "gaussian"])
def test_the_nerve_has_the_shapes_holes_and_uses_every_element(name):
    data, model = learned(name)
    assert model.topology_.betti == list(data.betti)
    assert is_steady(model.cover_, model.topology_.betti)
    assert goes_round_the_loops(model.cover_, model.topology_.angles)
    shares = 15 * np.bincount(model.labels_, minlength=15) / len(model.labels_)
    assert shares.min() > 0.2 and shares.max() < 3
    np.testing.assert_array_equal(model.cover_.memberships, model.model_.memberships())


@pytest.mark.parametrize("name", ["malaria_berghei", "canada_temperature", "head_direction"])
def test_a_measured_cycle_is_a_ring_round_its_true_angle(data_folder, name):
    data = np.load(data_folder / "known_shapes" / f"{name}.npz")
    cover = ShapeDiscover(loss="nerve").fit(data["points"]).cover_
    assert is_steady(cover, [1, 1, 0]) and goes_round_the_loops(cover, data["angle"][:, None])


def test_a_void_that_wide_overlaps_fill_is_kept(data_folder):
    # At this seed none of inference's covers has the six loops and the void at one mass.
    points = np.load(data_folder / "known_shapes" / "three_holes.npz")["points"]
    cover = ShapeDiscover(None, loss="nerve", random_state=41).fit(points).cover_
    assert is_steady(cover, [1, 6, 1])


def test_the_checks_fail_on_a_wrong_cover():
    angles = np.linspace(0, 2 * np.pi, 600, endpoint=False)[:, None]
    ring = FuzzyCover(np.exp(4 * np.cos(angles - np.linspace(0, 2 * np.pi, 6, endpoint=False))))
    assert goes_round_the_loops(ring, angles) and not goes_round_the_loops(ring, np.sin(angles))
    assert is_steady(ring, [1, 1, 0]) and not is_steady(
        FuzzyCover(ring.memberships**0.1), [1, 1, 0]
    )


class UnfittedMlp(MlpModel):
    start_steps = 0


@pytest.mark.parametrize(
    "model",
    ["matrix", "mlp", "gnn", partial(MlpModel, batch_size=512), "gnn with offsets", UnfittedMlp],
)
def test_training_ends_at_the_nerve_and_a_fresh_sample_has_it_too(model, monkeypatch):
    if model == "gnn with offsets":
        monkeypatch.setattr("coverlearn.models._gnn._MOST_VERTICES_A_WEIGHT", 0)
        model = GnnModel
    _, fitted = learned("flat_torus", model=model)
    history = fitted.history_
    # Mini-batches keep it moving, so no single epoch tells.
    non_faces = history["nerve/strongest_non_face"][-5:]
    assert min(non_faces) < 0.05 and max(non_faces) < 0.25 and fitted.n_iter_ < 500
    # The others begin at the projection, which has the nerve already.
    if model is UnfittedMlp:
        assert history["nerve/strongest_non_face"][0] > 0.25
        assert history["loss/nerve"][-1] < history["loss/nerve"][0] / 5
    fresh = fitted.transform(load_dataset("flat_torus", seed=1).points)
    assert FuzzyCover(fresh).betti(0.5) == [1, 2, 1]


def test_without_the_term_the_shape_is_lost_and_that_is_said():
    with pytest.warns(CoverlearnWarning, match="differs from its target"):
        # The partition term would hold the start, which has the shape.
        _, model = learned("flat_torus", loss={"nerve": 0, "partition": 0}, max_epochs=100)
    assert recovery_quotient(model.cover_.barcode(), [1, 2, 1]) < 0.5


@pytest.mark.parametrize(("name", "most"), [("circle", 3), ("sphere2", 4), ("flat_torus", 10)])
def test_the_smallest_cover_is_near_the_least_that_can_exist(name, most):
    data, model = learned(name, "smallest", loss=None)
    assert model.cover_.n_cover <= most
    assert recovery_quotient(model.cover_.barcode(), data.betti) > 0.85


def test_too_few_elements_are_named_with_the_number_that_it_takes():
    with pytest.warns(CoverlearnWarning) as said:
        _, model = learned("sphere2", 3)
    assert model.cover_.n_cover == 3 and len(said) == 1
    assert "too few to show 1 component, no loops, 1 void. That takes n_cover=4" in str(
        said[0].message
    )


@pytest.mark.parametrize("n_cover", [12, "auto"])
def test_a_circle_of_twelve_is_learned_as_given(n_cover):
    _, model = learned("trefoil", n_cover, loss={"nerve": {"target": nx.cycle_graph(12)}})
    assert set(model.cover_.nerve().to_networkx(0.5).edges) == set(nx.cycle_graph(12).edges)
    assert goes_round_the_loops(model.cover_, model.topology_.angles)


def test_settings_that_do_not_fit_the_loss_are_named():
    points = np.eye(20)
    with pytest.raises(InputError, match="Set n_cover=3"):
        ShapeDiscover(loss={"nerve": {"target": [[0, 1], [1, 2]]}}).fit(points)
    with pytest.raises(InputError, match="n_init must be 1"):
        ShapeDiscover(loss="nerve", n_init=2).fit(points)
    with pytest.raises(InputError, match="'nerve', 'paper' or a dict"):
        ShapeDiscover(loss="nerves").fit(points)


def test_digits_keep_their_elements_and_touch_by_weak_links():
    data, model = learned("digits")
    assert label_scores(model.labels_, data.labels)["nmi"] > 0.85
    digits = data.labels.astype(int)
    assert len({np.bincount(digits[model.cover_.members(e)]).argmax() for e in range(15)}) == 10
    links, overlaps = weak_links(model.cover_, 0.5), model.cover_.overlaps()
    assert links and all(overlaps[a, b] == 0 and 0 < strength <= 1 for a, b, strength in links)


def test_a_pickle_holds_none_of_inferences_covers():
    data, model = learned("circle", n_points=300)
    stored = pickle.dumps(model)
    assert b"Reading" not in stored
    np.testing.assert_array_equal(
        pickle.loads(stored).predict(data.points), model.predict(data.points)
    )


def test_few_distinct_rows_still_get_the_columns_asked_for():
    points = np.repeat(np.eye(5), 10, axis=0)
    with pytest.warns(CoverlearnWarning, match="only 5 distinct rows"):
        model = ShapeDiscover(loss="nerve", model="mlp").fit(points)
    assert model.cover_.memberships.shape == model.transform(points).shape == (50, 15)


def test_a_small_outlying_cell_type_keeps_an_element(data_folder):
    cells = read_file(data_folder / "samples" / "pbmc68k_reduced.h5ad", label="bulk_labels")
    model = ShapeDiscover(loss="nerve").fit(cells.coordinates())
    element = np.bincount(model.labels_[cells.labels == "CD34+"]).argmax()
    assert np.mean(cells.labels[model.labels_ == element] == "CD34+") > 0.6
    assert model.cover_.n_cover == 15 and is_steady(model.cover_, model.topology_.betti)
