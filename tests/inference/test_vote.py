import numpy as np
import pytest

from coverlearn.inference._vote import CONFIDENT, confidence_in, first_to_show, tally

DISC, CIRCLE, SPHERE, TORUS = (1, 0, 0), (1, 1, 0), (1, 0, 1), (1, 2, 1)
UNREAD = (-1, -1, -1)
PLENTY = np.array([10**9])


def voter(*runs):
    return np.array([betti for betti, length in runs for _ in range(length)])


def test_shares_follow_length_and_weight_and_unread_scales_vote_for_nothing():
    readings = np.array([voter((CIRCLE, 6), (DISC, 4)), voter((DISC, 5), (UNREAD, 5))])
    shares = tally(readings, [1, 3])
    assert list(shares) == [DISC, CIRCLE]
    assert shares == pytest.approx({DISC: 19 / 40, CIRCLE: 6 / 40})


def test_a_stretch_that_ends_in_a_birth_does_not_vote():
    assert tally(np.array([voter((DISC, 8), (SPHERE, 2))]), [1]) == {SPHERE: 0.2}


@pytest.mark.parametrize(("held", "votes"), [(3, False), (2, True)])
def test_a_pinched_tube_does_not_vote_after_a_steady_torus(held, votes):
    shares = tally(np.array([voter((TORUS, held), ((1, 0, 4), 7))]), [1])
    assert TORUS in shares
    assert ((1, 0, 4) in shares) == votes


def test_a_sphere_votes_after_a_gap_in_it_closes():
    assert SPHERE in tally(np.array([voter((CIRCLE, 5), (SPHERE, 5))]), [1])


def test_confidence_needs_a_lead():
    assert confidence_in(CIRCLE, {CIRCLE: 0.9, DISC: 0.1}, PLENTY) == 1
    assert confidence_in(CIRCLE, {CIRCLE: 0.55, DISC: 0.45}, PLENTY) < CONFIDENT
    assert confidence_in(CIRCLE, {CIRCLE: 0.2}, PLENTY) < CONFIDENT
    assert confidence_in(CIRCLE, {DISC: 0.6, CIRCLE: 0.4}, PLENTY) == 0


def test_confidence_needs_points_in_every_component_and_every_component_counted():
    two = (2, 0, 0)
    assert confidence_in(two, {two: 1.0}, np.array([900, 900])) == 1
    assert confidence_in(two, {two: 1.0}, np.array([900, 30])) < CONFIDENT
    assert confidence_in(two, {two: 1.0}, np.array([900, 900, 900])) == 0


def test_the_first_steady_voter_shows_the_answer():
    fleeting, steady = voter((CIRCLE, 1), (DISC, 9)), voter((TORUS, 4), (CIRCLE, 3), (DISC, 3))
    assert first_to_show(CIRCLE, [fleeting, steady, voter((CIRCLE, 10))]) == (1, 5)
    assert first_to_show(CIRCLE, [voter((DISC, 10)), fleeting]) == (1, 0)
