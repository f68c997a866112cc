"""A program written against a release keeps working. See CONTRIBUTING.md."""

import json
from importlib.metadata import entry_points
from pathlib import Path

import pytest

from tests.released import surface

pytestmark = pytest.mark.slow

RELEASES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("*/surface.json"))
}
each_release = pytest.mark.parametrize("released", RELEASES.values(), ids=list(RELEASES))


def breaks(old, new):
    """How a call that suits the parameters `old` can fail, or change its meaning, with `new`."""
    now = {name: (position, kind, default) for position, (name, kind, default) in enumerate(new)}
    for position, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind == "VAR_KEYWORD":
            # It is always last, and no call reaches it by position.
            yield from [f"{name} takes no keywords"] * (now[name][1] != kind)
        elif kind != "KEYWORD_ONLY" and now[name][:2] != (position, kind):
            yield f"{name} has moved"
        elif default is not None and now[name][2] != default:
            yield f"{name} has another default"
    for name in now.keys() - {name for name, _, _ in old}:
        if now[name][2] is None and not now[name][1].startswith("VAR_"):
            yield f"{name} is new and required"


def test_each_kind_of_break_is_seen():
    old = surface.parameters(lambda a, b=1, *, c=2, d=3: None)
    assert not list(breaks(old, surface.parameters(lambda a, b=1, e=0, *, d=3, c=2: None)))
    assert list(breaks(old, surface.parameters(lambda a, e, b=1, *, c=4: None))) == [
        "b has moved",
        "c has another default",
        "d is gone",
        "e is new and required",
    ]


@each_release
def test_names_members_and_parameters_stay(released):
    now = surface.python_names()
    assert [name for name in released["python"] if name not in now] == []
    calls = {name: old for name, old in released["python"].items() if old is not None}
    assert [(name, how) for name, old in calls.items() for how in breaks(old, now[name])] == []


@each_release
def test_config_options_and_keys_stay(released):
    now = surface.config_keys()
    for option, keys in released["config"].items():
        assert set(keys) <= {*now[option], *now[""]}, option


@each_release
def test_console_commands_stay(released):
    for name in released["commands"]:
        assert name in surface.console_commands()
        (installed,) = entry_points(group="console_scripts", name=name)
        assert callable(installed.load())


@pytest.mark.parametrize(
    "job", sorted({job for released in RELEASES.values() for job in released["metrics"]})
)
def test_metrics_keep_their_keys(command, tmp_path, job):
    assert command(*job.split(), "data.n_points=200", "logger=none", "hydra.run.dir=run")[0] == 0
    keys = set(surface.dotted_keys(json.loads((tmp_path / "run/metrics.json").read_text())))
    for released in RELEASES.values():
        assert set(released["metrics"].get(job, ())) <= keys
