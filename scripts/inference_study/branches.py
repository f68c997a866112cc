"""How often tips are right: python -m scripts.inference_study.branches [section ...].

The lineages are read from the folder COVERLEARN_DATA. `elpigraph` needs elpigraph-python.
"""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.stats import spearmanr

from coverlearn import infer_topology
from coverlearn.inference import fit_denoising
from scripts.inference_study.branch_cases import HELD_OUT, side_branch
from scripts.inference_study.false_alarms import KINDS

_SEEDS = (10, 11, 12)
_ROWS = (25, 60, 150, 400, 1000, 5000)


class Case(NamedTuple):
    name: str
    points: np.ndarray
    tips: tuple[int, int]
    """The fewest and the most that are right."""
    time: np.ndarray | None
    root: int


Method = Callable[[Case, int], tuple[int, np.ndarray]]


def _measured() -> Iterator[Case]:
    """Time is the measured one, or else the steps from the root's label in the known tree."""
    for path in sorted(Path(os.environ["COVERLEARN_DATA"], "lineages").glob("*.npz")):
        known = dict(np.load(path))
        points, time, root = known["points"], known.get("time"), 0
        if "root" in known:
            if time is None:
                steps = nx.shortest_path_length(
                    nx.Graph(known["edges"].tolist()), str(known["root"])
                )
                time = np.array([steps.get(label, np.nan) for label in known["labels"]], float)
            root = _earliest(points, time, np.flatnonzero(known["labels"] == known["root"]))
        yield Case(path.stem, points, tuple(known["tips"]), time, root)


def _earliest(points: np.ndarray, time: np.ndarray, rows: np.ndarray) -> int:
    """Of the earliest twentieth of some rows, the one in their middle."""
    rows = rows[~(time[rows] > np.nanquantile(time[rows], 0.05))]
    return int(rows[np.linalg.norm(points[rows] - points[rows].mean(axis=0), axis=1).argmin()])


def _held_out(seed: int) -> Iterator[Case]:
    for make in HELD_OUT:
        points, n_tips, time = make(np.random.default_rng(seed))
        root = _earliest(points, time, np.arange(len(time)))
        yield Case(make.__name__, points, (n_tips, n_tips), time, root)


def _ours(case: Case, seed: int) -> tuple[int, np.ndarray]:
    found = infer_topology(case.points, random_state=seed)
    if sum(tip.confident for tip in found.tips) > case.tips[1]:
        print(f"{case.name} has a confident tip too many on seed {seed}.")
    return len(found.tips), found.pseudotime(case.root)


def _denoised(case: Case) -> np.ndarray:
    """A peer gets the principal components that inference keeps."""
    projection = fit_denoising(case.points).projection
    return np.asarray(case.points if projection is None else projection.apply(case.points))


def _paga(case: Case, seed: int) -> tuple[int, np.ndarray]:
    """The leaves of PAGA's tree on Leiden's clusters, and DPT, at scanpy's defaults."""
    import scanpy as sc

    cells = sc.AnnData(_denoised(case).astype(np.float32), uns={"iroot": case.root})
    sc.pp.neighbors(cells, use_rep="X", random_state=seed)
    sc.tl.leiden(cells, flavor="igraph", n_iterations=2, random_state=seed)
    for step in (sc.tl.paga, sc.tl.diffmap, sc.tl.dpt):
        step(cells)
    tree = nx.from_scipy_sparse_array(cells.uns["paga"]["connectivities_tree"])
    return _n_leaves(tree), cells.obs["dpt_pseudotime"].to_numpy()


def _elpigraph(case: Case, seed: int) -> tuple[int, np.ndarray]:
    """An elastic principal tree of 30 nodes, and the distance along it between rows' nodes."""
    import elpigraph

    points = _denoised(case).astype(float)
    (fitted,) = elpigraph.computeElasticPrincipalTree(points, 30)
    nodes, tree = fitted["NodePositions"], nx.Graph()
    for first, second in fitted["Edges"][0].tolist():
        tree.add_edge(first, second, weight=np.linalg.norm(nodes[first] - nodes[second]))
    nearest = np.linalg.norm(points[:, None] - nodes, axis=2).argmin(axis=1)
    distances = nx.shortest_path_length(tree, nearest[case.root], weight="weight")
    return _n_leaves(tree), np.array([distances[node] for node in nearest])


def _n_leaves(tree: Any) -> int:
    return sum(degree == 1 for _, degree in tree.degree)


def _compared(method: Method) -> None:
    """Two tips or fewer all count as no fork. A row without a finite time counts as the last."""
    suites = {"measured": lambda seed: _measured(), "held out": _held_out}
    for (suite, cases), seed in product(suites.items(), _SEEDS):
        n_right, correlations = 0, []
        for case in cases(seed):
            n_tips, pseudotime = method(case, seed)
            n_right += case.tips[0] <= max(n_tips, 2) <= case.tips[1]
            line = f"  {case.name}: {n_tips} tips of {case.tips[0]} to {case.tips[1]}"
            if case.time is not None:
                known = np.isfinite(case.time)
                ranked = np.nan_to_num(pseudotime, nan=np.inf)
                correlations.append(spearmanr(ranked[known], case.time[known])[0])
                line += f", time {correlations[-1]:.2f}"
            print(line, flush=True)
        print(f"{suite}, seed {seed}: {n_right} right, mean time {np.mean(correlations):.3f}")


def _false_forks() -> None:
    kinds = {name: sampler for name, sampler in KINDS.items() if name != "Tree"}
    kinds["Triangle"] = lambda n, rng: rng.dirichlet([1, 1, 1], n)
    for name, sampler in kinds.items():
        samples = (sampler(n, np.random.default_rng([s, n, 1])) for n in _ROWS for s in range(5))
        counts = [len(infer_topology(points, 1).tips) for points in samples]
        print(f"{name}: {np.sum(np.array(counts) > 2)} of {len(counts)} have a fork", flush=True)


def _four_fifths() -> None:
    is_same = []
    for case in _measured():
        n_rows, whole = len(case.points), len(infer_topology(case.points).tips)
        for seed in _SEEDS:
            kept = np.random.default_rng(seed).permutation(n_rows)[: round(0.8 * n_rows)]
            count = len(infer_topology(case.points[kept], random_state=seed).tips)
            is_same.append((count == whole, max(count, 2) == max(whole, 2)))
    same, or_no_fork = np.sum(is_same, axis=0)
    print(f"Of {len(is_same)}, {same} have as many tips; {or_no_fork} if a line is like no tip")


def _power() -> None:
    for n_rows, slenderness in product((25, 50, 100), (2, 3, 4)):
        samples = (side_branch(n_rows, slenderness, np.random.default_rng(s)) for s in range(20))
        n_found = sum(len(infer_topology(points, 0).tips) > 2 for points in samples)
        print(f"{n_rows} rows, {slenderness} times as long as thick: {n_found} of 20", flush=True)


SECTIONS: dict[str, Callable[[], None]] = {
    "coverlearn": partial(_compared, _ours),
    "paga": partial(_compared, _paga),
    "elpigraph": partial(_compared, _elpigraph),
    "false_forks": _false_forks,
    "four_fifths": _four_fifths,
    "power": _power,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for section in sys.argv[1:] or SECTIONS:
        print(f"== {section}")
        SECTIONS[section]()
