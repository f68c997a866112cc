"""Under Slurm's variables, submitit's signals, a fork, and devices that cannot be used."""

import json
import os
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
import threadpoolctl
from lightning.pytorch.utilities import rank_zero_only
from submitit.core.job_environment import SignalHandler

from coverlearn import FuzzyCover, InputError, ShapeDiscover
from coverlearn._base.kernels import one_thread
from coverlearn.data import load_dataset
from coverlearn.models import MatrixModel

pytestmark = pytest.mark.slow

BARE = ("logger=none", "output.pictures=false", "output.progress=false", "infer=false")
CIRCLE = ("data=circle", "data.n_points=200", "n_cover=6", "trainer.max_epochs=20", *BARE)


def test_a_lone_process_with_a_rank_from_slurm_writes_its_run(command, tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_PROCID", "3")
    monkeypatch.setattr(rank_zero_only, "rank", 3)
    assert command(*CIRCLE, "hydra.run.dir=run")[0] == 0
    assert (tmp_path / "run/metrics.json").is_file() and (tmp_path / "run/last.ckpt").is_file()


@pytest.mark.parametrize("per_node", ["4", None])
def test_slurms_tasks_that_do_not_match_the_devices_are_refused(command, monkeypatch, per_node):
    slurm = {"NTASKS": "4", "NTASKS_PER_NODE": per_node, "PROCID": "0", "LOCALID": "0"}
    for name, value in (slurm | {"NODEID": "0"}).items():
        if value:
            monkeypatch.setenv(f"SLURM_{name}", value)
    code, output = command(*CIRCLE, "trainer=ddp", "model=mlp", "model.batch_size=50")
    assert code == 1 and "--ntasks-per-node" in output and "Traceback" not in output


def test_a_preempted_job_is_requeued_and_resumes(command, tmp_path, monkeypatch):
    assert command("-m", *CIRCLE, "hydra.sweep.dir=whole")[0] == 0
    requeued, epochs, step = [], [], MatrixModel.training_step
    handler = SignalHandler.__new__(SignalHandler)
    handler._logger = SimpleNamespace(warning=print, info=print)
    handler._delayed = SimpleNamespace(_timeout_countdown=1, function=None)
    handler.env = SimpleNamespace(global_rank=0, _requeue=requeued.append)
    handler.has_timed_out = lambda: False

    def preempted_in_epoch_8(model, *arguments):
        epochs.append(model.current_epoch)
        if len(epochs) == 8:
            os.kill(os.getpid(), signal.SIGTERM)
            os.kill(os.getpid(), signal.SIGUSR2)
        return step(model, *arguments)

    monkeypatch.setattr(MatrixModel, "training_step", preempted_in_epoch_8)
    handlers = {signal.SIGTERM: handler.bypass, signal.SIGUSR2: handler.checkpoint_and_try_requeue}
    before = {number: signal.signal(number, own) for number, own in handlers.items()}
    try:
        assert command("-m", *CIRCLE, "hydra.sweep.dir=broken")[0] == -1
    finally:
        for number, own in before.items():
            signal.signal(number, own)
    assert requeued == [1]
    assert command("-m", *CIRCLE, "hydra.sweep.dir=broken")[0] == 0
    assert epochs == list(range(20))
    covers = (FuzzyCover.load(next(tmp_path.glob(f"{n}/*/cover.npz"))) for n in ("whole", "broken"))
    np.testing.assert_array_equal(*(cover.memberships for cover in covers))


def test_a_sweep_runs_again_when_its_file_has_changed(command, tmp_path):
    sweep = ("-m", "data=file", "data.path=x.npy", "n_cover=3", *BARE, "hydra.sweep.dir=sweep")
    for n_points, is_skipped in ((60, False), (60, True), (70, False)):
        np.save(tmp_path / "x.npy", load_dataset("circle", n_points=n_points).points)
        assert ("Finished earlier" in command(*sweep)[1]) == is_skipped
    assert json.loads(next(tmp_path.glob("sweep/*/metrics.json")).read_text())["n_points"] == 70


@pytest.mark.parametrize("precision", ["bf16-mixed", "16-mixed"])
def test_half_precision_is_refused_by_name(command, precision):
    code, output = command(*CIRCLE, f"+trainer.precision={precision}")
    assert code == 1 and f"precision={precision} cannot be used" in output


@pytest.mark.parametrize("model", ["mlp", "gnn"])
def test_the_networks_refuse_apples_gpu_by_name(model):
    with pytest.raises(InputError, match="accelerator=mps"):
        ShapeDiscover(3, model=model, accelerator="mps").fit(np.eye(20))


def test_a_forked_worker_gets_the_parents_cover():
    program = """
import multiprocessing, numpy as np
from coverlearn import ShapeDiscover
def fit(_):
    points = np.random.default_rng(0).random((17_000, 2))
    return ShapeDiscover(max_epochs=3, init="kmeans", threshold=0.1).fit_transform(points)
first = fit(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    np.testing.assert_array_equal(pool.map_async(fit, [0]).get(120)[0], first)
"""
    threads = {**os.environ, "OMP_NUM_THREADS": "2", "NUMBA_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", program], env=threads, check=True, timeout=300)


def test_blas_has_one_thread_until_the_last_holder_leaves():
    blas = threadpoolctl.ThreadpoolController().select(threading_layer="pthreads")
    if not blas:
        pytest.skip("needs a BLAS whose threads the whole process shares")
    has_entered, may_leave = threading.Event(), threading.Event()

    def hold():
        with one_thread():
            has_entered.set()
            may_leave.wait(60)

    with blas.limit(limits=2):
        with one_thread():
            (other := threading.Thread(target=hold)).start()
            has_entered.wait(60)
        while_held = {pool["num_threads"] for pool in blas.info()}
        may_leave.set()
        other.join()
        assert (while_held, {pool["num_threads"] for pool in blas.info()}) == ({1}, {2})
