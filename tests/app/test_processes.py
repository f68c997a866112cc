"""What only a process of its own can show: installs, threads, memory caps and DDP."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch

from coverlearn import FuzzyCover

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
BARE = ("logger=none", "output.pictures=false", "output.progress=false", "cache.enabled=false")
LOOPBACK = {
    "MASTER_ADDR": "127.0.0.1",
    "GLOO_SOCKET_IFNAME": "lo" if sys.platform == "linux" else "lo0",
}


def run(*arguments, cwd, check=True, **environment):
    done = subprocess.run(
        list(map(str, arguments)),
        cwd=cwd,
        env=os.environ | environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=600,
    )
    assert not (check and done.returncode), done.stdout
    return done


def train(*overrides, **options):
    return run(sys.executable, ROOT / "train.py", *BARE, *overrides, **options)


def test_help_imports_nothing_heavy(tmp_path):
    done = run(sys.executable, "-X", "importtime", ROOT / "train.py", "--help", cwd=tmp_path)
    assert "gnn, matrix, mlp" in done.stdout
    assert not [name for name in ("torch", "numba", "sklearn") if f" {name}\n" in done.stdout]


def test_a_wheel_built_from_the_sdist_runs_in_an_empty_folder(tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    site, empty = tmp_path / "site", tmp_path / "empty"
    install = (sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site)
    run(*install, *tmp_path.glob("*.whl"), cwd=tmp_path)
    empty.mkdir()
    # A file in each cache folder's place makes the install read-only, even for root.
    for package in [path.parent for path in site.glob("coverlearn/**/__init__.py")]:
        shutil.rmtree(package / "__pycache__", ignore_errors=True)
        (package / "__pycache__").touch()
    nowhere = str(site / "coverlearn/__pycache__/cache")
    done = run(
        site / "bin/coverlearn",
        cwd=empty,
        PYTHONPATH=str(site),
        NUMBA_CACHE_DIR=nowhere,
        XDG_CACHE_HOME=nowhere,
    )
    assert done.stdout.count("Compiling kernels") == 1
    (folder,) = empty.glob("outputs/*")
    assert str(site / "coverlearn/conf") in (folder / ".hydra/hydra.yaml").read_text()
    assert json.loads((folder / "metrics.json").read_text())["nmi"] > 0.8
    assert (folder / "report.html").exists() and list(folder.glob("wandb/offline-run-*"))


def test_the_thread_count_does_not_change_the_cover(tmp_path):
    job = (
        "data=torus",
        "data.ambient_dim=20",
        "graph.search=approximate",
        "trainer.max_epochs=40",
        "n_cover=70",
        "max_dim=0",
    )
    for count in "12":
        threads = dict.fromkeys(
            ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"], count
        )
        train(*job, f"hydra.run.dir={count}", cwd=tmp_path, **threads)
    one, two = (FuzzyCover.load(tmp_path / count / "cover.npz").memberships for count in "12")
    np.testing.assert_array_equal(one, two)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on a process's memory")
def test_a_request_far_past_the_limits_is_refused_under_a_memory_cap(tmp_path):
    np.save(tmp_path / "big.npy", np.random.default_rng(0).random((300_000, 2)))
    capped = (
        "bash",
        "-c",
        'ulimit -d 4194304 && exec "$@"',
        "-",
        sys.executable,
        ROOT / "train.py",
    )
    done = run(
        *capped, "data=file", "data.path=big.npy", "n_cover=100000", cwd=tmp_path, check=False
    )
    assert done.returncode == 1 and "over the limit max_entries" in done.stdout


@pytest.mark.parametrize(("loss", "least"), [("paper", 0.5), ("nerve", 0.85)])
def test_mini_batches_train_under_ddp_on_two_processes(tmp_path, loss, least):
    job = ("data=sphere2", "model=mlp", "model.batch_size=250", "trainer.max_epochs=40")
    done = train(
        *job, f"loss={loss}", "trainer=ddp", "stopping.enabled=false", cwd=tmp_path, **LOOPBACK
    )
    (folder,) = tmp_path.glob("outputs/*")
    assert done.stdout.count("Cover: ") == 1
    # One process would take eight steps an epoch.
    assert torch.load(folder / "last.ckpt", weights_only=True)["global_step"] == 40 * 4
    assert json.loads((folder / "metrics.json").read_text())["recovery_quotient"] > least


def test_each_job_of_a_ddp_sweep_trains_towards_its_own_target(tmp_path):
    job = ("model=mlp", "model.batch_size=100", "data.n_points=400", "trainer=ddp", "n_cover=8")
    job += ("trainer.max_epochs=10", "data.val_fraction=0.1", "data.name=circle,blobs")
    # In a Slurm job of one task too, it is Lightning that starts the processes.
    slurm = {f"SLURM_{name}": "1" for name in ("NTASKS", "NTASKS_PER_NODE", "NNODES", "JOB_ID")}
    slurm |= {f"SLURM_{name}": "0" for name in ("PROCID", "LOCALID", "NODEID")}
    done = train("-m", "data=circle", *job, cwd=tmp_path, **LOOPBACK, **slurm)
    assert done.stdout.count("Cover: ") == done.stdout.count("Held out: 40 rows") == 2
    (sweep,) = tmp_path.glob("*/*")
    found = [json.loads(path.read_text())["betti"] for path in sorted(sweep.glob("*/metrics.json"))]
    assert found == [[3, 0, 0], [1, 1, 0]]


@pytest.mark.skipif(sys.platform != "linux" or os.cpu_count() < 2, reason="forks for a spare core")
@pytest.mark.parametrize("target", ["null", "[[0,1],[1,2],[2,0]]"])
def test_the_fork_changes_no_result(tmp_path, target):
    job = ("data=circle", "data.n_points=8000", "max_dim=1", f"loss.nerve.target={target}")
    for count in "12":
        train(*job, f"hydra.run.dir={count}", cwd=tmp_path, OMP_NUM_THREADS=count)
    for name in ("membership.csv", "angles.csv"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


@pytest.mark.skipif(sys.platform != "linux" or os.cpu_count() < 2, reason="forks for a spare core")
def test_a_fork_hands_over_its_result_and_warnings_or_the_work_is_done_here(tmp_path):
    source = """
import os, warnings
from coverlearn.app._start_up import in_background
first = os.getpid()
def here_or(fail):
    return lambda: os.getpid() if os.getpid() == first else fail()
works = lambda: warnings.warn("said") or os.getpid(), lambda: 1 / 0, lambda: os._exit(1)
for work in map(here_or, works):
    with warnings.catch_warnings(record=True) as said, in_background(work) as wait:
        found = wait()
    print(found != first, [str(each.message) for each in said])
"""
    printed = run(sys.executable, "-c", source, cwd=tmp_path, OMP_NUM_THREADS="2").stdout
    assert printed.splitlines() == ["True ['said']", "False []", "False []"]


def test_inference_and_opening_a_run_load_no_torch(tmp_path):
    source = f"""
import sys, numpy, coverlearn
coverlearn.infer_topology(numpy.random.default_rng(0).random((100, 2)))
coverlearn.load_run({str(ROOT / "tests/released/6dc3159/matrix")!r}).cover.betti()
print(*sys.modules.keys() & {{"torch", "lightning", "wandb", "hydra", "matplotlib"}}, end="")
"""
    assert run(sys.executable, "-c", source, cwd=tmp_path).stdout == ""


def test_the_command_reaches_inference_without_the_slow_imports(tmp_path):
    slow = {"torch", "wandb", "matplotlib", "sklearn", "scipy.stats"}
    source = f"import sys, coverlearn.app._tasks; print(*sys.modules.keys() & {slow}, end='')"
    assert run(sys.executable, "-c", source, cwd=tmp_path).stdout == ""


def test_fits_in_threads_agree_and_give_blas_its_threads_back(tmp_path):
    source = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np, threadpoolctl
from coverlearn import CoverClustering, infer_topology
from coverlearn.data import load_dataset
points = load_dataset("circle", n_points=600).points
def fit(_):
    return np.c_[infer_topology(points).angles, CoverClustering(3).fit_predict(points)]
alone, before = fit(0), threadpoolctl.threadpool_info()
with ThreadPoolExecutor(3) as pool:
    for found in pool.map(fit, range(3)):
        np.testing.assert_array_equal(found, alone)
sizes = [{pool["filepath"]: pool["num_threads"] for pool in pools}
         for pools in (before, threadpoolctl.threadpool_info())]
assert sizes[0] == sizes[1], sizes
"""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "2")
    run(sys.executable, "-c", source, cwd=tmp_path, NUMBA_THREADING_LAYER="workqueue", **threads)
