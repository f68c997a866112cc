"""Data sets by name: the shapes, and the published ones."""

import gzip
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from coverlearn._base import InputError, check_choice, check_integer, check_number
from coverlearn.data._dataset import MAX_VALUES, UNLABELLED, Dataset
from coverlearn.data._download import RemoteFile, fetch
from coverlearn.data._shapes import SHAPES, sample_shape

_PAPER = (
    "https://raw.githubusercontent.com/LuisScoccola/shapediscover/"
    "da3fc61e026928d36584461ad72dfaa65b3e34d1/examples/datasets/"
)
_UCI = "https://archive.ics.uci.edu/ml/machine-learning-databases/"
_MNIST = "https://ossci-datasets.s3.amazonaws.com/"
_FASHION = "https://raw.githubusercontent.com/zalandoresearch/fashion-mnist/master/data/fashion/"
_IMAGES, _LABELS = "train-images-idx3-ubyte.gz", "train-labels-idx1-ubyte.gz"
_WORM = "celegans_embryo_data/"

_CHECKSUMS = {
    "human.txt": "b63954be43d56fa3b43b9c50ebf5531f73605d1b37dcc1b2b5ba34b7a7f10f53",
    "octopus.txt": "91a8c4a257ba8d9fbdcdcfc969aa90a89094cdb51708884da92e44e6701f7485",
    "dynamical_system_video.npy": (
        "076a1ed95b866ee2768f23bd1189ea99529d5f52accf23350ceb5fb7f19181af"
    ),
    "rat_brain/toremb_Y.npy": "cfb932e71261c73c07639242e09c4b9367063b2a27e14b4f082d0d4059f1b218",
    _WORM + "CESub_Xa.csv": None,
    _WORM + "CESub_Xu.csv": "1701a747e67273333e5e2be8096cf0970e03d383760a08124235812777121ac8",
    _WORM + "celltype.csv": "4955fd80e1f7bb137c34115119ceb88eb9cc22c628559dc4a05bb94a48d17df0",
    _WORM + "CESub_embryotime.csv": (
        "97c1daaaf40a76f8fa5a07dff8ea72ba2ed6b36c38c564e4ae5d90de877fa40e"
    ),
    "optdigits/optdigits.tra": "e1b683cc211604fe8fd8c4417e6a69f31380e0c61d4af22e93cc21e9257ffedd",
    "optdigits/optdigits.tes": "6ebb3d2fee246a4e99363262ddf8a00a3c41bee6014c373ed9d9216ba7f651b8",
    "mnist/" + _IMAGES: "md5:f68b3c2dcbeaaa9fbdd348bbdeb94873",
    "mnist/" + _LABELS: "md5:d53e105ee54ea40749a09fcbcd1e9432",
    "fashion_mnist/" + _IMAGES: "md5:8d4fb7e6c68d591d4c3dfef9ec88bf0d",
    "fashion_mnist/" + _LABELS: "md5:25c81989df183df01b3e8a0aad5dffbe",
}

_DIGITS = np.arange(10).astype(str)
_GARMENTS = np.array(
    [
        *("T-shirt/top", "Trouser", "Pullover", "Dress", "Coat"),
        *("Sandal", "Shirt", "Sneaker", "Bag", "Ankle boot"),
    ]
)


def load_dataset(
    name: str,
    *,
    n_points: int | None = None,
    noise: float | None = None,
    ambient_dim: int | None = None,
    uniform_noise: float | None = None,
    seed: int = 0,
    max_values: int = MAX_VALUES,
    val_fraction: float = 0.0,
) -> Dataset:
    """A published data set or a sample of a synthetic shape. `docs/data.md` lists the names.

    Args:
        name: Which one.
        n_points: The size of a shape's sample. Each shape has its own default.
        noise: The standard deviation of Gaussian noise on a shape. Each has its own default.
        ambient_dim: Turn a shape, noise included, at random into this many dimensions. Distances
            stay as they were.
        uniform_noise: Shrink the points by one factor to fit the unit cube, then add noise uniform
            in ``[0, uniform_noise]`` to every coordinate.
        seed: Decides the sample and the noise.
        max_values: The most values, points × dimensions, that a shape's sample may hold.
        val_fraction: The share of rows that `learn_shape` and `CoverDataModule` are to hold out.
    """
    check_choice("The data set's name", name, [*PUBLISHED, *SHAPES])
    rng = np.random.default_rng(check_integer("seed", seed, 0))
    if uniform_noise is not None:
        check_number("uniform_noise", uniform_noise)
    if name in SHAPES:
        dataset = sample_shape(name, rng, n_points, noise, ambient_dim, max_values)
    elif any(option is not None for option in (n_points, noise, ambient_dim)):
        raise InputError(f"n_points, noise and ambient_dim are for synthetic shapes, not {name}.")
    else:
        dataset = PUBLISHED[name](name)
    dataset = replace(dataset, _val_fraction=check_number("val_fraction", val_fraction, below=1.0))
    return dataset if uniform_noise is None else _in_noisy_unit_cube(dataset, uniform_noise, rng)


def _in_noisy_unit_cube(dataset: Dataset, level: float, rng: np.random.Generator) -> Dataset:
    points = dataset.points - dataset.points.min(axis=0)
    points /= points.max() or 1
    points += level * rng.random(points.shape, dtype=points.dtype)
    note = f"Scaled to the unit cube, then added noise uniform in [0, {level:g}]."
    return replace(dataset, points=points, notes=(*dataset.notes, note))


def _url(path: str) -> str:
    folder, _, file_name = path.partition("/")
    if folder == "fashion_mnist":
        return _FASHION + file_name
    return {"mnist": _MNIST, "optdigits": _UCI}.get(folder, _PAPER) + path


def _read(path: str, parse: Callable[[Path], np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """Read a published file, and check its shape.

    Files put in place by hand may be packed differently, so their shape is what is checked.
    """
    url = _url(path)
    found = fetch(RemoteFile(path, url, _CHECKSUMS[path]))
    try:
        array = parse(found)
        if array.shape != shape:
            raise ValueError(f"its shape is {array.shape}, not {shape}")
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise InputError(
            f"{found} is damaged or the wrong file ({error}). Delete it, or replace it with {url}."
        ) from error
    return array


def _idx(path: Path) -> np.ndarray:
    content = gzip.decompress(path.read_bytes())
    if len(content) < 4 or content[:3] != b"\0\0\x08":
        raise ValueError("it is no IDX file of bytes")
    shape = np.frombuffer(content, ">u4", count=content[3], offset=4)
    return np.frombuffer(content, np.uint8, offset=4 + shape.nbytes).reshape(shape)


def _r_table(path: Path) -> np.ndarray:
    """The cells below the header, as text; the first column holds the row names."""
    return np.loadtxt(path, dtype=str, delimiter=",", quotechar='"', skiprows=1, encoding="utf-8")


def _pictures(
    name: str, images: np.ndarray, labels: np.ndarray, label_name: str, credit: str
) -> Dataset:
    n, height, width = images.shape
    return Dataset(
        name,
        images.reshape(n, -1).astype(np.float32),
        labels=labels,
        label_name=label_name,
        image_shape=(height, width),
        notes=(f"Read {n} images of {height} × {width} pixels ({credit}).",),
    )


def _digits(name: str) -> Dataset:
    from sklearn.datasets import load_digits

    digits = load_digits()
    return _pictures(name, digits.images, _DIGITS[digits.target], "digit", "Alpaydin and Kaynak")


def _optdigits(name: str) -> Dataset:
    parse = partial(np.loadtxt, dtype=np.uint8, delimiter=",")
    parts = {"optdigits/optdigits.tra": 3823, "optdigits/optdigits.tes": 1797}
    table = np.vstack([_read(path, parse, (n, 65)) for path, n in parts.items()])
    images = table[:, :64].reshape(-1, 8, 8)
    return _pictures(name, images, _DIGITS[table[:, 64]], "digit", "Alpaydin and Kaynak")


def _mnist_like(name: str, classes: np.ndarray, label_name: str, credit: str) -> Dataset:
    images = _read(f"{name}/{_IMAGES}", _idx, (60000, 28, 28))
    labels = _read(f"{name}/{_LABELS}", _idx, (60000,))
    return _pictures(name, images, classes[labels], label_name, credit)


def _cloud(
    name: str, path: str, shape: tuple[int, int], betti: tuple[int, ...], credit: str
) -> Dataset:
    points = _read(path, np.load if path.endswith(".npy") else np.loadtxt, shape)
    note = f"Read {shape[0]} points in {shape[1]} dimensions ({credit})."
    return Dataset(name, points, betti=betti, notes=(note,))


def _celegans(name: str, stand_in: bool) -> Dataset:
    def table(file_name: str, width: int) -> np.ndarray:
        return _read(_WORM + file_name, _r_table, (6188, 1 + width))

    umap = table("CESub_Xu.csv", 2)
    cells = umap if stand_in else table("CESub_Xa.csv", 50)
    cell_type = table("celltype.csv", 1)[:, 1]
    notes = [f"Read {len(cells)} cells in {cells.shape[1] - 1} dimensions (Packer et al. 2019)."]
    if stand_in:
        notes.append(
            "This is a stand-in: the points are the 2-D UMAP coordinates, not the paper's "
            "50-dimensional data."
        )
    return Dataset(
        name,
        cells[:, 1:].astype(float),
        row_ids=umap[:, 0],
        labels=np.where(cell_type == "NA", UNLABELLED, cell_type),
        label_name="cell type",
        annotations={"embryo time": table("CESub_embryotime.csv", 1)[:, 1].astype(float)},
        projection=umap[:, 1:].astype(float),
        notes=tuple(notes),
    )


_surface = partial(_cloud, betti=(1, 0, 1), credit="as used by Oulhaj, Carrière and Michel")
_torus = partial(_cloud, betti=(1, 2, 1))

PUBLISHED: dict[str, Callable[[str], Dataset]] = {
    "digits": _digits,
    "optdigits": _optdigits,
    "mnist": partial(
        _mnist_like, classes=_DIGITS, label_name="digit", credit="LeCun, Cortes and Burges"
    ),
    "fashion_mnist": partial(
        _mnist_like, classes=_GARMENTS, label_name="article", credit="Zalando Research"
    ),
    "human": partial(_surface, path="human.txt", shape=(9508, 3)),
    "octopus": partial(_surface, path="octopus.txt", shape=(7812, 3)),
    "dynamical": partial(
        _torus, path="dynamical_system_video.npy", shape=(2022, 10), credit="Lederman and Talmon"
    ),
    "grid_cells": partial(
        _torus, path="rat_brain/toremb_Y.npy", shape=(10000, 6), credit="Gardner et al. 2022"
    ),
    "celegans": partial(_celegans, stand_in=False),
    "celegans_umap": partial(_celegans, stand_in=True),
}
