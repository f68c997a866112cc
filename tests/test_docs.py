"""The examples in the README and the docs run as written."""

import json
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest
import torch

from coverlearn import ShapeDiscover, recovery_quotient
from coverlearn.data import load_dataset

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    pattern = rf'^```{language}(?: title="(.*?)")?\n(.*?)^```'
    return re.findall(pattern, (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)


def test_a_users_own_loss_and_model_plug_in(command, tmp_path, monkeypatch, capsys):
    for name, source in blocks("docs/extending.md", r"\w+"):
        if name:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    ((_, line),) = blocks("docs/extending.md", "bash")
    cheap = ("logger=none", "output.pictures=false", "hydra.run.dir=run")
    assert command(*shlex.split(line)[2:], *cheap)[0] == 0
    metrics = json.loads((tmp_path / "run/metrics.json").read_text())
    assert metrics["recovery_quotient"] > 0.5
    runpy.run_path("run.py")
    assert capsys.readouterr().out == f"{metrics['betti']} {metrics['loss']['balance']}\n"
    runpy.run_path("persistence.py")
    assert f"# {capsys.readouterr().out}" in (tmp_path / "persistence.py").read_text()


@pytest.mark.slow
def test_a_plain_network_from_the_page_is_about_as_good_as_ours():
    names = {}
    exec(dict(blocks("docs/extending.md", "python"))["my_lab/plain.py"], names)
    points = load_dataset("sphere2").points

    def quotient(model):
        fits = (ShapeDiscover(5, model=model, random_state=seed).fit(points) for seed in range(5))
        return np.median([recovery_quotient(fit.cover_.barcode(), [1, 0, 1]) for fit in fits])

    assert quotient(names["PlainMlp"]) > quotient("mlp") - 0.05


@pytest.mark.slow
def test_the_example_of_a_users_trainer_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    with torch.random.fork_rng():
        torch.manual_seed(0)
        exec(blocks("docs/lightning.md", "python")[0][1], names)
    assert names["memberships"].shape == (2, 8) and names["new_rows"].grad.abs().min() > 0


def test_the_readmes_python_prints_what_it_says(capsys):
    ((_, source),) = blocks("README.md", "python")
    exec(source, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed and printed == re.findall(r"^print.*  # (.*)", source, re.M)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_index_leads_to_every_page():
    index = (ROOT / "docs/README.md").read_text("utf-8")
    names = [page.relative_to(ROOT / "docs").as_posix() for page in ROOT.glob("docs/**/*.md")]
    assert [name for name in names if f"({name}" not in index] == ["README.md"]


def test_files_that_are_named_exist():
    folders = ("coverlearn", "conf", "docs", "experiments", "scripts", "tests")
    sources = [path for folder in folders[:-1] for path in (ROOT / folder).rglob("*")]
    pattern = rf"(?<![\w/.])(?:{'|'.join(folders)})/[\w/.]*(?:\.(?:md|py|yaml)\b|/(?=`))"
    named = {
        name
        for path in [*PAGES, *(p for p in sources if p.suffix in (".py", ".yaml", ".js"))]
        for name in re.findall(pattern, path.read_text("utf-8"))
    }
    assert "docs/python.md" in named
    assert [name for name in named if not (ROOT / name).exists()] == []
