"""Packages are entered by their doors. import-linter checks the layers; see CONTRIBUTING.md."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def trespasses(source, package):
    """Imports of an underscored module or name whose package does not hold the importer."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for path in (start + alias.name for alias in node.names):
                owner = path.rpartition("._")[0]
                is_inside = owner == "coverlearn" or f"{package}.".startswith(f"{owner}.")
                if owner.startswith("coverlearn") and not is_inside:
                    yield path


@pytest.mark.parametrize(
    ("line", "is_allowed"),
    [
        ("from coverlearn._base import warn", True),
        ("from coverlearn.cover._fuzzy_cover import FuzzyCover", True),
        ("from coverlearn.cover.nerve import Nerve", True),
        ("from coverlearn.cover.nerve._nerve import Nerve", False),
        ("from coverlearn._base._errors import warn", False),
        ("def late():\n    import coverlearn.graph._graph", False),
        ("from coverlearn.estimator import _MODELS", False),
    ],
)
def test_a_trespass_is_seen(line, is_allowed):
    assert is_allowed != bool(list(trespasses(line, "coverlearn.cover.check")))


@pytest.mark.parametrize("folder", ["coverlearn", "experiments", "scripts"])
def test_no_import_reaches_behind_a_door(folder):
    assert not [
        (path.name, name)
        for path in (ROOT / folder).rglob("*.py")
        for name in trespasses(
            path.read_text("utf-8"), ".".join(path.parent.relative_to(ROOT).parts)
        )
    ]
