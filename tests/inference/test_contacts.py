"""Where parts nearly touch, or a ring's middle is not empty, the answer is doubted and says why."""

import numpy as np
import pytest

from coverlearn import infer_topology
from coverlearn.data import load_dataset
from scripts.inference_study.cases import drawn
from scripts.inference_study.touching import figure, filled_ring, horseshoe

pytestmark = pytest.mark.slow


def answer(sampler, n_rows, noise=0.0, seed=0):
    return infer_topology(drawn("", "hard", (), sampler, n_rows, noise).points(seed))


@pytest.mark.parametrize("gap", [0.03, 0.1])
def test_a_hand_beside_a_hip_makes_no_confident_loop(gap):
    found = answer(figure(gap), 4000)
    assert found.betti[1] and not found.confident
    assert any("nearly touch" in doubt for doubt in found.doubts)


def test_the_handle_of_a_torus_is_no_contact():
    assert infer_topology(load_dataset("torus").points).confident


def test_ends_that_nearly_meet_make_no_confident_loop():
    found = answer(horseshoe(0.25), 1500, 0.04)
    assert found.betti[1] == 1
    assert "a loop has a gap, so it may be open, with ends that nearly touch" in found.doubts


def test_a_ring_of_clumps_has_gaps_everywhere_and_no_contact(rng):
    hours = np.repeat(np.exp(2j * np.pi * np.arange(24) / 24), 30)
    found = infer_topology(
        np.column_stack([hours.real, hours.imag]) + rng.normal(0, 0.03, (720, 2))
    )
    assert (found.betti, found.confident) == ([1, 1, 0], True)


def test_a_ring_with_a_thin_middle_is_never_confidently_without_a_loop():
    found = [answer(filled_ring(0.25, 5), 800, 0.2, seed) for seed in range(4)]
    missed = [one for one in found if not one.betti[1]]
    assert missed
    for one in missed:
        assert "the rows lie in a ring whose middle is thin but not empty" in one.doubts
