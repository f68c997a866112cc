import time

import numpy as np

from experiments.jobs import DONE, FAILED, MEMORY_CAP, TIME_CAP, Caps, Job, Runner
from experiments.tables import NOT_REACHED, first_to_reach

CAPS = Caps(cpu_seconds=1, gibibytes=0.05)


def counting(folder, log, fail=False):
    with open(log, "a") as file:  # noqa: PTH123
        file.write("x")
    if fail:
        raise ValueError("no good")
    yield {"value": 1}


def spinning(folder):
    yield {"before": True}
    while True:
        pass


def sleeping(folder):
    time.sleep(1.3)
    yield {}


def growing(folder):
    yield {"before": True}
    block = np.ones(2**24)
    time.sleep(30)
    yield {"after": block.size}


def searching(folder, method, data, seed):
    for size, quotient in enumerate([0.0, 0.3, 0.1, 0.6], start=4):
        yield {"size": size, "quotient": quotient}


def test_a_finished_job_runs_once_and_a_failed_one_again(tmp_path):
    good = Job(counting, {"log": str(tmp_path / "good")}, CAPS)
    bad = Job(counting, {"log": str(tmp_path / "bad"), "fail": True}, CAPS)
    for _ in range(2):
        runner = Runner(tmp_path, workers=2)
        done, failed, repeated = runner.run("group", [good, bad, good])
    assert (done.status, done.rows, repeated.rows) == (DONE, [{"value": 1}], [{"value": 1}])
    assert (failed.status, runner.failures) == (FAILED, [failed.folder])
    assert "no good" in (failed.folder / "failed.txt").read_text()
    assert [(tmp_path / name).read_text() for name in ("good", "bad")] == ["x", "xx"]


def test_an_interrupted_job_starts_afresh(tmp_path):
    job = Job(counting, {"log": str(tmp_path / "log")}, CAPS)
    (tmp_path / "group" / job.name).mkdir(parents=True)
    (tmp_path / "group" / job.name / "rows.json").write_text('[{"value": 0}]')
    assert Runner(tmp_path, 1).run("group", [job])[0].rows == [{"value": 1}]


def test_caps_end_a_job_and_keep_its_rows_and_waiting_costs_nothing(tmp_path):
    jobs = [Job(function, {}, CAPS) for function in (spinning, growing, sleeping)]
    outcomes = Runner(tmp_path, 3).run("group", jobs)
    assert [each.status for each in outcomes] == [TIME_CAP, MEMORY_CAP, DONE]
    assert [each.rows for each in outcomes[:2]] == [[{"before": True}]] * 2


def test_a_search_reports_the_first_size_that_reaches_the_target(tmp_path):
    job = Job(searching, {"method": "m", "data": "d", "seed": 0}, CAPS)
    (outcome,) = Runner(tmp_path, 1).run("group", [job])
    found = [first_to_reach(outcome, target) for target in (0.25, 0.5, 0.9)]
    assert [(row["size"], row["status"]) for row in found] == [
        (5, DONE),
        (7, DONE),
        (7, NOT_REACHED),
    ]
