import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from coverlearn import FuzzyCover
from coverlearn.app.sweeps._jobs import read_sweep

pytestmark = pytest.mark.slow

pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
pytest.importorskip("hydra_plugins.hydra_submitit_launcher")

TRAIN = Path(__file__).parents[3] / "train.py"
SWEEP = [
    *("-m", "data=circle", "data.n_points=200", "trainer.max_epochs=20", "n_cover=0,4"),
    *("output.pictures=false", "output.tables=false"),
]


def command(folder, *arguments):
    return subprocess.run(
        [sys.executable, TRAIN, *arguments], cwd=folder, capture_output=True, text=True, timeout=900
    )


def swept(folder, *arguments):
    """The first job fails, and must take no other with it."""
    done = command(folder, *SWEEP, *arguments)
    assert done.returncode == 1
    assert "n_cover must be a whole number" in done.stderr
    (sweep,) = (folder / "multirun").iterdir()
    assert read_sweep(sweep)["status"].tolist() == ["failed", "finished"]
    return sweep


def covers(sweep):
    return [FuzzyCover.load(path).memberships for path in sorted(sweep.glob("*/cover.npz"))]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return swept(tmp_path_factory.mktemp("plain"), "logger=none")


def test_joblib_gives_the_plain_results_and_one_thread_a_job(plain, tmp_path, monkeypatch):
    (tmp_path / "probe.py").write_text(
        "import torch\n"
        "from coverlearn.initializers import spectral\n"
        "assert torch.get_num_threads() == 1\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    sweep = swept(
        tmp_path, "launcher=joblib", "hydra.launcher.n_jobs=2", "init._target_=probe.spectral"
    )
    np.testing.assert_equal(covers(sweep), covers(plain))
    assert len(list(sweep.glob("*/wandb/offline-run-*/*.wandb"))) == 1
    assert not list(sweep.rglob("snapshots"))


def test_submitit_gives_the_plain_results(plain, tmp_path):
    sweep = swept(tmp_path, "launcher=submitit_local", "logger=none")
    np.testing.assert_equal(covers(sweep), covers(plain))
    assert len(list((sweep / ".submitit").glob("*/*_log.out"))) == 2


def test_a_sweep_goes_on_under_another_launcher_without_redoing_jobs(plain):
    def written():
        return {path: path.stat().st_mtime_ns for path in plain.glob("*/cover.npz")}

    before = written()
    swept(
        plain.parents[1], "launcher=joblib", "hydra.launcher.n_jobs=2", f"hydra.sweep.dir={plain}"
    )
    assert written() == before


def test_slurm_config_gives_a_job_a_thread_for_each_of_its_cores(tmp_path):
    options = (
        "launcher=slurm",
        "hydra.launcher.cpus_per_task=3",
        "hydra.job.id=0",
        "hydra.job.num=0",
    )
    done = command(tmp_path, *options, "--cfg=hydra", "--resolve")
    assert done.returncode == 0, done.stderr
    hydra = yaml.safe_load(done.stdout)["hydra"]
    assert hydra["launcher"]["_target_"].endswith("SlurmLauncher")
    assert int(hydra["job"]["env_set"]["OMP_NUM_THREADS"]) == 3
