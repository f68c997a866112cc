"""The default nerve answers to the data: its borders, its limbs, and what it says of its fit."""

import json
import warnings

import networkx as nx
import numpy as np
import pytest
import torch
from scipy import sparse

from coverlearn import CoverlearnWarning, ShapeDiscover, infer_topology, load_run
from coverlearn.cover import check_cover, undrawn_borders
from coverlearn.data import load_dataset
from coverlearn.models import MatrixModel, read_checkpoint
from coverlearn.viz import plot_nerve

pytestmark = pytest.mark.slow

QUIET = ("logger=none", "output.progress=false", "hydra.run.dir=run")


def gaussian(seed, n_rows=1000):
    return np.random.default_rng(seed).normal(size=(n_rows, 2))


def star(n_arms, noise=0.03, n_rows=1200):
    rng = np.random.default_rng(0)
    along = np.eye(n_arms)[rng.integers(n_arms, size=n_rows)] * rng.random((n_rows, 1))
    return along + rng.normal(0, noise, along.shape)


def nerve_graph(cover):
    return cover.nerve(1).to_networkx(0.5)


def leaves(cover):
    return [node for node, degree in nerve_graph(cover).degree if degree == 1]


def plain_torn_share(model):
    edges, inside = sparse.triu(model.graph_).tocoo(), model.cover_.memberships > 0.5
    return edges.data[~(inside[edges.row] & inside[edges.col]).any(axis=1)].sum() / edges.data.sum()


@pytest.mark.parametrize("seed", [3, 9, 11, 17])
def test_a_round_blob_has_no_neck_and_no_slit(seed):
    model = ShapeDiscover(loss="nerve").fit(gaussian(seed))
    assert nx.is_biconnected(nerve_graph(model.cover_)) and model.cover_.betti() == [1, 0, 0]
    assert model.torn_share_ < 0.005 and not undrawn_borders(model.cover_, 0.5)


def test_inferences_own_cover_of_a_blob_has_no_neck_either():
    assert nx.is_biconnected(nerve_graph(infer_topology(gaussian(9)).cover))


@pytest.mark.parametrize("name", ["b_cell_line", "marrow_tree", "pancreas_tree"])
def test_training_tears_less_than_the_projection_which_has_the_holes(data_folder, name):
    points = np.load(data_folder / "lineages" / f"{name}.npz")["points"]
    start, trained = (ShapeDiscover(loss="nerve", max_epochs=n).fit(points) for n in (0, 500))
    assert start.cover_.betti() == trained.cover_.betti() == trained.topology_.betti
    assert trained.torn_share_ == pytest.approx(plain_torn_share(trained), abs=1e-6)
    assert trained.torn_share_ < min(start.torn_share_, 0.015)
    assert (trained.cover_.memberships > 0.5).sum(axis=1).mean() < 3


@pytest.mark.parametrize("model", ["matrix", "mlp", "gnn"])
def test_a_torus_has_no_major_fault(model):
    fitted = ShapeDiscover(loss="nerve", model=model).fit(load_dataset("torus").points)
    assert not check_cover(fitted.cover_, fitted.graph_).major_faults


@pytest.mark.parametrize(("name", "n_limbs"), [("octopus", 9), ("human", 5)])
def test_a_mesh_as_a_file_has_its_void_and_a_leaf_for_each_limb(
    command, data_folder, tmp_path, name, n_limbs
):
    path = data_folder / f"{name}.txt"
    assert command("data=file", f"data.path={path}", "output.pictures=false", *QUIET)[0] == 0
    cover = load_run(tmp_path / "run").cover
    # The last of each is the head.
    assert cover.betti() == [1, 0, 1] and len(leaves(cover)) == n_limbs


def test_the_default_size_grows_until_each_arm_ends_in_a_leaf(command, tmp_path):
    np.save(tmp_path / "star.npy", points := star(10, 0.01, 3000))
    assert command("data=file", "data.path=star.npy", "output.pictures=false", *QUIET)[0] == 0
    cover = load_run(tmp_path / "run").cover
    assert sorted(cover.labels[points.argmax(axis=0)]) == sorted(leaves(cover))


def test_a_thick_fork_is_a_y(command, tmp_path):
    np.save(tmp_path / "fork.npy", points := star(3, 0.1, 2000))
    assert command("data=file", "data.path=fork.npy", "output.pictures=false", *QUIET)[0] == 0
    cover = load_run(tmp_path / "run").cover
    assert sorted(cover.labels[points.argmax(axis=0)]) == sorted(leaves(cover))


def test_the_default_leaves_elements_empty_that_a_tiny_table_cannot_fill():
    model = ShapeDiscover(loss="nerve").fit(load_dataset("circle", n_points=42).points)
    assert model.cover_.n_cover == 15 and np.count_nonzero(model.cover_.sizes()) == 6
    assert model.cover_.betti() == [1, 1, 0]


@pytest.mark.parametrize(
    ("points", "target", "why"),
    [
        (gaussian(1), nx.cycle_graph(6), "has 1 component, 1 loop, no voids, and the data 1 co"),
        (gaussian(1), [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]], "no loops, 1 void, and the"),
        (load_dataset("circle").points, nx.path_graph(6), "and the data 1 component, 1 loop"),
        (star(2), nx.star_graph(3), "has 3 ends, and the data 2"),
        (star(4), nx.path_graph(9), "has 2 ends, and the data 4"),
    ],
)
def test_a_target_that_the_data_lacks_is_a_warning(points, target, why):
    with pytest.warns(CoverlearnWarning, match=why):
        ShapeDiscover("auto", loss={"nerve": {"target": target}}, max_epochs=0).fit(points)


@pytest.mark.parametrize(
    ("points", "target"),
    [
        (load_dataset("circle").points, nx.cycle_graph(6)),
        (load_dataset("sphere2").points, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]),
        (star(2), nx.path_graph(6)),
        (star(3), nx.star_graph(3)),
        (star(3), [[0, 1], [1, 2], [0, 3], [3, 4], [0, 5], [5, 6]]),
    ],
)
def test_a_true_target_is_none(points, target):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        model = ShapeDiscover("auto", loss={"nerve": {"target": target}}).fit(points)
    assert not said and model.torn_share_ < 0.02


def test_a_border_that_has_no_edge_is_said_and_drawn(command, tmp_path):
    path = "loss.nerve.target=[[0,1],[1,2],[2,3],[3,4]]"
    code, said = command("data=circle", path, "output.pictures=false", *QUIET)
    assert code == 0 and "does not have the target's shape" in said
    assert "Elements 0–4 touch along a strong border" in said
    metrics = json.loads((tmp_path / "run/metrics.json").read_text())
    assert metrics["n_undrawn_borders"] == 1 and metrics["torn_share"] > 0
    assert f"Fit: {metrics['torn_share']:.1%} of" in said
    drawn = {
        part.get_gid(): part for part in plot_nerve(load_run(tmp_path / "run").cover).collections
    }
    assert len(drawn["weak_links"].get_segments()) == 1


def test_a_checkpoint_holds_its_target(command, tmp_path, monkeypatch):
    job = ("data=square", "data.n_points=300", "output.pictures=false", "stopping.enabled=false")
    assert command(*job, *QUIET, "trainer.max_epochs=6", "hydra.run.dir=whole")[0] == 0
    assert command(*job, *QUIET, "trainer.max_epochs=3")[0] == 0
    assert read_checkpoint(tmp_path / "run/last.ckpt")["format_version"] == 2
    monkeypatch.setattr("coverlearn.target.diffused_over", None)
    further = (*job, *QUIET, "trainer.max_epochs=6", "resume=run", "hydra.run.dir=further")
    assert command(*further)[0] == 0
    covers = (load_run(tmp_path / name).cover.memberships for name in ("whole", "further"))
    np.testing.assert_array_equal(*covers)
    code, said = command(*further, "n_cover=7")
    assert code == 1 and "n_cover, overlap or target" in said


class Scrambled(MatrixModel):
    def fit_start(self):
        torch.nn.init.normal_(self.matrix)


def test_big_steps_join_scrambled_elements_and_rest_after_a_good_start():
    points = load_dataset("sphere2", n_points=1000).points

    def n_split(weight):
        loss = {"nerve": 1, "connectedness": weight}
        model = ShapeDiscover(8, model=Scrambled, loss=loss, max_epochs=200).fit(points)
        faults = check_cover(model.cover_, model.graph_).faults
        return sum(fault.count - 1 for fault in faults if fault.kind == "split_element")

    assert n_split({}) < n_split(0) / 5
    assert not any(ShapeDiscover(8, loss="nerve").fit(points).history_["loss/connectedness"])
