import pickle
import shlex
import signal
from pathlib import Path

import numpy as np
import pytest
import torch

from coverlearn import FuzzyCover
from coverlearn.models import CoverModel

pytestmark = pytest.mark.slow

JOB = ("data=circle", "data.n_points=200", "n_cover=6", "trainer.max_epochs=24")
JOB += ("logger=none", "output.pictures=false")


@pytest.mark.parametrize(
    ("number", "model"),
    [
        (signal.SIGINT, "model=matrix"),
        (signal.SIGTERM, "model=matrix stopping.tolerance=0.01"),
        (signal.SIGTERM, "model=gnn"),
        (signal.SIGINT, "model=mlp model.batch_size=64"),
    ],
)
def test_resuming_ends_at_the_cover_of_an_unbroken_run(
    command, tmp_path, monkeypatch, number, model
):
    job = (*JOB, *model.split())
    assert command(*job, "hydra.run.dir=whole")[0] == 0

    def signal_in_epoch_four(module, batch, batch_idx):
        if (module.current_epoch, batch_idx) == (3, 0):
            signal.raise_signal(number)

    with monkeypatch.context() as patch:
        patch.setattr(CoverModel, "on_train_batch_start", signal_in_epoch_four)
        code, output = command(*job, "hydra.run.dir=broken")
    assert code == 128 + number and f"resume={tmp_path}/broken/last.ckpt" in output
    assert torch.load(tmp_path / "broken/last.ckpt", weights_only=True)["epoch"] == 4
    assert not (tmp_path / "broken/metrics.json").exists()

    assert command(*job, "resume=broken/last.ckpt", "hydra.run.dir=resumed")[0] == 0
    assert command(*job, "resume=whole", "hydra.run.dir=again")[0] == 0
    whole, *others = (
        FuzzyCover.load(tmp_path / f / "cover.npz") for f in ("whole", "resumed", "again")
    )
    for other in others:
        np.testing.assert_array_equal(other.memberships, whole.memberships)


@pytest.mark.parametrize(
    ("last_file", "advice"),
    [("plan.json", "same command"), ("cover.npz", "resume="), ("run.npz", "task=reopen")],
)
def test_the_advice_after_an_interruption_works(command, tmp_path, monkeypatch, last_file, advice):
    job, replace = (*JOB, "trainer.max_epochs=3"), Path.replace
    # An earlier run's files must not pass for this one's.
    assert command(*job, "seed=1", "hydra.run.dir=my run")[0] == 0
    assert command(*job, "hydra.run.dir=whole")[0] == 0

    def signal_after_last_file(scratch, final):
        replace(scratch, final)
        if final.name == last_file:
            signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", signal_after_last_file)
        code, output = command(*job, "hydra.run.dir=my run")
    assert code == 128 + signal.SIGTERM and advice in output
    advised = shlex.split(output.partition("\n  coverlearn ")[2]) or job
    assert command(*advised, "hydra.run.dir=rest")[0] == 0
    whole, rest = (FuzzyCover.load(tmp_path / name / "cover.npz") for name in ("whole", "rest"))
    np.testing.assert_array_equal(rest.memberships, whole.memberships)


def test_a_checkpoint_that_cannot_be_written_is_named_and_the_last_one_stays(command, tmp_path):
    resource = pytest.importorskip("resource")
    job = (*JOB, "data.n_points=2000", "loss=paper", "trainer.max_epochs=2", "hydra.run.dir=run")
    assert command(*job)[0] == 0
    checkpoint = tmp_path / "run/last.ckpt"
    earlier, limits = checkpoint.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    # Writes then fail part of the way through, as on a full disk.
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(earlier) // 2, limits[1]))
    try:
        code, output = command(*job)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert code == 1 and f"File too large: '{checkpoint}'" in output and "Traceback" not in output
    assert checkpoint.read_bytes() == earlier and not list(tmp_path.glob("run/.partial*"))


class Payload:
    def __reduce__(self):
        return (open, ("unpickled", "w"))


def test_checkpoints_that_do_not_fit_are_refused(command, tmp_path):
    command(*JOB, "hydra.run.dir=run")
    good = tmp_path / "run/last.ckpt"
    (tmp_path / "short.ckpt").write_bytes(good.read_bytes()[:2000])
    (tmp_path / "pickle.ckpt").write_bytes(pickle.dumps(Payload(), protocol=2))
    torch.save(torch.load(good, weights_only=True) | {"format_version": 3}, tmp_path / "newer.ckpt")
    for overrides, cause in [
        (["resume=short.ckpt"], "truncated"),
        (["resume=pickle.ckpt"], "plain tensors"),
        (["resume=newer.ckpt"], "format version 3"),
        (["resume=run", "reg=3"], "differs in: loss"),
    ]:
        code, output = command(*JOB, *overrides)
        assert code != 0 and cause in output and "Traceback" not in output
    assert not (tmp_path / "unpickled").exists()
