"""Write the newest release's fixtures into an empty folder, with that release on PYTHONPATH:

git archive <commit> | tar -x -C <release>
PYTHONPATH=<release> python tests/released/store.py tests/released/<commit>
"""

import contextlib
import io
import json
import os
import pickle
import shutil
import signal
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import surface

from coverlearn import CoverClustering, ShapeDiscover, infer_topology, load_run
from coverlearn.app import main
from coverlearn.cover import check_cover, find_loop
from coverlearn.data import read_file
from coverlearn.models import CoverModel

RING = ("data=file", "data.path=ring.csv", "data.standardize=true", "n_cover=6")
SHORT = ("trainer.max_epochs=12", "logger=none", "output.progress=false", "cache.enabled=false")
# No hole decides this one's target, and its size is left to the data.
BLOB = ("data=square", "data.n_points=90")
NO_PICTURES = "output.pictures=false"


def command(folder, *overrides):
    sys.argv = ["coverlearn", *overrides, *SHORT, f"hydra.run.dir={folder}"]
    said = io.StringIO()
    with contextlib.suppress(SystemExit), contextlib.redirect_stderr(said):
        main()
    # Hydra's own files hold the paths of the machine.
    shutil.rmtree(Path(folder, ".hydra"))
    return said.getvalue()


def ring(n_rows, seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, n_rows, endpoint=False)
    points = np.column_stack([np.cos(angles), 3 * np.sin(angles)]) + rng.normal(
        0, 0.03, (n_rows, 2)
    )
    table = pd.DataFrame(points.round(4), columns=["x", "y"])
    return table.assign(
        id=[f"r{row}" for row in table.index], label=np.where(table.x > 0, "e", "w")
    )


def store_runs(new):
    placed = {}
    for model, options in {
        "matrix": (),
        "mlp": ("model.width=8",),
        "gnn": ("model.width=8",),
    }.items():
        command(model, *RING, f"model={model}", *options, NO_PICTURES)
        placed[f"run {model}"] = load_run(model).transform(new)
    command("inferred", *RING[:-1], "task=infer", "clusters=2", "max_dim=1", NO_PICTURES)
    placed["run inferred"] = load_run("inferred").transform(new)
    placed["angles inferred"] = load_run("inferred").angles_of(new)

    def interrupt(model):
        if model.current_epoch == 4:
            signal.raise_signal(signal.SIGINT)

    command("blob", *BLOB, NO_PICTURES)
    for folder, data in {"interrupted": RING, "interrupted_blob": BLOB}.items():
        with mock.patch.object(CoverModel, "on_train_epoch_end", interrupt):
            said = command(folder, *data, NO_PICTURES)
        Path(folder, "said.txt").write_text(said.replace(f"{Path.cwd()}/", ""))
    return placed


def store_pickles(table, new):
    estimators = {
        model: ShapeDiscover(6, model=model, max_epochs=12).fit(table)
        for model in ("matrix", "mlp", "gnn")
    }
    estimators["auto"] = ShapeDiscover("auto", max_dim=1).fit(table)
    picture = {"reg": "auto", "threshold": "auto", "infer": True}
    estimators["picture"] = ShapeDiscover(6, max_epochs=12, **picture).fit(table)
    clusterer, topology = CoverClustering(2).fit(table), infer_topology(table)
    cover = estimators["auto"].cover_
    results = {
        "nerve": cover.nerve(),
        "barcode": cover.barcode(),
        "loop": find_loop(cover),
        "check": check_cover(cover, estimators["auto"].graph_, 0.9),
        "data": read_file("ring.csv", standardize=True),
        "run": load_run("matrix"),
        "clusterer": clusterer,
        "topology": topology,
    }
    for name, value in {**estimators, "results": results}.items():
        Path(f"{name}.pickle").write_bytes(pickle.dumps(value))
    values = {f"placed {name}": fitted.transform(new) for name, fitted in estimators.items()}
    values |= {"clusters": clusterer.predict_memberships(new), "angles": topology.angles_of(new)}
    return values | {f"cover {name}": e.cover_.memberships for name, e in estimators.items()}


def metrics_keys():
    keys = {}
    for job in (
        "data=blobs clusters=auto",
        "data=circle task=infer",
        "data=circle nerve.floor=0.3",
    ):
        command("scratch", *job.split(), "data.n_points=200")
        keys[job] = sorted(
            surface.dotted_keys(json.loads(Path("scratch/metrics.json").read_text()))
        )
        shutil.rmtree("scratch")
    return keys


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    os.chdir(sys.argv[1])
    ring(80, 0).to_csv("ring.csv", index=False)
    ring(9, 1).to_csv("new.csv", index=False)
    table, new = (
        pd.read_csv(f"{name}.csv", index_col="id")[["x", "y"]] for name in ("ring", "new")
    )
    np.savez("values.npz", **store_runs(new), **store_pickles(table, new))
    lists = {
        "python": surface.python_names(),
        "config": surface.config_keys(),
        "commands": surface.console_commands(),
        "metrics": metrics_keys(),
    }
    lines = [
        f'"{kind}": ' + json.dumps(entries).replace('], "', '],\n"').replace('null, "', 'null,\n"')
        for kind, entries in lists.items()
    ]
    Path("surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
