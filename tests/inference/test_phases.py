"""The angles' scale, uncertainty, zero and direction, and angles on request."""

import json

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from coverlearn import CoverlearnWarning, InputError, infer_topology, learn_anndata, load_run
from coverlearn.data import Dataset, orientation_named
from coverlearn.inference import whitened_plane
from scripts.inference_study.angles import phase_error

pytestmark = pytest.mark.slow

QUICK = ("logger=none", "output.progress=false", "hydra.run.dir=run")


def degrees_apart(first, second):
    return np.abs(np.angle(np.exp(1j * (first - second)), deg=True))


@pytest.fixture
def clock(rng):
    """Eight genes that peak every three hours from hour 1 on, in 72 samples of known hours."""
    hours = rng.permutation(72) / 3
    waves = np.cos(2 * np.pi * (hours[:, None] - np.arange(1, 24, 3)) / 24)
    names = [f"peak{hour}" for hour in range(1, 24, 3)]
    ids = [f"sample{row}" for row in range(72)]
    return pd.DataFrame(waves + rng.normal(0, 0.15, waves.shape), ids, names), hours


@pytest.mark.parametrize(
    "name",
    [
        *("known_shapes/canada_temperature", "known_shapes/children_gait"),
        *("known_shapes/organs_clock", "known_shapes/turning_cat"),
        *("phases/blood_clock", "phases/fucci_quantile"),
    ],
)
def test_measured_phases_are_nearer_than_two_principal_components(data_folder, name):
    stored = np.load(data_folder / f"{name}.npz")
    found = infer_topology(stored["points"], 1, loops=1)
    by_plane = np.arctan2(*whitened_plane(stored["points"]).T)
    assert phase_error(found.angles[:, 0], stored["angle"]) < phase_error(by_plane, stored["angle"])
    assert len(found.assumed) == name.startswith("phases")


@pytest.mark.parametrize("form", ["points", "sparse", "distances"])
def test_a_scale_is_even_in_rows_or_in_length_for_old_rows_and_new(rng, form):
    time = rng.uniform(0, 2 * np.pi, 900)
    place = time + 0.7 * np.sin(time)
    points = np.column_stack([np.cos(place), np.sin(place)]) + rng.normal(0, 0.02, (900, 2))
    given = {"points": points, "sparse": sparse.csr_array(points)}.get(form)
    given = cdist(points, points[:700]) if given is None else given
    metric = "precomputed" if form == "distances" else "euclidean"
    for scale, right, wrong in (("rows", time, place), ("length", place, time)):
        found = infer_topology(given[:700], 1, metric=metric, angle_scale=scale)
        angles = np.append(found.angles, found.angles_of(given[700:]))
        assert phase_error(angles, right) < 6 and phase_error(angles, wrong) > 20


def test_each_lobe_of_an_eight_has_the_whole_scale(ring, rng):
    points, true = ring(1200, 0.03)
    side = rng.choice([-1, 1], 1200)
    found = infer_topology(points + np.outer(side, [1, 0]), 1, angle_scale="rows")
    for lobe in (side < 0, side > 0):
        assert min(phase_error(angles[lobe], true[lobe]) for angles in found.angles.T) < 20


def test_the_angles_are_the_same_for_any_seed_and_order_of_rows(ring, rng):
    points, order = ring(600, 0.1, 8)[0] @ rng.normal(size=(8, 8)), rng.permutation(600)
    first, second = infer_topology(points), infer_topology(points[order], random_state=3)
    assert np.median(degrees_apart(first.angles[order], second.angles)) < 2


def test_the_uncertainty_is_the_noise_on_the_ring_and_large_in_its_middle(ring):
    points = np.vstack([ring(800, 0.1, 4)[0], np.full((3, 4), 0.02) * np.arange(3)[:, None]])
    uncertainty = infer_topology(points).angle_uncertainty[:, 0]
    assert np.median(uncertainty[:800]) == pytest.approx(0.1, rel=0.4)
    assert uncertainty[800:].min() > 1


def test_a_peak_or_marked_rows_fix_the_zero_and_the_direction(clock):
    table, hours = clock
    found = infer_topology(table)
    for towards, sign in (("peak13", 1), ("peak1", -1)):
        oriented = found.oriented(table["peak7"], table[towards].iloc[::-1])
        assert np.median(degrees_apart(oriented.angles[:, 0], sign * (hours - 7) * np.pi / 12)) < 8
    oriented = found.oriented(abs(hours - 12) < 1, abs(hours - 18) < 1)
    assert np.median(degrees_apart(oriented.angles[:, 0], (hours - 12) * np.pi / 12)) < 8
    np.testing.assert_allclose(oriented.angles_of(table), oriented.angles, atol=1e-4)
    with pytest.warns(CoverlearnWarning, match="direction is uncertain"):
        found.oriented(table["peak7"], table["peak19"])


def test_a_few_known_times_give_every_row_its_hour(clock):
    table, hours = clock
    found = infer_topology(table.iloc[:60])
    oriented = found.oriented(times=pd.Series(hours + 48, table.index).iloc[5:0:-1], period=24)
    times = np.append(oriented.times, oriented.times_of(table.iloc[60:]))
    assert np.median(abs((times - hours + 12) % 24 - 12)) < 0.6
    on_a_clock = (pd.Timestamp(0) + pd.to_timedelta(hours[:60], "h")).strftime("%I:%M %p")
    by_clock = found.oriented(times=on_a_clock, period=24).times
    assert np.median(abs((by_clock - hours[:60] + 12) % 24 - 12)) < 0.6
    for wish, cause in (
        ({"times": np.ones((60, 2)), "period": 24}, "one time for each row"),
        ({"times": hours[:60]}, "needs the period"),
        ({"times": np.zeros(60), "period": 24}, "tell no direction"),
        ({"zero": hours}, "each of the 60 rows"),
        ({"zero": table["peak1"]}, "rows that the data lacks"),
        ({"zero": hours[:60], "loop": 1}, "loops=2"),
    ):
        with pytest.raises(InputError, match=cause):
            found.oriented(**wish)


def test_an_assumed_loop_has_an_angle_and_leaves_the_answer_honest(ring):
    points, true = ring(500, 0.75, 5)
    plain, asked = infer_topology(points), infer_topology(points, loops=1)
    assert plain.betti == asked.betti == [1, 0, 0] and not (asked.holes or plain.assumed)
    assert asked.assumed[0].p_value > 0.05 and "a loop is assumed, at p = " in str(asked)
    assert phase_error(asked.angles[:, 0], true) < 35
    with pytest.raises(InputError, match="do not vary in two"):
        infer_topology(points[:, :1], loops=1)


def test_the_command_goes_from_a_table_to_hours_and_can_orient_again(command, clock, tmp_path):
    table, hours = clock
    known = np.where(np.arange(72) < 8, hours, np.nan)
    table.assign(hour=known).to_csv(tmp_path / "clock.csv")
    job = ("data=file", "data.path=clock.csv", "output.pictures=false", *QUICK)
    code, said = command(*job, "angles.zero=peek7")
    assert code == 1 and "row 10, column 'hour'" in said
    assert command(*job, "angles.times=hour", "angles.period=24")[0] == 0
    times = pd.read_csv(tmp_path / "run/angles.csv")["time"]
    assert np.median(abs((times - hours + 12) % 24 - 12)) < 0.6
    np.testing.assert_allclose(load_run(tmp_path / "run").topology.times, times, atol=1e-5)
    assert pd.read_csv(tmp_path / "run/angle_uncertainty.csv")["angle_1"].between(0, 0.3).all()
    again = ("task=reopen", "run=run", "output.pictures=false", "hydra.run.dir=again")
    assert "Did you mean 'peak7'?" in command(*again, "angles.zero=peek7")[1]
    assert command(*again, "angles.zero=peak7", "angles.towards=peak13")[0] == 0
    angles = pd.read_csv(tmp_path / "again/angles.csv")["angle_1"]
    assert np.median(degrees_apart(angles, (hours - 7) * np.pi / 12)) < 8


def test_names_stand_for_features_labels_and_times():
    hours, stages = np.array(["8.0", "12.0", ""]), np.array(["ZT06", "06:30", ""])
    data = Dataset("d", np.eye(3), None, ("a", "b", "c"), hours, "hour", {"stage": stages})
    for zero, expected in (("B", [0, 1, 0]), (8, [1, 0, 0]), ("hour:12", [0, 1, 0])):
        assert orientation_named(data, "", zero, None, None, None)["zero"].tolist() == expected
    times = orientation_named(data, "", None, None, "stage", 24)["times"]
    np.testing.assert_array_equal(times, [6, 6.5, np.nan])
    samples = Dataset("d", np.eye(3), row_ids=np.array(["ZT2_rep1", "ZT14", "ZT14 (2)"]))
    assert orientation_named(samples, "", None, None, "row_id", 24)["times"].tolist() == [2, 14, 14]


def test_the_command_marks_an_assumed_loop(command, tmp_path):
    code, said = command("data=gaussian", "data.n_points=200", "loops=1", *QUICK)
    written = json.loads((tmp_path / "run/metrics.json").read_text())["inference"]
    assert code == 0 and "a loop is assumed" in said and written["betti"][1] == 0
    assert (
        written["assumed"][0]["p_value"] == load_run(tmp_path / "run").topology.assumed[0].p_value
    )
    assert "angle of assumed loop 1" in (tmp_path / "run/report.html").read_text()


def test_a_list_of_genes_chooses_the_cells_features(clock, rng, tmp_path):
    table, hours = clock
    loud = pd.DataFrame(rng.normal(0, 5, (72, 20)), table.index).add_prefix("other")
    cells = anndata.AnnData(table.join(loud))
    cells.obsm["X_pca"] = loud.to_numpy()
    cells.obs["stage"] = np.where(abs(hours - 6) < 1, "dawn", "other")
    genes = [*table.columns.str.upper(), "absent"]
    with pytest.warns(CoverlearnWarning, match="1 of the genes are not there: 'absent'"):
        learn_anndata(cells, 6, genes=genes, loops=1, zero="dawn", towards="peak13", period=24)
    assert np.median(abs((cells.obs["cover_time"] + 6 - hours + 12) % 24 - 12)) < 0.7
    assert cells.obsm["cover_angle_uncertainty"].shape == (72, 1)
    cells.write_h5ad(tmp_path / "cells.h5ad")
