"""P-values, recurrence, and the rings that the principal plane shows."""

import json

import numpy as np
import pytest

from coverlearn import infer_topology, load_run
from coverlearn.graph import UmapGraph
from coverlearn.inference import whitened_plane
from coverlearn.inference._calibration import HOLES
from coverlearn.inference._candidates import Candidate
from coverlearn.inference._density_subsets import DensitySubset, connected_subgraphs, ranked_subsets
from coverlearn.inference._evidence import ComponentEvidence, HoleSearch
from coverlearn.inference._sample import PointSample
from coverlearn.inference._verdict import doubts_about, verdict_from
from scripts.inference_study.cases import sphere
from scripts.inference_study.false_alarms import KINDS, least_p_value

pytestmark = pytest.mark.slow


def on_circle(angles, noise, rng, dim=10):
    points = np.column_stack([np.cos(angles), np.sin(angles), np.zeros((len(angles), dim - 2))])
    return points + rng.normal(0, noise, points.shape)


def test_shapeless_samples_seldom_have_a_hole():
    p_values = [
        least_p_value(kind, n, 100 + i) for kind in KINDS for n in (30, 90) for i in range(3)
    ]
    assert np.mean(np.less_equal(p_values, 0.05)) <= 0.07
    assert min(p_values) < 0.5


@pytest.mark.parametrize(("n_times", "n_replicates"), [(16, 1), (8, 3), (12, 5), (24, 40)])
def test_a_ring_of_few_rows_or_of_clumps_has_a_loop_and_its_angles(rng, n_times, n_replicates):
    hours = np.repeat(2 * np.pi * np.arange(n_times) / n_times, n_replicates)
    found = infer_topology(on_circle(hours, 0.05, rng))
    assert found.betti == found.cover.betti(found.threshold) == [1, 1, 0]
    assert found.holes[0].p_value < 0.01
    assert max(abs(np.exp(1j * (found.angles[:, 0] + s * hours)).mean()) for s in (1, -1)) > 0.95


def test_few_rows_with_gaps_make_a_ring_unless_they_are_an_arc_or_clusters(rng):
    def n_with_a_loop(draw):
        return sum(infer_topology(on_circle(draw(), 0.06, rng), 1).betti[1] for _ in range(10))

    hours = 2 * np.pi * np.arange(24) / 24
    assert n_with_a_loop(lambda: rng.choice(hours, 17, replace=False)) >= 8
    assert n_with_a_loop(lambda: 0.65 * hours) == 0
    assert n_with_a_loop(lambda: np.repeat(hours[::6], 6)) == 0


def test_what_only_looks_like_a_ring_from_above_is_none(rng):
    turns = rng.uniform(0, 4 * np.pi, 1500)
    helix = np.column_stack([np.cos(turns), np.sin(turns), turns / 12])
    bowl = (points := sphere(2)(2000, rng))[points[:, 2] < 0.5]
    for points in (helix, bowl, on_circle(turns * 0.4, 0.05, rng)):
        assert infer_topology(points).betti[1:] == [0, 0]


@pytest.mark.parametrize("name", ["liver_genome", "mucosa_clock", "melbourne_walkers"])
def test_measured_small_and_clumped_rings_are_found(data_folder, name):
    points = np.load(data_folder / "known_shapes" / f"{name}.npz")["points"]
    assert infer_topology(points, 1).betti == [1, 1]


def test_a_loop_that_scattered_rows_fill_survives_resampling(data_folder, rng):
    points = np.load(data_folder / "known_shapes" / "malaria_berghei.npz")["points"]
    found = infer_topology(points[rng.random(len(points)) < 0.8], 1)
    assert (found.betti, found.confident, found.holes[0].recurrence) == ([1, 1], True, 1)


def test_a_loop_that_a_fifth_of_the_rows_undoes_is_not_confident(data_folder, rng):
    points = np.load(data_folder / "known_shapes" / "liver_genome.npz")["points"]
    answers = [infer_topology(rng.permutation(points)[:19]) for _ in range(6)]
    fragile = [found for found in answers if found.holes and found.holes[0].recurrence < 0.8]
    assert fragile
    for found in fragile:
        assert not (found.holes[0].confident or found.confident)
        assert "a loop is lost when a fifth of the rows is left out" in found.doubts


def test_no_loop_says_what_it_rules_out(ring, rng):
    assert "A clear loop through more than" in infer_topology(rng.random((400, 2))).rules_out
    assert infer_topology(ring(200)[0]).rules_out == ""


def test_the_evidence_reaches_the_summary_the_metrics_and_a_reopened_run(command, tmp_path):
    job = ("data=circle", "data.n_points=300", "seed=7", "logger=none", "output.pictures=false")
    code, said = command(*job, "hydra.run.dir=run")
    assert code == 0 and "p < 0.0025, in 100% of subsamples" in said
    written = json.loads((tmp_path / "run/metrics.json").read_text())["inference"]
    found = load_run(tmp_path / "run").topology
    assert written["holes"][0]["p_value"] == found.holes[0].p_value == 1 / 401
    assert written["methods"] == found.methods and "(seed 7)" in found.methods


def test_the_plane_of_wide_data_is_that_of_the_full_decomposition(rng):
    points = rng.normal(size=(300, 250)) * np.r_[9, 5, np.ones(248)]
    full = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[0][:, :2]
    np.testing.assert_allclose(abs(whitened_plane(points)), abs(full) * 300**0.5, atol=1e-3)


@pytest.mark.parametrize(("strength", "is_confident"), [(0.97, False), (0.4, True)])
def test_a_near_miss_in_another_subset_casts_doubt_on_finding_nothing(strength, is_confident):
    unseen = np.zeros(0)
    near_miss = Candidate(1, strength, unseen, unseen, unseen, test=HOLES.test("loops", 500))
    missed = ComponentEvidence(None, candidates=[near_miss])
    thinned, whole = DensitySubset([], 1), DensitySubset([missed], 0)
    verdict = verdict_from(list(doubts_about([thinned, whole], None, 2)))
    assert verdict["confident"] == is_confident


def test_a_plain_answer_spares_the_other_subsets_their_second_covers(rng):
    ring = on_circle(rng.uniform(0, 2 * np.pi, 1000), 0.1, rng, dim=3)
    sample = PointSample(ring, UmapGraph(), rng)
    [component] = connected_subgraphs(sample, np.arange(sample.size))
    believed, *others = ranked_subsets(sample, component, HoleSearch(2, 11, 0), 1.0)
    assert (believed.degrees, believed.n_starts) == ([1], 2)
    assert {subset.n_starts for subset in others} == {1}
