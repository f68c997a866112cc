"""Whole commands, each in a new process with no graph cached, beside the last release."""

import os
import subprocess
import sys
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy import io, sparse

from coverlearn.data import load_dataset
from scripts.benchmarks.processes import (
    HERE,
    RELEASE,
    Measured,
    in_turn,
    measure,
    released,
    scratch,
)
from scripts.benchmarks.timing import Rows, duration, faster, seconds

# So many rows take the way of all larger data, and compile its kernels.
_FEWEST_SAMPLED = 200_001
# The median over seeds, after a first call that loads the kernels.
_TIMED_INFERENCE = """
import sys, timeit, numpy, coverlearn
points = numpy.load(sys.argv[1])["points"]
points = numpy.random.default_rng(0).permutation(points)[: int(sys.argv[2])]
calls = (lambda: coverlearn.infer_topology(points, random_state=seed) for seed in range(8))
print(numpy.median([timeit.timeit(call, number=1) for call in calls][1:]))
"""


def _known_shape(name: str) -> Path:
    return Path(os.environ["COVERLEARN_DATA"], f"known_shapes/{name}.npz").resolve()


def _both(overrides: str, repeats: int, warm_up: str | None = None) -> list[Measured]:
    """Ours and the release's, after a run of each that compiles what the command needs."""
    roots = (HERE, released())
    for root in roots:
        measure(overrides if warm_up is None else warm_up, root)
    return in_turn([partial(measure, overrides, root) for root in roots], repeats)


def _beside_release(title: str, ours: Measured, old: Measured) -> Rows:
    yield title, str(ours), f"{RELEASE} {old}", f"{old.seconds / ours.seconds:.2f}× as fast"
    yield "", ours.stages(), "", ""


def parasites() -> Rows:
    ours, old = _both(f"data=file data.path={_known_shape('malaria_knowlesi')}", 5)
    yield from _beside_release("`malaria_knowlesi`, file to report", ours, old)
    shown, share = duration(ours.seconds_to_shape), f"{ours.seconds_to_shape / old.seconds:.2f}"
    yield "The same, until the shape is printed", shown, f"{RELEASE}'s whole run", f"{share} of it"


def gnn() -> Rows:
    runs = _both("model=gnn data=mnist", 2)
    yield from _beside_release("`model=gnn data=mnist`", *runs)
    ours, old = (f"NMI {r.metrics['nmi']:.3f}, {r.metrics['epochs']} epochs" for r in runs)
    yield "", ours, f"{RELEASE} {old}", ""


def start_to_end() -> Rows:
    help_command = [sys.executable, str(HERE / "train.py"), "--help"]
    help_time = seconds(lambda: subprocess.run(help_command, capture_output=True, check=True))
    yield "`train.py --help`", duration(help_time), "", ""
    yield from _beside_release("`train.py`", *_both("", 3))
    yield from _beside_release("`data=mnist`", *_both("data=mnist", 1))
    patches = f"task=infer data=file data.path={_known_shape('patches_circle')}"
    yield from _beside_release("`task=infer` on `patches_circle`", *_both(patches, 1))
    torus = _both(f"{_torus(1_000_000)} task=infer", 1, _torus(_FEWEST_SAMPLED))
    yield from _beside_release("`task=infer` on a torus of a million points", *torus)


def inference() -> Rows:
    def timed(root: Path, path: Path, n_rows: int) -> float:
        command = [sys.executable, "-c", _TIMED_INFERENCE, str(path), str(n_rows)]
        return float(
            subprocess.check_output(command, cwd=root, env=os.environ | {"PYTHONPATH": ""})
        )

    path = _known_shape("malaria_knowlesi")
    for n_rows in (60, 4237):
        ours, old = (timed(root, path, n_rows) for root in (HERE, released()))
        yield faster(f"`infer_topology` on {n_rows:,} parasites", ours, RELEASE, old)


def first_run() -> Rows:
    def wait(root: Path) -> float:
        cache = str(scratch() / f"kernels-{root.name}")
        first, second = (measure("", root, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
        return first - second

    yield faster("What compiling adds to `train.py`", wait(HERE), RELEASE, wait(released()))


@cache
def _torus(n_points: int) -> str:
    path = scratch() / f"torus-{n_points}.npy"
    np.save(path, load_dataset("torus", n_points=n_points, ambient_dim=10).points.astype("f4"))
    return f"data=file data.path={path} n_cover=32"


def _named_shape(run: Measured) -> str:
    return f"Betti numbers {run.metrics['inference']['betti']}; of the nerve {run.metrics['betti']}"


def million() -> Rows:
    runs = _both(_torus(1_000_000), 3, _torus(_FEWEST_SAMPLED))
    yield from _beside_release("A torus of a million points in R¹⁰, k = 32, file to report", *runs)


def ten_million() -> Rows:
    """With a root, so that each row also gets its pseudotime."""
    sizes = (_FEWEST_SAMPLED, 1_000_000, 10_000_000)
    settings = "root=row:0 limits.max_entries=400_000_000"
    _, small, large = (measure(f"{_torus(n)} {settings}") for n in sizes)
    title = "A torus of ten million points, with pseudotime"
    yield title, str(large), f"a million {small}", large.growth_from(small)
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
    measure(_torus(_FEWEST_SAMPLED))
    run = measure(f"data=file data.path={folder}")
    title = f"A 10x folder, 100,000 cells × 20,000 genes, {matrix.nnz / 1e6:.0f} million entries"
    yield title, str(run), "", ""
    yield "", run.stages(), _named_shape(run), ""
