import pandas as pd
import pytest

from experiments.page import claims, inference
from experiments.page.entries import measured

AS_CLAIMED = {
    "nothing": 0.6,
    "measure": 0.0,
    "regularity": 0.1,
    "geometry": 0.55,
    "topology": 0.65,
    "start": 0.25,
    "start_and_topology": 0.0,
}


def ablation(**quotients_by_data):
    return pd.DataFrame(
        {"data": data, "ablate": variant, "recovery_quotient": quotient}
        for data, quotients in quotients_by_data.items()
        for variant, quotient in quotients.items()
    )


def verdicts(jobs):
    return [claims.verdict(claims.judge(claim, jobs).values()) for claim in claims.CLAIMS]


def test_verdicts_follow_the_numbers():
    contrary = dict.fromkeys(AS_CLAIMED, 0.6) | {"geometry": 0.2, "topology": 0.9}
    assert verdicts(ablation(human=AS_CLAIMED)) == ["holds"] * 6
    assert verdicts(ablation(human=contrary)) == ["does not hold"] * 6
    assert verdicts(ablation(human=AS_CLAIMED, dynamical=contrary)) == ["holds in part"] * 6


def test_a_claim_is_not_judged_without_its_runs():
    jobs = ablation(sphere2=AS_CLAIMED | {"measure": float("nan")})
    assert verdicts(jobs)[:3] == ["not tested", "holds", "not tested"]


@pytest.mark.parametrize(
    ("statuses", "expected"),
    [
        (["done", "done", "done"], "0.20 (0.10–0.90)"),
        (["done", "done", "failed"], "0.15 (0.10–0.20), 1 failed"),
        (["time cap"] * 3, "time cap"),
    ],
)
def test_an_entry_shows_the_jobs_that_did_not_finish(statuses, expected):
    assert measured(pd.DataFrame({"q": [0.1, 0.2, 0.9], "status": statuses}), "q") == expected


def test_a_capped_search_is_shown_as_such_and_does_not_win(tmp_path):
    pd.DataFrame(
        [
            ("rips", "human", 0, 0.05, 120, 0.06, 9e6, "done"),
            ("alpha", "human", 0, 0.05, 30, 0.0, 500, "time cap"),
        ],
        columns=["method", "data", "seed", "target", "size", "quotient", "simplices", "status"],
    ).to_csv(tmp_path / "table1.csv")
    assert "| over 30 (time cap) · **261** |" in inference.table1(tmp_path)
    assert "| time cap · **6.7e3** |" in inference.table1(tmp_path)
    assert "| Rips: 120 | Rips: 9.0e6 |" in inference.table1_winners(tmp_path)
