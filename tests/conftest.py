import os
from pathlib import Path

import pytest
from hypothesis import settings

# Set before anything imports wandb, and inherited by every command that a test starts.
os.environ.update(WANDB_MODE="offline", WANDB_ERROR_REPORTING="false", MPLBACKEND="Agg")
os.environ.pop("WANDB_API_KEY", None)
if "COVERLEARN_DATA" in os.environ:
    os.environ["COVERLEARN_DATA"] = str(Path(os.environ["COVERLEARN_DATA"]).resolve())
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.register_profile("long", database=None, deadline=None, max_examples=1000)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep tests out of the user's cache folder."""
    os.environ["COVERLEARN_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def data_folder():
    folder = Path(os.environ.get("COVERLEARN_DATA", "/nonexistent"))
    if not folder.is_dir():
        pytest.skip("needs the real data sets: set COVERLEARN_DATA to their folder")
    return folder


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run the command in this process, which spares the imports; return (exit code, output)."""
    from coverlearn.app import main

    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("sys.argv", ["coverlearn", *map(str, arguments)])
        try:
            main()
            code = 0
        except SystemExit as stop:
            code = stop.code
        return code, "".join(capsys.readouterr())

    return run


def pytest_make_parametrize_id(val, argname):
    """A file's bytes can hold the time, and parallel workers must agree on every test's name."""
    return argname if isinstance(val, bytes) else None
