import csv
import itertools
import json

import numpy as np
import pytest
import yaml

from coverlearn import InputError, read_sweep
from coverlearn.app.sweeps._command import main, summarize
from coverlearn.viz.figures._sweep import sweep_figure

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def add_job(sweep, overrides, metrics=None, cause=None, config=None, choices=None):
    number = len(list(sweep.glob("*/.hydra")))
    folder = sweep / f"job{99 - number}"
    (folder / ".hydra").mkdir(parents=True)
    hydra = {"hydra": {"job": {"num": number}, "runtime": {"choices": choices or {}}}}
    for name, content in {"overrides": overrides, "hydra": hydra, "config": config or {}}.items():
        (folder / ".hydra" / f"{name}.yaml").write_text(yaml.safe_dump(content))
    if metrics is not None:
        (folder / "metrics.json").write_text(json.dumps(metrics))
    if cause is not None:
        (folder / "failed.txt").write_text(cause, encoding="utf-8")
    return folder


def table_rows(path):
    lines = [line for line in path.read_text(encoding="utf-8").splitlines() if line[:1] == "|"]
    return [[entry.strip() for entry in line[2:-2].split(" | ")] for line in lines]


def texts(ax):
    return [text.get_text() for text in ax.texts]


@pytest.fixture
def sweep(tmp_path):
    """reg=1 finishes three times, reg=10 once, and reg=100 never."""
    for seed, score in enumerate([0.2, 0.9, 0.3]):
        metrics = {"recovery_quotient": score, "betti": [1, seed], "seconds": {"graph": 2.5}}
        add_job(tmp_path, ["data=circle", "reg=1", f"seed={seed}"], metrics)
    add_job(tmp_path, ["data=circle", "reg=10", "seed=0"], {"recovery_quotient": 0.5})
    add_job(tmp_path, ["data=circle", "reg=10", "seed=1"])
    add_job(tmp_path, ["data=circle", "reg=100", "seed=0"], cause="Too steep.\n\nTraceback")
    return tmp_path


def test_jobs_come_in_order_of_launch_with_settings_results_and_causes(sweep):
    jobs = read_sweep(sweep)
    assert jobs["status"].tolist() == ["finished"] * 4 + ["interrupted", "failed"]
    assert jobs["reg"].tolist() == [1, 1, 1, 10, 10, 100]
    assert jobs["betti/1"].tolist()[:3] == [0, 1, 2]
    assert jobs["seconds/graph"][0] == 2.5
    assert jobs["cause"].tolist() == [""] * 5 + ["Too steep."]


def test_command_gives_median_and_range_and_shows_failures(sweep, capsys):
    main([str(sweep), "--format", "png", "svg"])
    rows = table_rows(sweep / "summary.md")
    assert rows[0] == ["reg", "recovery_quotient", "jobs"]
    assert rows[2:5] == [
        ["1", "0.3 (0.2 to 0.9)", "3 finished"],
        ["10", "0.5", "1 finished, 1 interrupted"],
        ["100", "–", "1 failed"],
    ]
    assert rows[-1] == ["job94", "Too steep."]
    assert "0.3 (0.2 to 0.9)" in capsys.readouterr().out
    assert (sweep / "summary.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in (sweep / "summary.svg").read_text(encoding="utf-8")


def test_curve_runs_through_the_medians(sweep):
    (ax,) = sweep_figure(read_sweep(sweep), "recovery_quotient", ["reg"], []).axes
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [0.3, 0.5, np.nan])
    np.testing.assert_allclose(ax.lines[0].get_xdata(), np.log([1, 10, 100]))
    assert texts(ax) == ["1 interrupted", "1 failed"]


def test_heat_maps_have_a_panel_for_each_data_set(tmp_path):
    for data, k, reg in itertools.product(["circle", "torus"], [20, 5, 10], [1, 2]):
        failed = (data, k, reg) == ("torus", 5, 2)
        metrics = None if failed else {"nmi": k / 100 + reg / 10, "n_cover": k}
        add_job(
            tmp_path,
            [f"data={data}", f"n_cover={k}", f"reg={reg}"],
            metrics,
            "x" if failed else None,
        )
    jobs = read_sweep(tmp_path)
    assert {"n_cover", "result/n_cover"} <= set(jobs)
    circle, torus, _ = sweep_figure(jobs, "nmi", ["n_cover", "reg"], ["data"]).axes
    assert torus.get_title("left") == "data=torus"
    expected = [[0.15, 0.2, 0.3], [0.25, 0.3, 0.4]]
    np.testing.assert_allclose(circle.collections[0].get_array(), expected)
    assert np.argwhere(torus.collections[0].get_array().mask).tolist() == [[1, 0]]
    assert "1 failed" in texts(torus)
    written = summarize(tmp_path, ["nmi", "n_cover"], output=tmp_path / "out")
    assert list(written) == ["jobs.csv", "summary.md", "summary.png", "summary_result_n_cover.png"]
    assert all(path.parent.name == "out" and path.exists() for path in written.values())


def test_keys_that_a_job_leaves_alone_take_the_value_it_ran_with(tmp_path):
    config = {"reg": 10.0, "loss": {"geometry": {"weight": "${reg}"}}}
    add_job(tmp_path, [], {"nmi": 0.5}, config=config, choices={"model": "matrix"})
    add_job(tmp_path, ["loss.geometry.weight=0", "model=mlp", "+extra=true"], {"nmi": 0.1})
    jobs = read_sweep(tmp_path)
    assert jobs["loss.geometry.weight"].tolist() == [10, 0]
    assert jobs["model"].tolist() == ["matrix", "mlp"]
    assert jobs["extra"].tolist() == ["(unset)", "true"]


def test_users_text_stays_text(tmp_path):
    add_job(tmp_path, ["data.label='=1+1'", "reg=-1"], {"nmi": 0.5})
    add_job(tmp_path, [r"data.label='$\oops$ | <b>é'", "reg=-1"], cause="@SUM(A1)")
    written = summarize(tmp_path)
    with written["jobs.csv"].open(encoding="utf-8-sig", newline="") as file:
        first, second = csv.DictReader(file)
    assert (first["data.label"], first["reg"]) == ("'=1+1", "-1")
    assert (second["data.label"], second["cause"]) == (r"$\oops$ | <b>é", "'@SUM(A1)")
    assert table_rows(written["summary.md"])[3][0] == r"\$\\oops\$ \| \<b\>é"
    assert written["summary.png"].exists()


def test_seeds_alone_make_one_row(tmp_path):
    for seed in range(2):
        add_job(tmp_path, [f"seed={seed}"], {"epochs": 3, "n_nonempty": 4 + seed})
    written = summarize(tmp_path)
    assert table_rows(written["summary.md"])[::2] == [
        ["n_nonempty", "jobs"],
        ["4.5 (4 to 5)", "2 finished"],
    ]
    assert written["summary.png"].exists()


def test_a_sweep_without_results_still_gets_its_tables(tmp_path):
    add_job(tmp_path, ["reg=1"], cause="No.")
    (add_job(tmp_path, ["reg=2"]) / "metrics.json").write_text('{"nmi": 0.')
    assert list(summarize(tmp_path)) == ["jobs.csv", "summary.md"]
    assert read_sweep(tmp_path)["cause"].tolist() == ["No.", "metrics.json is damaged."]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--metric", "nmi"], "--metric must be one of recovery_quotient, betti/0"),
        (["--axes", "seed"], "--axes must be one of reg, not 'seed'"),
        (["--axes", "reg", "reg"], "two different keys"),
    ],
)
def test_wrong_options_are_named(sweep, arguments, message):
    with pytest.raises(SystemExit, match=message):
        main([str(sweep), *arguments])


def test_a_folder_that_is_no_sweep_is_refused(sweep):
    with pytest.raises(InputError, match="holds no job of a sweep"):
        read_sweep(sweep / "job99")
    with pytest.raises(InputError, match="There is no folder"):
        read_sweep(sweep / "absent")
