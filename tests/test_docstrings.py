"""Every public parameter is described, and the examples run."""

import doctest
import inspect
import re
from dataclasses import is_dataclass
from importlib import import_module

import pytest

pytestmark = pytest.mark.slow

MODULES = ("", ".cover", ".data", ".graph", ".inference", ".initializers", ".losses", ".models")
PUBLIC = {
    name: getattr(module, name)
    for module in (import_module(f"coverlearn{m}") for m in (*MODULES, ".transforms", ".viz"))
    for name in module.__all__
}


def callables_of(thing):
    """Itself, and the methods that it does not take over from a base class."""
    if not inspect.isclass(thing):
        return [thing]
    inherited = {name for base in thing.__mro__[1:] for name in vars(base)}
    own = (name for name in vars(thing) if not name.startswith("_") and name not in inherited)
    methods = [getattr(thing, name) for name in own if callable(getattr(thing, name))]
    return [thing] * ("__init__" in vars(thing) and not is_dataclass(thing)) + methods


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_is_described(name):
    assert PUBLIC[name].__doc__
    for function in callables_of(PUBLIC[name]):
        described = re.findall(r"^    \**(\w+): \S", inspect.getdoc(function) or "", re.M)
        lacking = set(inspect.signature(function).parameters) - {"self", *described}
        assert not lacking or function.__module__.startswith("sklearn"), function


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if ">>>" in thing.__doc__])
def test_the_example_runs(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, dict(PUBLIC), name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed
