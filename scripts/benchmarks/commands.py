"""Whole commands, each in a new process with no graph cached, beside the last release."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
from scipy import io, sparse

from coverlearn.data import load_dataset
from scripts.benchmarks.processes import HERE, RELEASE, Measured, measure, released, scratch
from scripts.benchmarks.timing import Rows, duration, faster, seconds

# Large enough that the kernels' threaded forms are compiled too.
_WARM_UP = "data=torus data.n_points=30000 trainer.max_epochs=2 model=gnn"
# The median over seeds, after a first call that loads the kernels.
_TIMED_INFERENCE = """
import sys, timeit, numpy, coverlearn
points = numpy.load(sys.argv[1])["points"]
points = numpy.random.default_rng(0).permutation(points)[: int(sys.argv[2])]
calls = (lambda: coverlearn.infer_topology(points, random_state=seed) for seed in range(8))
print(numpy.median([timeit.timeit(call, number=1) for call in calls][1:]))
"""


@cache
def _warmed(root: Path) -> Path:
    measure(_WARM_UP, root)
    return root


def _beside_release(title: str, overrides: str) -> Rows:
    ours, old = (measure(overrides, _warmed(root)) for root in (HERE, released()))
    yield title, str(ours), f"{RELEASE} {old}", f"{old.seconds / ours.seconds:.1f}× as fast"
    yield "", ours.stages(), "", ""


def start_to_end() -> Rows:
    help_command = [sys.executable, str(HERE / "train.py"), "--help"]
    help_time = seconds(lambda: subprocess.run(help_command, capture_output=True, check=True))
    yield "`train.py --help`", duration(help_time), "", ""
    patches = Path(os.environ["COVERLEARN_DATA"], "known_shapes/patches_circle.npz").resolve()
    commands = {f"`train.py {o}`": o for o in ("data=mnist", "model=gnn data=mnist")}
    commands["`task=infer` on `patches_circle`"] = f"task=infer data=file data.path={patches}"
    parasites = patches.with_name("malaria_knowlesi.npz")
    commands["`malaria_knowlesi`"] = f"data=file data.path={parasites}"
    for title, overrides in {"`train.py`": "", **commands}.items():
        # The first run compiles whatever else the command needs.
        for root in (HERE, released()) if "mnist" not in overrides else (HERE,):
            measure(overrides, _warmed(root))
        yield from _beside_release(title, overrides)


def inference() -> Rows:
    def timed(root: Path, path: Path, n_rows: int) -> float:
        command = [sys.executable, "-c", _TIMED_INFERENCE, str(path), str(n_rows)]
        return float(
            subprocess.check_output(command, cwd=root, env=os.environ | {"PYTHONPATH": ""})
        )

    path = Path(os.environ["COVERLEARN_DATA"], "known_shapes/malaria_knowlesi.npz").resolve()
    for n_rows in (60, 4237):
        ours, old = (timed(root, path, n_rows) for root in (HERE, released()))
        yield faster(f"`infer_topology` on {n_rows:,} parasites", ours, RELEASE, old)


def first_run() -> Rows:
    def wait(root: Path) -> float:
        cache = str(scratch() / f"kernels-{root.name}")
        first, second = (measure("", root, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
        return first - second

    yield faster("What compiling adds to `train.py`", wait(HERE), RELEASE, wait(released()))


def _torus(n_points: int) -> str:
    path = scratch() / "torus.npy"
    np.save(path, load_dataset("torus", n_points=n_points, ambient_dim=10).points.astype("f4"))
    return f"data=file data.path={path} n_cover=32"


def _named_shape(run: Measured) -> str:
    return f"Betti numbers {run.metrics['inference']['betti']}; of the nerve {run.metrics['betti']}"


def million() -> Rows:
    measure(_torus(80_000))
    yield from _beside_release("A torus of a million points in R¹⁰, k = 32", _torus(1_000_000))
    yield from _beside_release("`task=infer` on it", f"{_torus(1_000_000)} task=infer")


def ten_million() -> Rows:
    small = measure(_torus(1_000_000), _warmed(HERE))
    large = measure(f"{_torus(10_000_000)} limits.max_entries=400_000_000")
    growth = f"{large.seconds / small.seconds:.1f}× as long"
    yield "A torus of ten million points", str(large), f"a million {small}", growth
    yield "", large.stages(), _named_shape(large), ""


def counts() -> Rows:
    """Ten cell types, each drawing 1,500 counts a cell from a profile of its own."""
    n_cells, n_genes, depth, rng = 100_000, 20_000, 1500, np.random.default_rng(0)
    (folder := scratch() / "counts").mkdir()
    blocks = []
    for profile in rng.dirichlet(np.full(n_genes, 0.3), 10):
        genes = rng.choice(n_genes, n_cells // 10 * depth, p=profile).astype(np.int32)
        cells = np.arange(len(genes), dtype=np.int32) // depth
        shape = (n_cells // 10, n_genes)
        blocks.append(sparse.csr_array((np.ones_like(genes), (cells, genes)), shape))
    matrix = sparse.vstack(blocks)
    io.mmwrite(folder / "matrix.mtx", matrix.T)
    (folder / "barcodes.tsv").write_text("".join(f"cell{i}\n" for i in range(n_cells)))
    (folder / "genes.tsv").write_text("".join(f"id{i}\tgene{i}\n" for i in range(n_genes)))
    run = measure(f"data=file data.path={folder}", _warmed(HERE))
    title = f"A 10x folder, 100,000 cells × 20,000 genes, {matrix.nnz / 1e6:.0f} million entries"
    yield title, str(run), "", ""
    yield "", run.stages(), _named_shape(run), ""
