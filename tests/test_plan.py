"""Settings alone decide a run, whether they are typed, in a file, in a sweep or from Python."""

import dataclasses
import inspect
import json
import subprocess
import sys
from pathlib import Path

import hydra
import numpy as np
import pytest
import yaml
from omegaconf import OmegaConf

from coverlearn import ShapeDiscover, load_run
from coverlearn.app._main import config_folder
from coverlearn.data import load_dataset
from coverlearn.losses import build_terms
from coverlearn.plan import DEFAULTS, NERVE_LOSS, PAPER_TERMS, TERM_CLASSES, make_plan, paper_loss
from coverlearn.training import recipe_from, try_parts

pytestmark = pytest.mark.slow

NERVE, PAPER = set(NERVE_LOSS), set(PAPER_TERMS)
BARE = ("logger=none", "output.pictures=false", "output.progress=false")
CIRCLE = ("data=circle", "data.n_points=200", "trainer.max_epochs=3", *BARE)


def settings_of(*overrides):
    with hydra.initialize_config_dir(str(config_folder()), version_base="1.3"):
        return OmegaConf.to_container(hydra.compose("config", list(overrides)), resolve=True)


def plan_of(overrides):
    return make_plan(settings_of(*overrides.split()))


@pytest.mark.parametrize(
    ("overrides", "terms", "chosen_by"),
    [
        ("", NERVE, ""),
        ("loss=paper", PAPER, ""),
        ("loss=default", PAPER, ""),
        ("reg=10", PAPER, "reg=10"),
        ("n_init=2", PAPER, "n_init=2"),
        ("loss.topology.weight=0", PAPER - {"topology"}, "loss.topology.weight=0"),
        ("loss.topology.gradient=big_step", PAPER, "loss.topology.gradient=big_step"),
        ("loss=nerve loss.topology.weight=1", NERVE | {"topology"}, ""),
        ("reg=10 loss.nerve.weight=1", NERVE, ""),
        ("loss.roughness.weight=0", NERVE - {"roughness"}, ""),
        ("~loss.roughness", NERVE - {"roughness"}, ""),
        ("+loss.anchor.weight=1", NERVE | {"anchor"}, ""),
        ("data=sphere2", PAPER, ""),
        ("data=sphere2 loss=nerve", NERVE, ""),
        ("data=sphere2 task=infer", NERVE, "task=infer"),
        ("loss=paper n_cover=smallest", NERVE, "n_cover=smallest"),
    ],
)
def test_the_loss_follows_the_data_and_the_settings(overrides, terms, chosen_by):
    plan = plan_of(overrides)
    assert {name for name, term in build_terms(plan.loss).items() if term.weight} == terms
    assert (plan.method, plan.chosen_by) == ("nerve" if "nerve" in terms else "paper", chosen_by)


@pytest.mark.parametrize(
    ("overrides", "sizing", "n_cover"),
    [
        ("", "about", 15),
        ("n_cover=15", "exact", 15),
        ("loss=paper", "exact", 15),
        ("task=infer n_cover=9", "auto", None),
        ("data=grid_cells loss=nerve", "about", 15),
        ("loss.nerve.target=[[0,1],[1,2],[2,0]]", "exact", 3),
    ],
)
def test_the_sizing_is_named(overrides, sizing, n_cover):
    assert (plan_of(overrides).sizing, plan_of(overrides).n_cover) == (sizing, n_cover)


@pytest.mark.parametrize("data", ["digits", "mnist", "mnist_paper", "celegans"])
def test_the_papers_method_overrules_a_preset_and_not_a_setting(data):
    plan = plan_of(f"data={data} loss=paper")
    assert (plan.reg, plan.threshold, plan.overlap) == (10, 0.5, "auto")
    assert plan_of(f"data={data} loss=paper reg=auto").loss["geometry"] == {"weight": "auto"}


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("loss=paper", {"defaults": [{"override /loss": "paper"}]}),
        ("loss=paper reg=3", {"defaults": [{"override /loss": "paper"}], "reg": 3}),
        ("n_cover=15", {"n_cover": 15}),
        ("loss.topology.gradient=exact", {"loss": {"topology": {"gradient": "exact"}}}),
        ("reg=5 loss.partition.weight=2", {"reg": 5, "loss": {"partition": {"weight": 2}}}),
    ],
)
def test_typed_in_a_file_or_in_a_sweep_the_cover_is_the_same(command, tmp_path, typed, written):
    (tmp_path / "mine/experiment").mkdir(parents=True)
    (tmp_path / "mine/experiment/x.yaml").write_text(f"# @package _global_\n{yaml.dump(written)}")
    for arguments in (
        (*typed.split(), "hydra.run.dir=typed"),
        ("experiment=x", "hydra.run.dir=file", "--config-dir", "mine"),
        ("-m", *typed.split(), "hydra.sweep.dir=.", "hydra.sweep.subdir=swept"),
    ):
        code, said = command(*CIRCLE, *arguments)
        assert code == 0, said
    first, *others = map(load_run, ("typed", "file", "swept"))
    for other in others:
        assert other.plan == first.plan
        np.testing.assert_array_equal(other.cover.memberships, first.cover.memberships)


def test_the_first_line_names_the_method_and_what_chose_it(command, tmp_path):
    said = command(*CIRCLE, "reg=3", "hydra.run.dir=run")[1]
    assert said.startswith("Method: the paper's loss, chosen by reg=3, with 15 elements\n")
    saved = json.loads((tmp_path / "run/plan.json").read_text())
    assert saved == {"format_version": 1, **load_run("run").plan.as_dict()}


@pytest.mark.parametrize(
    "group", ["data", "graph", "init", "model", "loss", "optimizer", "trainer"]
)
def test_every_option_of_every_group_builds(group):
    options = sorted(path.stem for path in (config_folder() / group).glob("*.yaml"))
    assert options
    for option in options:
        batches = " model=mlp model.batch_size=64" * (option == "ddp")
        settings = settings_of(*f"{group}={option}{batches}".split())
        plan = make_plan(settings)
        try_parts(plan, recipe_from(plan))
        assert make_plan(plan.settled(settings)) == plan


def test_the_defaults_of_the_config_the_plan_and_the_terms_are_the_same():
    settings = settings_of("data=optdigits")
    settings["val_fraction"] = settings["data"]["val_fraction"]
    for key in DEFAULTS.keys() - {"loss"}:
        ours, given = DEFAULTS[key], settings[key]
        assert ours == ({name: given[name] for name in ours} if isinstance(ours, dict) else given)
    assert settings["loss"] == paper_loss(10.0)
    assert NERVE_LOSS.items() <= settings_of("loss=nerve")["loss"].items()
    for name, arguments in (paper_loss(10.0) | NERVE_LOSS).items():
        assert settings_of()["loss"][name] == dict.fromkeys(arguments)
        own = inspect.signature(TERM_CLASSES[name]).parameters
        assert all(own[key].default == arguments[key] for key in arguments.keys() - {"weight"})


def test_a_plan_is_frozen_and_needs_no_torch():
    loss = {"topology": {"weight": 2}}
    plan = make_plan({"loss": loss})
    loss["topology"]["weight"] = 3
    assert plan.loss["topology"]["weight"] == 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.seed = 1
    source = (
        "import sys, coverlearn.plan as p; p.make_plan({}, {'nerve': {'target': [[0, 1]]}}); "
        "sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", source], timeout=120).returncode == 0


def test_the_estimator_plans_as_the_command_does():
    points = load_dataset("circle", n_points=100).points
    plan = ShapeDiscover(6, reg="auto", n_init=2, max_epochs=0).fit(points).result_.plan
    typed = plan_of("n_cover=6 n_init=2")
    assert (plan.chosen_by, plan.loss) == (typed.chosen_by, typed.loss)


def test_a_users_config_may_refer_to_the_default_size(command, tmp_path):
    assert command(*CIRCLE, "model=mlp", "model.width=${n_cover}", "hydra.run.dir=run")[0] == 0
    run = load_run("run")
    assert (run.plan.model["width"], run.plan.sizing) == (15, "about")


def test_the_default_size_gives_way_to_few_rows_and_to_many_holes(command, tmp_path):
    def cover(*overrides):
        assert command(*overrides, *BARE, "hydra.run.dir=out")[0] == 0
        return load_run("out").cover

    assert cover("data=circle", "data.n_points=45").n_cover == 6
    assert cover("data=circle", "data.n_points=45", "n_cover=15").n_cover == 15
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 1800)
    np.save(tmp_path / "rings.npy", np.c_[np.cos(angles) + np.arange(1800) % 6 * 4, np.sin(angles)])
    found = cover("data=file", "data.path=rings.npy")
    assert (found.n_cover, found.betti()) == (18, [6, 6, 0])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ((), "the nerve loss, with about 15"),
        (("n_cover=15",), "the nerve loss, with 15"),
        (("reg=10",), "the paper's loss, chosen by reg=10"),
        (("loss.topology.gradient=big_step",), "the paper's loss, chosen by loss.topology.gr"),
    ],
)
def test_a_config_that_was_copied_from_a_release_means_what_it_did(command, typed, expected):
    folder = Path(__file__).parent / "released/3e13035"
    code, said = command(*typed, "--config-dir", folder, "--config-name", "printed_config")
    assert code == 0 and said.startswith(f"Method: {expected}"), said
