import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from experiments.methods import METHODS
from experiments.page import NOT_RUN, write_page
from experiments.presets import FULL

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


def test_the_small_preset_runs_every_experiment(tmp_path):
    command = [sys.executable, "-m", "experiments", "--preset", "small", "--work", str(tmp_path)]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=1500)
    assert ended.returncode == 0, ended.stderr

    page = (tmp_path / "results.md").read_text(encoding="utf-8")
    assert NOT_RUN not in page
    assert "failed" not in page
    for name in ("torus", "sphere2", "digits", "sensitivity", "noise"):
        assert f"(results/{name}.png)" in page
        assert (tmp_path / "results" / f"{name}.png").is_file()

    table1 = pd.read_csv(tmp_path / "results" / "table1.csv").query("target == 0.25")
    assert set(table1["method"]) == set(METHODS)
    assert (table1["quotient"] >= 0.25).all()
    scores = pd.read_csv(tmp_path / "results" / "pictures.csv").groupby("method")["nmi"].max()
    assert len(scores) == 5
    assert (scores > 0.2).all()


def test_the_page_is_what_its_result_files_give(tmp_path):
    write_page(tmp_path / "results.md", ROOT / "docs" / "results", FULL)
    assert (tmp_path / "results.md").read_bytes() == (ROOT / "docs" / "results.md").read_bytes()
