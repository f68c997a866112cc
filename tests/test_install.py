"""What an install asks for, and what it says first."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
# In place of pip: it prints what it is asked to install, and has nothing installed.
FAKE_PYTHON = '#!/bin/sh\n[ "$3" = install ] && echo "$@"\n'


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("make"), reason="needs Linux's make"
)
def test_make_says_what_cuda_costs_and_the_way_round_it(tmp_path):
    (tmp_path / ".venv/bin").mkdir(parents=True)
    (tmp_path / ".venv/bin/python").write_text(FAKE_PYTHON)
    (tmp_path / ".venv/bin/python").chmod(0o755)
    for name in (".venv/pyvenv.cfg", "pyproject.toml", "constraints.txt"):
        (tmp_path / name).touch()

    def said(*settings):
        (tmp_path / ".venv/.run").unlink(missing_ok=True)
        make = ["make", "--silent", "--file", ROOT / "Makefile", ".venv/.run", *settings]
        return subprocess.check_output(make, cwd=tmp_path, text=True).partition("--editable")[0]

    assert "3 GB" in said() and "TORCH_INDEX=" in said()
    assert "--index-url cpu-builds torch" in said("TORCH_INDEX=cpu-builds")


def test_the_bounds_hold_the_pinned_versions_and_no_broken_one():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lists = [project["dependencies"], *project["optional-dependencies"].values()]
    bounds = {each.name: each.specifier for names in lists for each in map(Requirement, names)}
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = (line.split("==") for line in lines if "==" in line)
    pinned = {canonicalize_name(name): version.split(";")[0].strip() for name, version in pins}
    assert [name for name in bounds if bounds[name] and pinned[name] not in bounds[name]] == []
    # Earlier ones cannot be imported beside the W&B that the project needs.
    assert "0.4.4" not in bounds["wandb-workspaces"]
